import { once } from "node:events";
import type { Server } from "node:http";
import { serve } from "@hono/node-server";
import api from "../../functions/all.ts";
import type { Host } from "../../lib/host.ts";
import { readSettings } from "../../lib/settings/settings.ts";
import type { Variables } from "../environment.ts";
import { backgroundWork } from "../operator.ts";
import { repeatEvery } from "./lifecycle.ts";

/** Each trusted proxy appends the address it saw. What stands further left, the client wrote. */
function forwardedAddress(request: Request, trustedProxies: number): string | undefined {
  const hop = request.headers.get("X-Forwarded-For")?.split(",").at(-trustedProxies)?.trim();
  return hop?.replace(/^\[(.+)\](:\d+)?$|^([\d.]+):\d+$/, "$1$3");
}

/** Returns the function that stops it. */
export async function startNodeServer(
  variables: Variables,
  host: Host,
  address: { hostname: string; port: number },
): Promise<() => Promise<void>> {
  const { trustedProxies, maintenanceInterval } = readSettings(variables);
  const background = backgroundWork();
  const server = serve({
    ...address,
    overrideGlobalObjects: false,
    fetch: (request, { incoming }) =>
      api.fetch(request, variables, background, {
        ...host,
        clientAddress: () =>
          (trustedProxies > 0 && forwardedAddress(request, trustedProxies)) || incoming.socket.remoteAddress,
      }),
  }) as Server;
  await once(server, "listening");

  const stopMaintenance = repeatEvery(maintenanceInterval, () => api.scheduled(undefined, variables, background, host));

  return async () => {
    await stopMaintenance();
    const impatient = setTimeout(() => server.closeAllConnections(), 3000);
    await new Promise((resolve) => server.close(resolve));
    clearTimeout(impatient);
    await background.settled();
  };
}
