import { and, type SQL, sql } from "drizzle-orm";
import { spellingsOf } from "../../schema/mailbox.ts";
import { type Account, idOfEmail, uniquifierIs } from "../accounts.ts";
import { type Change, type ChangeSpec, change, created, type Outgoing } from "../commit.ts";
import { anyRoleUnknown } from "../roles.ts";
import { increment, isUsedUp } from "../throttles.ts";
import { asUser } from "../users.ts";
import { type Acting, beyondActor, requiring, within } from "./changes.ts";
import { admissionKey } from "./lookups.ts";
import { addMember, hasMembers } from "./members.ts";
import { isMember, senderMayGive } from "./rights.ts";
import type { InvitationRow, Tenant } from "./tenant.ts";

export interface Limits {
  members: number;
  invitations: number;
}

const withId = (id: string): SQL => sql`id = ${id}`;
const unexpired = (): SQL => sql`expires_at > ${Date.now()}`;

const standing = ({ grants }: Tenant) => ({ mayGive: senderMayGive(grants).mapWith(Boolean) });

export const invitationsOf = (org: Tenant) => org.invitations.newestFirst(standing(org));

export const selectInvitation = (org: Tenant, id: string) =>
  org.invitations.select({ row: org.invitations.row }, withId(id));

const about = (org: Tenant, id: string, email: string | SQL): Pick<ChangeSpec, "target" | "source" | "eventData"> => ({
  ...within(org, { user_id: null, invitation_id: id }),
  target: { type: "invitation", id, title: email },
});

/** Replaces any earlier invitation to the same mailbox. With `isAgain`, there must be one with this id. */
export function sendInvitation(
  by: Acting,
  invitation: Omit<InvitationRow, "orgId">,
  { limits, mail, notices, isAgain }: { limits: Limits; mail: Outgoing; notices: Outgoing[]; isAgain: boolean },
): Change {
  const { org } = by;
  const { id, email, roles } = invitation;
  const earlier = sql`email in ${spellingsOf(email)}`;
  const waiting = org.invitations.subquery(sql`count(*)`, sql`${unexpired()} and not ${earlier}`);
  const earlierExceeds = beyondActor(by, sql`auth_invitations.roles`);
  const exceeding =
    earlierExceeds && sql`${beyondActor(by, roles)} or ${org.invitations.any(and(earlier, earlierExceeds))}`;
  return change({
    ...about(org, id, email),
    action: "invitation.sent",
    fields: created({ roles }),
    refusals: requiring(by, "org:members:write", {
      not_found: isAgain ? sql`not ${org.invitations.any(withId(id))}` : undefined,
      unknown_role: anyRoleUnknown(roles),
      escalation: exceeding,
      already_member: isMember(org.grants, idOfEmail(email)),
      too_many_members: hasMembers(org, limits.members),
      too_many_invitations: sql`${waiting} >= ${limits.invitations}`,
      // Otherwise the mail would be dropped, and its link would still replace the last one that was sent.
      throttled: mail.allowance && isUsedUp(mail.allowance, Date.now()),
    }),
    outgoing: [mail, ...notices],
    writes: [org.invitations.delete(earlier), org.invitations.insert(invitation)],
  });
}

const deletion = (org: Tenant, id: string, which: SQL, reason: string, refusals: ChangeSpec["refusals"]): Change =>
  change({
    ...about(org, id, org.invitations.subquery(sql`email`, which)),
    action: "invitation.deleted",
    fields: created({ reason }),
    refusals,
    writes: [org.invitations.delete(which)],
  });

export function cancelInvitation(by: Acting, id: string): Change {
  const { invitations } = by.org;
  const refusals = requiring(by, "org:members:write", {
    not_found: sql`not ${invitations.any(withId(id))}`,
    escalation: beyondActor(by, invitations.subquery(sql`roles`, withId(id))),
  });
  return deletion(by.org, id, withId(id), "cancelled", refusals);
}

const withDigest = ({ digest }: InvitationRow): SQL => sql`digest = ${digest}`;

export const declineInvitation = (org: Tenant, invitation: InvitationRow): Change => ({
  ...deletion(org, invitation.id, withDigest(invitation), "declined", {
    invalid_link: sql`not ${org.invitations.any(withDigest(invitation))}`,
  }),
  // The organisation reads this entry, and must not learn of the invitee's account.
  actor: { type: "anonymous", id: null },
});

const isOpen = (org: Tenant, invitation: InvitationRow): SQL =>
  org.invitations.any(and(withDigest(invitation), unexpired(), senderMayGive(org.grants)));

/**
 * Where registration is closed, a link lets one account be made. A provider's sign-up does not accept the invitation,
 * and its user could move to another email and come again.
 */
export function admitNewcomer(org: Tenant, invitation: InvitationRow, creation: Change): Change {
  const now = Date.now();
  const once = { key: admissionKey(invitation.digest), limit: 1, windowMs: invitation.expiresAt - now };
  return {
    ...creation,
    refusals: {
      ...creation.refusals,
      invalid_link: sql`not ${isOpen(org, invitation)}`,
      registration_closed: isUsedUp(once, now),
    },
    writes: [...(creation.writes ?? []), increment(once, now)],
  };
}

/** Uses the invitation up. The user may be created by an earlier change of the same commit. */
export const acceptInvitation = (
  org: Tenant,
  invitation: InvitationRow,
  { id: userId, uniquifier }: Pick<Account, "id" | "uniquifier">,
  limits: Limits,
): Change =>
  addMember(org, userId, invitation.roles, {
    actor: asUser(userId),
    when: sql`active and ${uniquifierIs(uniquifier)} and ${idOfEmail(invitation.email)} = ${userId}`,
    refusals: {
      invalid_link: sql`not ${isOpen(org, invitation)}`,
      already_member: isMember(org.grants, userId),
      too_many_members: hasMembers(org, limits.members),
    },
    writes: [org.invitations.delete(withDigest(invitation))],
  });
