import type { Query, Results } from "../../../db/connection.ts";
import { type Counter, countInOrder, selectCount } from "../../../db/throttles.ts";
import type { Context } from "../../base/context.ts";
import { networkOf } from "../../base/ip-address.ts";
import { Problem } from "../../base/problem.ts";
import type { Rate } from "../../base/settings/parsers.ts";

export const counter = (key: Counter["key"], rate: Rate | null): Counter | undefined =>
  rate ? { key, ...rate } : undefined;

/** From here on, the request's changes count against what this user may write. */
export function limitWrites(ctx: Context, userId: string): void {
  ctx.writeAllowance = counter(`writes:${userId}`, ctx.settings.throttleWrites);
}

/** Requests with no known IP address share one counter rather than having none. */
export const ipKey = (ctx: Context): string => `address:${ctx.ip ? networkOf(ctx.ip) : "unknown"}`;

export const ipCounter = (ctx: Context): Counter | undefined => counter(ipKey(ctx), ctx.settings.throttleIp);

export const startsKey = (ctx: Context): string => `starts:${ipKey(ctx)}`;

/**
 * Counts sign-in steps that test no secret, such as starting a redirect flow. It is separate from `ipCounter`, so that
 * refunding these steps never allows an extra guess.
 */
export const startsCounter = (ctx: Context): Counter | undefined => counter(startsKey(ctx), ctx.settings.throttleIp);

export const throttled = (resetsAt: number): Problem =>
  new Problem("throttled", { retryAfter: Math.max(1, Math.ceil((resetsAt - Date.now()) / 1000)) });

export interface Attempt<Reads extends readonly Query[]> {
  reads: Results<Reads>;
  /** Set when a counter is past its limit. `first` marks the attempt that crossed it. */
  exceeded?: { counter: Counter; problem: Problem; first: boolean };
}

/** Counts an attempt before any work is done for it, and runs `reads` in the same round trip. */
export async function countAttempt<const Reads extends readonly Query[]>(
  ctx: Context,
  candidates: (Counter | undefined)[],
  reads: Reads,
): Promise<Attempt<Reads>> {
  const counters = candidates.filter((one) => one !== undefined);
  if (counters.some(({ key }) => key === ipKey(ctx))) ctx.countedAgainstIp = true;
  const now = Date.now();
  const queries = [...countInOrder(counters, now), ...counters.map(selectCount), ...reads];
  const results: unknown[] = queries.length > 0 ? [...(await ctx.db.batch(queries))] : [];
  const attempt = { reads: results.slice(counters.length * 2) as Results<Reads> };

  for (const [index, counter] of counters.entries()) {
    const { limit } = counter;
    const [row] = results[counters.length + index] as { count: number; resetsAt: number }[];
    if (row && row.count > limit) {
      return {
        ...attempt,
        exceeded: { counter, problem: throttled(row.resetsAt), first: row.count === limit + 1 },
      };
    }
  }
  return attempt;
}

/** As countAttempt, but throws 429 past a limit. */
export async function throttle<const Reads extends readonly Query[]>(
  ctx: Context,
  counters: (Counter | undefined)[],
  reads: Reads,
): Promise<Results<Reads>> {
  const attempt = await countAttempt(ctx, counters, reads);
  if (attempt.exceeded) throw attempt.exceeded.problem;
  return attempt.reads;
}
