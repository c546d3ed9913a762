import type { Change, Outcome, Outgoing, Read } from "../../../db/commit.ts";
import type { Context } from "../../base/context.ts";
import { Problem } from "../../base/problem.ts";
import { callHooks } from "../events/hooks.ts";
import { webhooksFor } from "../events/webhooks.ts";
import { deliverThese } from "../outbox/deliver.ts";
import { meteredCommit } from "../throttle/writes.ts";

/** A service may give its entry the name of one of Postern's events, and must not set that off. */
const isOwn = ({ source }: Change): boolean => typeof source !== "string" || !source.startsWith("service:");

/**
 * Commits changes in the caller's name, and runs `reads` in the same round trip. Webhooks, hooks and the
 * sending of mail follow from the changes themselves. A refusal is thrown.
 */
export async function record<const Reads extends readonly Read[] = []>(
  ctx: Context,
  changes: Change[],
  reads: Reads = [] as unknown as Reads,
): Promise<Outcome<Reads>> {
  for (const change of changes.filter(isOwn))
    change.outgoing = [...(change.outgoing ?? []), ...webhooksFor(ctx.settings, change)];
  const outcome = await meteredCommit(ctx, changes, reads);
  // A function without a mailer, or without the webhook secret, leaves those deliveries to `maintenance`.
  const canSend = ({ kind }: Outgoing): boolean =>
    kind === "mail" ? Boolean(ctx.mailer) : ctx.settings.webhookSecrets.length > 0;
  const queued = [...outcome.applied.keys()].flatMap(({ outgoing = [] }) => outgoing.filter(canSend));
  if (queued.length > 0) ctx.defer("deliver", (later) => deliverThese(later, queued));
  for (const [change, entry] of outcome.applied) if (isOwn(change)) callHooks(ctx, entry);
  if (outcome.refusal) throw new Problem(outcome.refusal);
  return outcome;
}
