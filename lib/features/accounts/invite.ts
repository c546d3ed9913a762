import { isUsedUp } from "../../../db/throttles.ts";
import { dropLinks } from "../../../db/tickets.ts";
import { hasSignedIn, isInactive, managing } from "../../../db/users.ts";
import type { Changed, User } from "../../../schema/responses.ts";
import type { Context } from "../../base/context.ts";
import { Problem } from "../../base/problem.ts";
import { throttled } from "../../effects/throttle/throttle.ts";
import { mailLink } from "../links/send.ts";
import { changeUser, findAccount } from "./reference.ts";

/** Mails a new invitation to a user who has never signed in. Earlier ones stop working. */
export async function inviteAgain(ctx: Context, reference: string): Promise<Changed<User>> {
  if (!ctx.settings.recoverable) throw new Problem("not_found", { detail: "AUTH_RECOVERABLE is off." });
  const account = await findAccount(ctx, reference);
  const { id } = account;
  const invitation = await mailLink(ctx, "reset", account, { invite: true });
  const allowance = invitation.outgoing?.[0]?.allowance;
  const replacing: typeof invitation = {
    ...invitation,
    refusals: {
      ...managing(id, ctx.authority),
      account_disabled: isInactive(id),
      already_joined: hasSignedIn(id),
      // Without this refusal the mail would be silently withheld, while its link still replaced the previous one.
      throttled: allowance && isUsedUp(allowance, Date.now()),
    },
    writes: [dropLinks(id, "reset"), ...(invitation.writes ?? [])],
  };
  return changeUser(ctx, id, () => [replacing]).catch((error: unknown) => {
    throw allowance && error instanceof Problem && error.code === "throttled"
      ? throttled(Date.now() + allowance.windowMs)
      : error;
  });
}
