import { mkdtempSync, rmSync } from "node:fs";
import { createServer } from "node:http";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { migrate } from "../cli/database.ts";
import type { Variables } from "../cli/environment.ts";
import { keyVariables, newKeyring } from "../cli/keyring.ts";
import { availablePort, LOOPBACK } from "../cli/local/ports.ts";
import { startSqld } from "../cli/local/sqld.ts";
import { onOwnPort, startWorkerd, type Worker } from "../cli/local/workers.ts";
import { openOperator } from "../cli/operator.ts";
import type { Context } from "../lib/base/context.ts";

export type OnExit = (undo: () => unknown) => void;

export const PASSWORD = "a benchmark passphrase";
export const PUBLIC_URL = `http://${LOOPBACK}`;

export interface World {
  dir: string;
  variables: Variables;
  ctx: Context;
}

/** A migrated database on its own sqld, with throttling on and limits that a benchmark stays under. */
export async function newWorld(onExit: OnExit, settings: Variables = {}): Promise<World> {
  const dir = mkdtempSync(join(tmpdir(), "postern-bench-"));
  onExit(() => rmSync(dir, { recursive: true, force: true }));
  const sqld = await startSqld(join(dir, "sqld"));
  onExit(() => sqld.stop("SIGKILL"));
  const variables = {
    ...keyVariables(await newKeyring()),
    AUTH_URL: PUBLIC_URL,
    AUTH_DATA_DIR: dir,
    DATABASE_URL: sqld.url,
    AUTH_THROTTLE_IP: "1000000 per minute",
    AUTH_THROTTLE_ACCOUNT: "1000000 per minute",
    ...settings,
  };
  const { ctx } = await openOperator(variables, {});
  await migrate(ctx);
  return { dir, variables, ctx };
}

/** Starts one workerd with each Worker on a socket of its own, and returns their URLs by name. */
export async function serve(
  workers: Worker[],
  onExit: OnExit,
  options?: Parameters<typeof startWorkerd>[3],
): Promise<(name: string) => string> {
  const miniflare = await startWorkerd(
    workers.map((one) => onOwnPort(one, 0)),
    0,
    () => undefined,
    options,
  );
  onExit(() => miniflare.dispose());
  const urls = new Map<string, string>();
  for (const { config } of workers) urls.set(config.name, (await miniflare.unsafeGetDirectURL(config.name)).origin);
  return (name) => urls.get(name) as string;
}

/** Another URL for the same database, where each call first waits for `before`. */
export async function relay({ variables }: World, before: () => Promise<unknown>, onExit: OnExit): Promise<string> {
  const port = await availablePort();
  const server = createServer(async (request, response) => {
    try {
      const [body] = await Promise.all([text(request), before()]);
      const answer = await fetch(`${variables.DATABASE_URL}${request.url}`, { method: "POST", body });
      response.writeHead(answer.status, { "Content-Type": "application/json" }).end(await answer.text());
    } catch {
      response.destroy();
    }
  }).listen(port, LOOPBACK);
  onExit(() => server.close().closeAllConnections());
  return `http://${LOOPBACK}:${port}`;
}
