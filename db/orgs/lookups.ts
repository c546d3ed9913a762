import { and, eq, gt, inArray, lt, ne, type SQL, sql } from "drizzle-orm";
import { spellingsOf } from "../../schema/mailbox.ts";
import { ORG_OWNER } from "../../schema/orgs.ts";
import type { OrgsQuery } from "../../schema/requests/orgs.ts";
import { type InvitationRow, invitations, type OrgRow, orgs } from "../../schema/tables/orgs.ts";
import { orgNameOf, parseRights, type Rights, rightsJson, type UserId } from "../accounts.ts";
import { orm, type Query } from "../connection.ts";
import { anyRow, listOf } from "../fragments.ts";
import type { Listing } from "../paging.ts";
import { roleId } from "../roles.ts";
import { updateRows, type Write } from "../writes.ts";
import { isMember, senderMayGive } from "./rights.ts";
import { grantsIn } from "./tenant.ts";

// The few queries that span organisations. Each starts from something that only its caller has: their own user, a
// link's token, a proven email, or an operator's permission.

export interface OrgWithRights {
  row: OrgRow;
  rights: Rights;
}

function listed(
  userId: string,
  among: (after: string | undefined, reach: number) => SQL | undefined,
): Listing<OrgWithRights> {
  const rights = rightsJson(userId, sql`'org:' || auth_orgs.id`).mapWith(
    (json): Rights => parseRights(JSON.parse(json)),
  );
  return {
    table: orgs,
    where: among(undefined, -1),
    keyOf: ({ row }) => row.id,
    select: (after, reach) =>
      orm.select({ row: orgs, rights }).from(orgs).where(among(after, reach)).orderBy(sql`auth_orgs.id desc`),
  };
}

/** ";" is the character after ":", so this is the range of all scopes that start with "org:". */
const orgGrantsOf = (userId: UserId, before = "org;"): SQL =>
  sql`auth_grants g where g.user_id = ${userId} and g.scope > 'org:' and g.scope < ${before}
    and ${orgNameOf(sql`g.scope`)} is not null`;

type Filter = Pick<OrgsQuery, "q" | "slug">;

function matching({ q, slug }: Filter): SQL | undefined {
  const text = q?.trim();
  return and(
    text ? sql`(instr(lower(name), lower(${text})) or slug = lower(${text}) or id = ${text})` : undefined,
    slug === undefined ? undefined : eq(orgs.slug, slug),
  );
}

export function orgsOf(userId: string, filter: Filter = {}): Listing<OrgWithRights> {
  const wanted = matching(filter);
  return listed(userId, (after, reach) =>
    and(
      wanted,
      sql`auth_orgs.id in (select substr(scope, 5) from (select distinct g.scope
        from ${orgGrantsOf(userId, after === undefined ? undefined : `org:${after}`)} order by g.scope desc limit ${wanted ? -1 : reach}))`,
    ),
  );
}

export const selectOrgNames = (userId: string, limit: number) =>
  orm.select({ id: orgs.id, name: orgs.name }).from(orgs).where(orgsOf(userId).where).orderBy(orgs.name).limit(limit);

/** For operators. `userId` is theirs, to show their own roles. */
export const everyOrg = (userId: string, filter: Filter): Listing<OrgWithRights> =>
  listed(userId, (after) => and(matching(filter), after === undefined ? undefined : lt(orgs.id, after)));

export const ownsOrgs = (userId: UserId, count: number): SQL =>
  sql`(select count(*) from ${orgGrantsOf(userId)} and +g.role_id = ${roleId(ORG_OWNER)}) >= ${count}`;

export const slugTaken = (id: string, slug: string | null | undefined): SQL | undefined =>
  slug ? anyRow(orgs, and(eq(orgs.slug, slug), ne(orgs.id, id))) : undefined;

export const selectOrgIdOfSlug = (slug: string) => orm.select({ id: orgs.id }).from(orgs).where(eq(orgs.slug, slug));

/** For a condition on `auth_sessions`. */
export const sessionIsOfMember = (orgId: string): SQL =>
  sql`(${isMember(grantsIn(orgId), sql`auth_sessions.user_id`)} and ${anyRow(orgs, eq(orgs.id, orgId))})`;

const ITS_GRANTS = grantsIn(sql`auth_invitations.org_id`);

const isOpen = (): SQL | undefined => and(gt(invitations.expiresAt, Date.now()), senderMayGive(ITS_GRANTS));

export interface OpenInvitation {
  row: InvitationRow;
  orgName: string;
  /** An unconfirmed email may be anyone's, and an operator's is not the invitee's to see. */
  senderEmail: string | null;
}

export const selectOpenInvitation = (digest: string) =>
  orm
    .select({
      row: invitations,
      orgName: sql<string>`(select name from auth_orgs where auth_orgs.id = auth_invitations.org_id)`,
      senderEmail: sql<string | null>`(select u.email from auth_users u
        where u.id = auth_invitations.sender_id and u.confirmed_at is not null and ${isMember(ITS_GRANTS, sql`u.id`)})`,
    })
    .from(invitations)
    .where(and(eq(invitations.digest, digest), isOpen()));

/** For a user who has lost a global role, on which their invitations as an operator may have rested. */
export const endVoidInvitationsBy = (senderId: UserId): Write =>
  updateRows(
    invitations,
    { expiresAt: sql`min(expires_at, ${Date.now()})` },
    sql`sender_id = ${senderId} and not ${senderMayGive(ITS_GRANTS)}`,
  );

export const expireEveryInvitation = (): Write =>
  updateRows(invitations, { expiresAt: Date.now() }, gt(invitations.expiresAt, Date.now()));

/** Counts the accounts that an invitation's link has let be made. */
export const admissionKey = (digest: string | SQL): SQL => sql`'admitted:' || ${digest}`;

/** An open invitation to this email that has not yet let anyone register. */
export const selectAdmittingInvitation = (email: string) =>
  orm
    .select()
    .from(invitations)
    .where(
      and(
        inArray(invitations.email, spellingsOf(email)),
        isOpen(),
        sql`not exists (select 1 from auth_throttles where key = ${admissionKey(sql`auth_invitations.digest`)})`,
      ),
    )
    .limit(1);

/** The ids of all invitations to any of these emails: those that are stored, and those that only the log still shows. */
export const selectInvitationsTo = (emails: string[]) =>
  orm.run(sql`select distinct target_id from auth_activity where target_title in ${listOf(emails)}
    and +target_type = 'invitation' and +source like 'org:%' union select id from auth_invitations where email in ${listOf(emails)}`);

export const forgetInvitationsTo = (emails: string[]): Query[] => [
  orm.delete(invitations).where(sql`email in ${listOf(emails)}`),
  orm.run(sql`delete from auth_outbox where topic = 'org_invitation' and recipient in ${listOf(emails)}`),
];
