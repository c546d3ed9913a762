import type { TimeLimit } from "../db/connection.ts";
import type { Context } from "../lib/base/context.ts";
import { createContext, type Host } from "../lib/base/host.ts";
import type { Config } from "../lib/config.ts";
import { openIfFile } from "./database.ts";
import type { Variables } from "./environment.ts";
import { fetchPublic } from "./public-fetch.ts";

/** Commands may be slow, as an import is, but one call that hangs must still end. */
const PATIENCE = { perCall: 120_000 };

export interface Operator {
  ctx: Context;
  host: Host;
  /** Waits for hooks and deliveries. */
  settled(): Promise<void>;
  /** Waits likewise, then closes the database. */
  close(): Promise<void>;
}

/** Tracks work that outlives its request, so that nothing is cut off at exit. */
export function backgroundWork(): { waitUntil(work: Promise<unknown>): void; settled(): Promise<void> } {
  const pending = new Set<Promise<unknown>>();
  return {
    waitUntil(work) {
      pending.add(work);
      void work.finally(() => pending.delete(work));
    },
    async settled() {
      while (pending.size > 0) await Promise.allSettled(pending);
    },
  };
}

/** Opens the Context for whoever runs the command. They hold the database's credentials, so they may do anything. */
export async function openOperator(
  variables: Variables,
  config: Config,
  patience: TimeLimit = PATIENCE,
): Promise<Operator> {
  const file = await openIfFile(variables.DATABASE_URL ?? "");
  const host = { config, embedded: file?.transport, fetchPublic };
  const background = backgroundWork();
  const caller = { actor: { type: "cli", id: null } as const, ip: null, userAgent: null, languages: [] };
  return {
    ctx: createContext(variables, background, host, caller, { timeLimit: patience }),
    host,
    settled: background.settled,
    async close() {
      await background.settled();
      file?.close();
    },
  };
}
