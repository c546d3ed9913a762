import { type Change, commit, type Outcome } from "../../db/commit.ts";
import type { Query } from "../../db/connection.ts";
import type { Context } from "../context.ts";
import { callHook } from "../events/hooks.ts";
import { webhooksFor } from "../events/webhooks.ts";
import { deliverThese } from "../outbox/deliver.ts";
import { Problem } from "../problem.ts";

/**
 * Commits changes in the caller's name, and runs `reads` in the same round trip. Webhooks, hooks and the
 * sending of mail follow from the changes themselves. A refusal is thrown.
 */
export async function record<const Reads extends readonly Query[] = []>(
  ctx: Context,
  changes: Change[],
  reads: Reads = [] as unknown as Reads,
): Promise<Outcome<Reads>> {
  for (const change of changes) change.outgoing = [...(change.outgoing ?? []), ...webhooksFor(ctx.settings, change)];
  const outcome = await commit(ctx.db, ctx, changes, reads);
  const queued = [...outcome.applied.keys()].flatMap(({ outgoing = [] }) => outgoing.map(({ id }) => id));
  if (queued.length > 0) ctx.defer("deliver", (later) => deliverThese(later, queued));
  for (const event of outcome.applied.values()) callHook(ctx, event);
  if (outcome.refusal) throw new Problem(outcome.refusal);
  return outcome;
}
