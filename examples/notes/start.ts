import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { loadVariables } from "../../cli/environment.ts";
import { bundleFile } from "../../cli/local/bundle.ts";
import { serveOnWorkerd } from "../../cli/local/dev.ts";
import { availablePort } from "../../cli/local/ports.ts";
import { fixedProject } from "../../cli/local/reload.ts";
import { onOwnPort, worker } from "../../cli/local/workers.ts";
import { createClient } from "../../lib/features/clients/clients.ts";

// `npm run example`: Postern on a throwaway database, and the Notes Worker beside it.

const here = (file: string): string => join(import.meta.dirname, file);
const port = await availablePort();
const origin = `http://127.0.0.1:${port}`;
const dataDir = mkdtempSync(join(tmpdir(), "postern-example-"));

await serveOnWorkerd(
  await fixedProject({
    PORT: "0",
    ...loadVariables(),
    AUTH_DATA_DIR: dataDir,
    AUTH_ORIGINS: origin,
    AUTH_ORGANIZATIONS: "true",
    AUTH_INVITATION_LINK: `${origin}/#{token}`,
  }),
  {
    async companion(ctx) {
      const { client_id, client_secret } = await createClient(ctx, { name: "Notes API" });
      const script = await bundleFile(here("app.ts"), { define: { POSTERN_URL: JSON.stringify(ctx.settings.url) } });
      const variables = {
        POSTERN_URL: ctx.settings.url,
        CLIENT_ID: client_id,
        CLIENT_SECRET: client_secret,
        PAGE: readFileSync(here("index.html"), "utf8"),
        SCRIPT: String(script["index.js"]?.contents),
      };
      console.log(`Notes will be at ${origin}`);
      const notes = worker("notes", await bundleFile(here("api.ts")), variables, {
        POSTERN: { type: "worker", worker: "gateway" },
      });
      return onOwnPort(notes, port);
    },
  },
).finally(() => rmSync(dataDir, { recursive: true, force: true }));
