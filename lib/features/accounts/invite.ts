import { isUsedUp } from "../../../db/throttles.ts";
import { dropLinks } from "../../../db/tickets.ts";
import { hasSignedIn, isInactive, managing } from "../../../db/users.ts";
import type { Changed, User } from "../../../schema/responses.ts";
import type { Context } from "../../base/context.ts";
import { Problem } from "../../base/problem.ts";
import { mailCounter } from "../../effects/mail/compose.ts";
import { throttled } from "../../effects/throttle/throttle.ts";
import { mailLink } from "../links/send.ts";
import { changeUser, findAccount } from "./reference.ts";

/** Mails a new invitation to a user who has never signed in. Earlier ones stop working. */
export const inviteAgain = (ctx: Context, reference: string): Promise<Changed<User>> =>
  mailResetLink(ctx, reference, true);

/** As the user's own request would, but an operator is told if no mail can be sent. */
export const sendReset = (ctx: Context, reference: string): Promise<Changed<User>> =>
  mailResetLink(ctx, reference, false);

async function mailResetLink(ctx: Context, reference: string, invite: boolean): Promise<Changed<User>> {
  if (!ctx.settings.recoverable) throw new Problem("not_found", { detail: "AUTH_RECOVERABLE is off." });
  const account = await findAccount(ctx, reference);
  const { id } = account;
  const link = await mailLink(ctx, "reset", account, { invite });
  const allowance = await mailCounter(ctx, invite ? "invite" : "reset", account.email);
  const replacing: typeof link = {
    ...link,
    outgoing: link.outgoing?.map((mail) => ({ ...mail, allowance })),
    refusals: {
      ...managing(id, ctx.authority),
      account_disabled: isInactive(id),
      already_joined: invite ? hasSignedIn(id) : undefined,
      // Without this refusal the mail would be silently withheld, while its link still replaced the previous one.
      throttled: allowance && isUsedUp(allowance, Date.now()),
    },
    writes: [dropLinks(id, "reset"), ...(link.writes ?? [])],
  };
  return changeUser(ctx, id, () => [replacing]).catch((error: unknown) => {
    throw allowance && error instanceof Problem && error.code === "throttled"
      ? throttled(Date.now() + allowance.windowMs)
      : error;
  });
}
