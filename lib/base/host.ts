import { connect, type DatabaseTarget, type TimeLimit } from "../../db/connection.ts";
import type { Config } from "../config.ts";
import type { Context } from "./context.ts";
import { logFailure } from "./log.ts";
import { type Env, readSettings } from "./settings/settings.ts";

/** What differs between the runtimes: Workers, Node and the command line. */
export interface Host {
  config: Config;
  mailer?: Context["mailer"];
  fetchPublic?: Context["fetchPublic"];
  embedded?: DatabaseTarget["embedded"];
  /** Where the request came from, if that is not in `CF-Connecting-IP`. */
  clientIp?(request: Request): string | undefined;
}

export interface Execution {
  waitUntil(work: Promise<unknown>): void;
}

export type Caller = Pick<Context, "actor" | "ip" | "userAgent" | "languages">;

/** However many round trips a request makes, its 503 comes within 5 s. */
const ON_REQUEST: TimeLimit = { inAll: 4000 };
export const IN_BACKGROUND: TimeLimit = { perCall: 10_000 };

export function createContext(
  env: Env,
  execution: Execution,
  host: Host,
  caller: Caller,
  { timeLimit = ON_REQUEST, settings = readSettings(env) } = {},
): Context {
  const target: DatabaseTarget = {
    url: settings.databaseUrl ?? "",
    authToken: settings.databaseAuthToken,
    embedded: host.embedded,
    waitUntil: (work) => execution.waitUntil(work),
  };
  const ctx: Context = {
    ...caller,
    languages: [...caller.languages, settings.defaultLanguage],
    authority: caller.actor.type === "cli" ? "all" : [],
    env,
    settings,
    config: host.config,
    mailer: host.mailer,
    fetchPublic: host.fetchPublic,
    db: connect(target, timeLimit),
    requestId: crypto.randomUUID(),
    defer(task, work) {
      const later = { ...this, db: connect(target, IN_BACKGROUND) };
      execution.waitUntil(
        Promise.resolve(later)
          .then(work)
          .catch((error: unknown) => logFailure(error, { request_id: ctx.requestId, task })),
      );
    },
  };
  return ctx;
}
