import { stillValid } from "../../../db/tickets.ts";
import { asUser, endKeys, replaceUniquifier } from "../../../db/users.ts";
import type { ResetBody } from "../../../schema/requests/flows.ts";
import type { Context } from "../../base/context.ts";
import { newUniquifier } from "../../base/crypto/random.ts";
import { Problem } from "../../base/problem.ts";
import { record } from "../../effects/activity/record.ts";
import { composeNotice } from "../../effects/mail/compose.ts";
import { changesOf } from "../../sessions/proof.ts";
import { type SignedIn, type SignInOptions, signIn } from "../../sessions/sign-in.ts";
import { openLink } from "../links/open.ts";
import { checkNewPassword, checkRetyped, hashNewPassword } from "../password-policy/policy.ts";
import { provenOwner } from "./ownership.ts";

/** Undefined if AUTH_LOGIN_AFTER_RESET is off. */
export async function resetPassword(
  ctx: Context,
  token: string,
  input: ResetBody & SignInOptions,
): Promise<SignedIn | undefined> {
  const link = await openLink(ctx, "reset", token);
  checkNewPassword(ctx.settings, input.password);
  checkRetyped(input.password, input.password_confirm);
  const { account } = link;
  const credentials = {
    uniquifier: newUniquifier(),
    passwordHash: await hashNewPassword(ctx, account, input.password),
  };
  const reset = replaceUniquifier(account.id, credentials, {
    action: "password.reset",
    actor: asUser(account.id),
    when: stillValid(link.ticket),
    outgoing: await composeNotice(ctx, "password_reset", account, { keysEnded: ctx.settings.apiKeys }),
    writes: endKeys(account.id),
  });
  const owner = provenOwner({ ...account, uniquifier: credentials.uniquifier }, reset, credentials);
  if (!ctx.settings.loginAfterReset) {
    if (!(await record(ctx, changesOf(owner))).applied.has(reset)) throw new Problem("invalid_link");
    return undefined;
  }
  // The reset does not wait for the second factor: an attacker with the old password could keep that throttled.
  return signIn(
    ctx,
    { ...link, ...owner, amr: ["email"], completes: "password_changed", errorIfStale: "invalid_link" },
    input,
  );
}
