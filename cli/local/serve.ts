import { once } from "node:events";
import type { Server } from "node:http";
import { serve } from "@hono/node-server";
import type { Config } from "../../lib/config.ts";
import { portOf, type Variables } from "../environment.ts";
import { openPostern } from "../node.ts";
import { untilStopped, withCleanup } from "./lifecycle.ts";
import { availablePort } from "./ports.ts";
import type { Project } from "./reload.ts";
import { welcome } from "./welcome.ts";

async function drain(server: Server): Promise<void> {
  const impatient = setTimeout(() => server.closeAllConnections(), 3000);
  await new Promise((resolve) => server.close(resolve));
  clearTimeout(impatient);
}

export function serveOnNode(project: Project, hostname: string): Promise<void> {
  return withCleanup(async (onExit) => {
    const port = await availablePort(portOf(project.variables), hostname);
    const open = (variables: Variables, config: Config) => openPostern(config, { ...variables, PORT: String(port) });
    let postern = await open(project.variables, project.config);
    onExit(() => postern.close());
    const server = serve({
      hostname,
      port,
      // Cloudflare's limit. Node's default of 16 KB is too small for the token of a user with many permissions.
      serverOptions: { maxHeaderSize: 128 * 1024 },
      overrideGlobalObjects: false,
      fetch: (request, { incoming }) => postern.fetch(request, incoming.socket.remoteAddress),
    }) as Server;
    await once(server, "listening");
    onExit(() => drain(server));
    onExit(
      project.onChange(async (variables, config) => {
        const replaced = postern;
        postern = await open(variables, config);
        await replaced.close();
      }),
    );

    const stopped = untilStopped();
    console.log(welcome(postern.url, `Node ${process.versions.node}`));
    await stopped;
  });
}
