import type { Config } from "../lib/config.ts";
import { loadVariablesForServing, type Variables } from "./environment.ts";
import { type NodePostern, runOnNode } from "./local/on-node.ts";
import { withLocalDefaults } from "./local/variables.ts";

export type { NodePostern };

/**
 * Opens and migrates the database, and starts the maintenance timer. By default, the settings come from the environment
 * and `.env`.
 * @example
 * import { serve } from "@hono/node-server";
 * const postern = await openPostern(config);
 * serve({ fetch: (request, { incoming }) => postern.fetch(request, incoming.socket.remoteAddress) });
 */
export async function openPostern(
  config: Config = {},
  given: Variables = loadVariablesForServing(),
): Promise<NodePostern> {
  return (await runOnNode(config, await withLocalDefaults(given, { makeKeys: true }))).postern;
}
