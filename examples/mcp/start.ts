import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { loadVariables } from "../../cli/environment.ts";
import { bundleFile } from "../../cli/local/bundle.ts";
import { serveOnWorkerd } from "../../cli/local/dev.ts";
import { availablePort } from "../../cli/local/ports.ts";
import { fixedProject } from "../../cli/local/reload.ts";
import { onOwnPort, worker } from "../../cli/local/workers.ts";
import { createApi } from "../../lib/features/apis/apis.ts";

// `npm run example:mcp`: Postern on a throwaway database, and an MCP server behind it.

const port = await availablePort();
const mcpUrl = `http://127.0.0.1:${port}/mcp`;
const dataDir = mkdtempSync(join(tmpdir(), "postern-example-"));

await serveOnWorkerd(
  await fixedProject({
    PORT: "0",
    ...loadVariables(),
    AUTH_DATA_DIR: dataDir,
    AUTH_OPEN_CLIENTS: "documents,registration",
  }),
  {
    async companion(ctx) {
      await createApi(ctx, { audience: mcpUrl, name: "Greeter", scopes: { "tools:use": "Use its tools" } });
      console.log(
        `The MCP server will be at ${mcpUrl}\nAdd that URL to an MCP client, and register when it opens the browser.`,
      );
      const modules = await bundleFile(join(import.meta.dirname, "server.ts"));
      const variables = { POSTERN_URL: ctx.settings.url, MCP_URL: mcpUrl };
      return onOwnPort(worker("mcp", modules, variables, { POSTERN: { type: "worker", worker: "gateway" } }), port);
    },
  },
).finally(() => rmSync(dataDir, { recursive: true, force: true }));
