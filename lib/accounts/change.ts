import { selectCandidate, withId } from "../../db/accounts.ts";
import { created } from "../../db/commit.ts";
import { clearCounter } from "../../db/throttles.ts";
import { addressFree, stillValid, uniquifierIs, useTicket } from "../../db/tickets.ts";
import { identityTaken, replaceCredentials } from "../../db/users.ts";
import type { ChangeEmailBody, ChangePasswordBody } from "../../schema/requests/flows.ts";
import { record } from "../activity/record.ts";
import type { Context } from "../context.ts";
import { type OpenedLink, openLink } from "../links/open.ts";
import { countMail, mailLink } from "../links/send.ts";
import { composeNotice } from "../mail/compose.ts";
import { checkNewPassword, hashNewPassword } from "../passwords/policy.ts";
import { invalid, Problem } from "../problem.ts";
import { authenticateUser, type Credential, requireFresh, type UserPrincipal } from "../sessions/authenticate.ts";
import { checkPassword } from "../sessions/password.ts";
import { type SignedIn, type SignInOptions, signIn } from "../sessions/sign-in.ts";
import { requireFullLogin } from "../sessions/strict.ts";
import { passwordKey } from "../throttle/throttle.ts";
import { moveAccount } from "./move.ts";
import { newUniquifier } from "./new-user.ts";

export async function hasPassword(ctx: Context, { account }: UserPrincipal): Promise<boolean> {
  const [candidate] = await ctx.db.run(selectCandidate(withId(account.id)));
  return Boolean(candidate?.passwordHash);
}

/** The password is asked for again, and guesses count as at login. Without one, the login must be fresh. */
async function askAgain(ctx: Context, principal: UserPrincipal, password: string | undefined): Promise<void> {
  if (password !== undefined) await checkPassword(ctx, { kind: "email", typed: principal.account.email }, password);
  else if (await hasPassword(ctx, principal)) throw invalid({ field: "password", code: "required" });
  else requireFresh(principal, ctx.settings.freshWithin);
}

export async function changePassword(
  ctx: Context,
  principal: UserPrincipal,
  input: ChangePasswordBody & SignInOptions,
): Promise<SignedIn> {
  const { account, session, method, amr, authenticatedAt } = principal;
  checkNewPassword(ctx.settings, input.new_password, "new_password");
  if (input.password?.normalize("NFKC") === input.new_password.normalize("NFKC")) {
    throw invalid({ field: "new_password", code: "same_as_current" });
  }
  await askAgain(ctx, principal, input.password);

  const credentials = {
    uniquifier: newUniquifier(),
    passwordHash: await hashNewPassword(ctx, input.new_password, { field: "new_password" }),
  };
  const changed = replaceCredentials(account.id, credentials, {
    action: "password.changed",
    when: uniquifierIs(account.uniquifier),
    outgoing: await composeNotice(ctx, "password_changed", account),
  });
  // The new session carries on from the old: as it was opened, and no fresher. If there is a second factor, it has shown it.
  const proof = { account: { ...account, uniquifier: credentials.uniquifier }, amr, authenticatedAt, restsOn: changed };
  const mode = input.mode ?? (method === "cookie" ? "cookie" : "token");
  return signIn(
    ctx,
    { ...proof, hasSecondFactor: amr.includes("mfa"), whenVoid: "invalid_token" },
    { mode, remember: input.remember ?? session?.remember },
  );
}

/** An address that has an account gets no mail, and nothing that the caller can see says so. */
export async function requestEmailChange(
  ctx: Context,
  principal: UserPrincipal,
  { email, password }: ChangeEmailBody,
): Promise<void> {
  const { account } = principal;
  if (email === account.email) throw invalid({ field: "email", code: "same_as_current" });
  if (ctx.settings.strict.includes("factors")) await requireFullLogin(ctx, principal);
  await askAgain(ctx, principal, password);
  const { allowed } = await countMail(ctx, "change", email);
  const link = await mailLink(
    ctx,
    "change",
    { ...account, email },
    {
      data: { email },
      fields: created({ email }),
      when: uniquifierIs(account.uniquifier),
      mailIf: addressFree(email, account.id),
    },
  );
  await record(ctx, allowed ? [link] : [], [clearCounter(passwordKey(account.id))]);
}

/** With strict links, the link is of no use to a stranger who was sent it by mistake or as a trap. */
export async function openEmailChange(
  ctx: Context,
  token: string,
  credential: () => Credential,
): Promise<OpenedLink & { email: string }> {
  const link = await openLink(ctx, "change", token);
  if (ctx.settings.strict.includes("links")) {
    const { account } = await authenticateUser(ctx, credential());
    if (account.id !== link.account.id) throw new Problem("forbidden", { reason: "the link is another account's" });
  }
  return { ...link, email: (link.ticket.data as { email: string }).email };
}

export async function confirmEmailChange(
  ctx: Context,
  token: string,
  credential: () => Credential,
  options: SignInOptions,
): Promise<SignedIn> {
  const { email, ...link } = await openEmailChange(ctx, token, credential);
  const proof = { ...link, amr: ["email"], whenVoid: "invalid_link" as const };
  if (!link.hasSecondFactor) {
    const { account, moved } = await moveAccount(ctx, link.account, email, stillValid(link.ticket));
    return signIn(ctx, { ...proof, account, restsOn: moved }, options);
  }
  // The move waits for the second step, or a link sent to a mistyped address would take the account from its owner.
  const { id } = link.account;
  const used = { ...useTicket(id, link.ticket, "user.link_used"), refusals: identityTaken(id, { email }) };
  return signIn(
    ctx,
    { ...proof, account: { ...link.account, confirmedAt: Date.now() }, restsOn: used, newEmail: email },
    options,
  );
}
