import api from "../../functions/all.ts";
import type { Context } from "../../lib/base/context.ts";
import { checkConfig } from "../../lib/base/settings/check-config.ts";
import type { Config } from "../../lib/config.ts";
import { migrate } from "../database.ts";
import type { Variables } from "../environment.ts";
import { backgroundWork, openOperator } from "../operator.ts";
import { repeatEvery } from "./lifecycle.ts";
import { checkForServing } from "./variables.ts";

/**
 * The whole API, running on Node. `openPostern` returns it.
 * @example
 * const postern: NodePostern = await openPostern(config);
 * process.once("SIGTERM", () => postern.close());
 */
export interface NodePostern {
  /** The URL that Postern is served at: AUTH_URL, or its local default. */
  url: string;
  /**
   * Answers one request. `socketAddress` is the connection's IP address. It counts as the caller's, unless
   * AUTH_TRUSTED_PROXIES says to read X-Forwarded-For.
   */
  fetch(request: Request, socketAddress: string | undefined): Promise<Response>;
  /** Stops maintenance, waits for requests, hooks and deliveries, and closes the database. */
  close(): Promise<void>;
}

/** Each trusted proxy appends the IP address that it saw. The client could have written any entry further left. */
function forwardedIp(request: Request, trustedProxies: number): string | undefined {
  const hop = trustedProxies > 0 ? request.headers.get("X-Forwarded-For")?.split(",").at(-trustedProxies) : undefined;
  return hop?.trim().replace(/^\[(.+)\](:\d+)?$|^([\d.]+):\d+$/, "$1$3");
}

export interface Running {
  postern: NodePostern;
  /** An operator's. */
  ctx: Context;
  /** Waits for the requests, hooks and deliveries that are under way. */
  settled(): Promise<unknown>;
}

export async function runOnNode(config: Config, variables: Variables): Promise<Running> {
  checkForServing(variables, config);
  const { ctx, host, settled, close } = await openOperator(variables, checkConfig(config));
  await migrate(ctx).catch(async (error: unknown) => {
    await close();
    throw error;
  });

  const { url, trustedProxies, maintenanceInterval } = ctx.settings;
  const background = backgroundWork();
  const stopMaintenance = repeatEvery(maintenanceInterval, () => api.scheduled(undefined, variables, background, host));
  const postern: NodePostern = {
    url,
    fetch(request, socketAddress) {
      const clientIp = (): string | undefined => forwardedIp(request, trustedProxies) ?? socketAddress;
      const answer = api.fetch(request, variables, background, { ...host, clientIp });
      // The database must not close under a request.
      background.waitUntil(answer.catch(() => undefined));
      return answer;
    },
    async close() {
      await stopMaintenance();
      await background.settled();
      await close();
    },
  };
  return { postern, ctx, settled: () => Promise.all([background.settled(), settled()]) };
}
