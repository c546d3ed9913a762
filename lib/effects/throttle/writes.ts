import { type Change, commit, type Outcome, type Read } from "../../../db/commit.ts";
import { anyOf } from "../../../db/fragments.ts";
import { increment, isUsedUp, selectCount } from "../../../db/throttles.ts";
import type { Context } from "../../base/context.ts";
import { throttled } from "./throttle.ts";

/**
 * Actions exempt from the write allowance. A stolen session can use the allowance up, and that must not stop the owner
 * from recovering the account. Each of these only removes something, or is throttled as a sign-in.
 */
const UNMETERED = /^password\.|\.(signed_out|sign_in_failed|deleted|removed|withdrawn|disabled)$/;

/** As `commit`, but what users do to their own accounts counts against their allowance, and past it answers 429. */
export async function meteredCommit<const Reads extends readonly Read[]>(
  ctx: Context,
  changes: Change[],
  reads: Reads,
): Promise<Outcome<Reads>> {
  const { writeAllowance: allowance } = ctx;
  const [first] = changes;
  if (!allowance || !first || UNMETERED.test(first.action)) return commit(ctx.db, ctx, changes, reads);

  const now = Date.now();
  first.refusals = { ...first.refusals, throttled: anyOf(first.refusals?.throttled, isUsedUp(allowance, now)) };
  first.writes = [...(first.writes ?? []), increment(allowance, now)];
  const outcome = await commit(ctx.db, ctx, changes, [selectCount(allowance), ...reads]);
  const [counts, ...ownReads] = outcome.reads as readonly unknown[];
  if (outcome.refusal === "throttled") throw throttled((counts as { resetsAt: number }[])[0]?.resetsAt ?? now);
  return { ...outcome, reads: ownReads as unknown as Outcome<Reads>["reads"] };
}
