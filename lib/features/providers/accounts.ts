import {
  type Account,
  idOfEmail,
  selectCandidate,
  stillWithoutFactor,
  uniquifierIs,
  withEmail,
} from "../../../db/accounts.ts";
import { addIdentity, selectIdentityOwner, selectIfUnlinked } from "../../../db/identities.ts";
import { admitNewcomer } from "../../../db/orgs/invitations.ts";
import { selectAdmittingInvitation } from "../../../db/orgs/lookups.ts";
import { type InvitationRow, tenant } from "../../../db/orgs/tenant.ts";
import { asUser, createUser } from "../../../db/users.ts";
import type { Context } from "../../base/context.ts";
import { Problem } from "../../base/problem.ts";
import { record } from "../../effects/activity/record.ts";
import { composeNotice } from "../../effects/mail/compose.ts";
import { requireConfirmedEmail } from "../../sessions/admission.ts";
import type { Proof, ProvenIdentity } from "../../sessions/proof.ts";
import { isProtected } from "../../sessions/second-factor-policy.ts";
import { type SignedIn, type SignInOptions, signIn } from "../../sessions/sign-in.ts";
import { accountOf, askBeforeRegister, newUser } from "../accounts/new-user.ts";
import { asIfConfirmed } from "../accounts/ownership.ts";
import { joinIdentity, rowOf } from "./join.ts";

type PartialProof = Omit<Proof, "amr">;

async function proofFor(ctx: Context, identity: ProvenIdentity): Promise<PartialProof> {
  const { email, verified } = identity;
  const [[known], [holder], [unlinked]] = await ctx.db.batch([
    selectIdentityOwner(identity),
    selectCandidate(withEmail(email ?? "")),
    selectIfUnlinked(idOfEmail(email ?? ""), identity),
  ]);
  if (known) return known;

  const { registerable, confirmable } = ctx.settings;
  // An unverified email is treated like one typed into the registration form, and must reveal no more about accounts.
  if (!email || (!verified && (confirmable || !registerable))) throw new Problem("provider_email_unverified");
  if (!holder) return proofForNewUser(ctx, { ...identity, email });
  if (!verified || identity.mayHaveChangedHands || unlinked) throw new Problem("email_taken");
  const { account } = holder;
  if (isProtected(ctx, holder)) return { ...holder, account: asIfConfirmed(account), afterSecondFactor: { identity } };
  return { ...holder, ...(await joinIdentity(ctx, account, identity, { when: stillWithoutFactor(account) })) };
}

/** A provider that has verified the email stands in for the invitation's link. */
async function invitationFor(
  { settings, db }: Context,
  identity: ProvenIdentity & { email: string },
): Promise<InvitationRow> {
  const mayTry =
    settings.organizations && settings.registerByInvitation && identity.verified && !identity.mayHaveChangedHands;
  const [invitation] = mayTry ? await db.run(selectAdmittingInvitation(identity.email)) : [];
  if (!invitation) throw new Problem("registration_closed");
  return invitation;
}

async function proofForNewUser(ctx: Context, identity: ProvenIdentity & { email: string }): Promise<PartialProof> {
  const invitation = ctx.settings.registerable ? undefined : await invitationFor(ctx, identity);
  const user = newUser({ email: identity.email, confirmedAt: identity.verified ? Date.now() : null });
  await askBeforeRegister(ctx, user);
  const roles = ctx.config.defaultRoles ?? [];
  const creation = createUser(user, roles, {
    actor: asUser(user.id),
    outgoing: await composeNotice(ctx, "welcome", user),
  });
  return {
    account: accountOf(user, roles),
    hasSecondFactor: false,
    requiredChange: invitation ? admitNewcomer(tenant(invitation.orgId), invitation, creation) : creation,
    completes: "registered",
    otherChanges: [addIdentity(rowOf(identity, user.id))],
  };
}

/** `starts` is how many steps `startsCounter` has counted: 2 for a redirect flow, 1 for a native app's ID token. */
export async function signInWithIdentity(
  ctx: Context,
  identity: ProvenIdentity,
  options: SignInOptions,
  starts = 2,
): Promise<SignedIn> {
  return signIn(ctx, { ...(await proofFor(ctx, identity)), amr: ["fed"], starts, errorIfStale: "conflict" }, options);
}

/** The caller must have checked for a fresh login. The identity's email need not match the account's. */
export async function linkIdentity(ctx: Context, account: Account, identity: ProvenIdentity): Promise<void> {
  requireConfirmedEmail(ctx, account);
  const notice = await composeNotice(ctx, "factors_changed", account);
  await record(ctx, [addIdentity(rowOf(identity, account.id), uniquifierIs(account.uniquifier), notice)]);
}
