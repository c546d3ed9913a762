import { type Account, selectAccount, withEmail } from "../../../db/accounts.ts";
import { onlyAfter } from "../../../db/commit.ts";
import * as queries from "../../../db/orgs/invitations.ts";
import { type OpenInvitation, selectOpenInvitation } from "../../../db/orgs/lookups.ts";
import { selectOrg } from "../../../db/orgs/members.ts";
import { tenant } from "../../../db/orgs/tenant.ts";
import { asUser, createUser, setConfirmed } from "../../../db/users.ts";
import type { AcceptInvitationBody } from "../../../schema/requests/orgs.ts";
import type { InvitationPreview, Org } from "../../../schema/responses.ts";
import type { Context } from "../../base/context.ts";
import { digest } from "../../base/crypto/digest.ts";
import { found, Problem } from "../../base/problem.ts";
import { iso } from "../../base/time/time.ts";
import { record } from "../../effects/activity/record.ts";
import { composeNotice } from "../../effects/mail/compose.ts";
import { ipCounter, throttle } from "../../effects/throttle/throttle.ts";
import { refuseImpersonation } from "../../sessions/authenticate.ts";
import { unlessOnlyCompleted } from "../../sessions/completed.ts";
import { type SignedIn, type SignInOptions, signIn } from "../../sessions/sign-in.ts";
import { accountOf, askBeforeRegister } from "../accounts/new-user.ts";
import { applicantOf } from "../accounts/register.ts";
import { hashNewPassword } from "../password-policy/policy.ts";
import { limitsOf } from "./limits.ts";
import { toOrg } from "./orgs.ts";
import { areOffered } from "./roles.ts";

// The invitee's side of an invitation. Its link proves the mailbox, but is never a way into an existing account.

export interface Opened extends OpenInvitation {
  /** The account of the invited email, if there is one. */
  holderId?: string;
}

/** Only reads, since mail scanners follow links. */
export async function openInvitation(ctx: Context, token: string): Promise<Opened> {
  const [open] = await ctx.db.run(selectOpenInvitation(await digest(token)));
  if (!open || !areOffered(ctx, open.row.roles)) throw new Problem("invalid_link");
  const [holder] = await ctx.db.run(selectAccount(withEmail(open.row.email)));
  return { ...open, holderId: holder?.account.id };
}

export const previewOf = ({ row, orgName, senderEmail, holderId }: Opened): InvitationPreview => ({
  valid: true,
  email: row.email,
  org: { id: row.orgId, name: orgName },
  roles: row.roles,
  invited_by: senderEmail,
  has_account: holderId !== undefined,
  expires_at: iso(row.expiresAt),
});

export async function joinAs(ctx: Context, { row, holderId }: Opened, account: Account): Promise<Org> {
  refuseImpersonation(ctx);
  if (account.id !== holderId) throw new Problem("wrong_account");
  const org = tenant(row.orgId);
  const joining = queries.acceptInvitation(org, row, account, await limitsOf(ctx, org.id));
  // The session shows the account and the link its mailbox, so they are one person's.
  const confirming = onlyAfter(joining, setConfirmed(account.id, true));
  const { applied, reads } = await record(ctx, [joining, confirming], [selectOrg(org, account.id)]);
  if (!applied.has(joining)) throw new Problem("invalid_token");
  return toOrg(found(reads[0]));
}

export const mayRegisterByInvitation = ({ settings }: Context): boolean =>
  settings.registerable || settings.registerByInvitation;

/** One commit creates the user, confirmed, and makes them a member. Undefined if they may not sign in yet. */
export async function registerAndJoin(
  ctx: Context,
  { row, holderId }: Opened,
  input: AcceptInvitationBody & SignInOptions,
): Promise<SignedIn | undefined> {
  if (holderId) throw new Problem(input.password === undefined ? "authentication_required" : "email_taken");
  if (!mayRegisterByInvitation(ctx)) throw new Problem("registration_closed");
  const user = { ...(await applicantOf(ctx, { ...input, email: row.email })), confirmedAt: Date.now() };
  await throttle(ctx, [ipCounter(ctx)], []);
  await askBeforeRegister(ctx, user);
  if (input.password !== undefined) user.passwordHash = await hashNewPassword(ctx, user, input.password);

  const roles = ctx.config.defaultRoles ?? [];
  const creation = createUser(user, roles, {
    actor: asUser(user.id),
    outgoing: await composeNotice(ctx, "welcome", user),
  });
  const org = tenant(row.orgId);
  const requiredChange = ctx.settings.registerable ? creation : queries.admitNewcomer(org, row, creation);
  const joining = queries.acceptInvitation(org, row, user, await limitsOf(ctx, org.id));
  const proof = {
    account: accountOf(user, roles),
    amr: [input.password === undefined ? "email" : "pwd"],
    hasSecondFactor: false,
    requiredChange,
    otherChanges: [joining],
  };
  return unlessOnlyCompleted(signIn(ctx, { ...proof, completes: "registered" }, input));
}

export async function declineInvitation(ctx: Context, { row }: Opened): Promise<void> {
  await record(ctx, [queries.declineInvitation(tenant(row.orgId), row)]);
}
