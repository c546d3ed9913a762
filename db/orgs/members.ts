import { and, or, type SQL, sql } from "drizzle-orm";
import { ORG_OWNER } from "../../schema/orgs.ts";
import { parseRights, type Rights, rightsJson, type UserId } from "../accounts.ts";
import { type Change, type ChangeSpec, created, entryAsEvent, type Outgoing } from "../commit.ts";
import { listOf } from "../fragments.ts";
import { endImpersonationsOf } from "../impersonation.ts";
import { anyRoleUnknown, roleId } from "../roles.ts";
import { isLastOwner, userChange } from "../users.ts";
import type { Write } from "../writes.ts";
import { type Acting, beyondActor, requiring, within } from "./changes.ts";
import { isMember, roleNamesOf, senderMayGive } from "./rights.ts";
import type { Tenant } from "./tenant.ts";

export interface MemberRow {
  id: string;
  email: string;
  username: string | null;
  name: string | null;
  active: boolean;
  roles: string[];
  joinedAt: number;
}

const USER = sql`auth_users.id`;

/** Of a user's profile, the other members see only the name. */
const memberFields = ({ grants }: Tenant) => ({
  id: sql<string>`${USER}`,
  email: sql<string>`email`,
  username: sql<string | null>`username`,
  name: sql<string | null>`iif(json_type(profile, '$.name') = 'text', substr(profile ->> '$.name', 1, 200), null)`,
  active: sql`active`.mapWith(Boolean),
  roles: roleNamesOf(grants, USER).mapWith((names): string[] => JSON.parse(names)),
  joinedAt: joinedAt(grants, USER).mapWith(Number),
});

const joinedAt = (grants: Tenant["grants"], userId: UserId): SQL =>
  grants.subquery(sql`min(created_at)`, sql`user_id = ${userId}`);

export const selectMember = (org: Tenant, userId: UserId) =>
  org.selectMembers(memberFields(org), sql`user_id = ${userId}`);

export const membersOf = (org: Tenant) => ({
  ...org.allMembers,
  keyOf: ({ id }: MemberRow): string => id,
  select: (after: string | undefined, reach: number) =>
    org.selectMembers(memberFields(org), after === undefined ? undefined : sql`user_id > ${after}`, reach),
});

/** The organisation, and what this user holds in it. */
export const selectOrg = (org: Tenant, userId = "") =>
  org.org.select({
    row: org.org.row,
    rights: rightsJson(userId, org.scope).mapWith((json): Rights => parseRights(JSON.parse(json))),
  });

export const hasMembers = ({ grants }: Tenant, count: number): SQL =>
  sql`(select count(*) from ${grants.subquery(sql`distinct user_id`, undefined, sql`limit ${count}`)}) >= ${count}`;

/** A member's new grants bear the time of their first, which is when they joined. */
const grant = ({ grants }: Tenant, userId: UserId, roles: readonly string[]): Write[] =>
  roles.map((role) =>
    grants.insert(
      { userId, roleId: roleId(role), createdAt: sql`coalesce(${joinedAt(grants, userId)}, ${Date.now()})` },
      sql`user_id = ${userId} and role_id = ${roleId(role)}`,
    ),
  );

/** They expire, so that they stay void if the sender is promoted again. */
const endVoidInvitations = ({ invitations, grants }: Tenant, senderId: UserId): Write =>
  invitations.update(
    { expiresAt: sql`min(expires_at, ${Date.now()})` },
    sql`sender_id = ${senderId} and not ${senderMayGive(grants)}`,
  );

/** The caller supplies the refusals that say who may do this. */
export function addMember(
  org: Tenant,
  userId: UserId,
  roles: readonly string[],
  spec: Pick<ChangeSpec, "refusals" | "writes" | "actor" | "when">,
): Change {
  return userChange(userId, {
    ...spec,
    ...within(org),
    action: "member.added",
    fields: created({ roles }),
    refusals: { ...spec.refusals, unknown_role: anyRoleUnknown(roles) },
    writes: [...(spec.writes ?? []), ...grant(org, userId, roles), endImpersonationsOf(userId)],
  });
}

const rolesChange = (before: SQL, after: readonly string[] | null): SQL =>
  sql`json_object('roles', json_object('before', json(${before}), 'after', json(${JSON.stringify(after)})))`;

/** `roles` is sorted. One that is not among `offered` may only be kept. */
export function setRoles(
  by: Acting,
  userId: string,
  roles: string[],
  offered: string[],
  ownerNotices: Outgoing[],
): Change {
  const { org } = by;
  const held = roleNamesOf(org.grants, userId);
  const isHeld = (role: string): SQL => org.grants.any(sql`user_id = ${userId} and +role_id = ${roleId(role)}`);
  const update = userChange(userId, {
    ...within(org),
    action: "member.updated",
    fields: rolesChange(held, roles),
    when: sql`not (json_array_length(${held}) = ${roles.length} and ${and(...roles.map(isHeld))})`,
    refusals: requiring(by, "org:members:write", {
      not_found: sql`not ${isMember(org.grants, userId)}`,
      unknown_role: or(
        anyRoleUnknown(roles),
        ...roles.filter((role) => !offered.includes(role)).map((role) => sql`not ${isHeld(role)}`),
      ),
      escalation: or(beyondActor(by, held), beyondActor(by, roles)),
      last_owner: roles.includes(ORG_OWNER) ? undefined : isLastOwner(userId, org.scope),
    }),
    writes: [
      ...grant(org, userId, roles),
      endImpersonationsOf(userId),
      org.grants.delete(
        sql`user_id = ${userId} and role_id not in (select id from auth_roles where name in ${listOf(roles)})`,
      ),
      endVoidInvitations(org, userId),
    ],
  });
  const wasNoOwner = sql`${ORG_OWNER} not in (select value from json_each(${entryAsEvent(update)}, '$.data.changes.roles.before'))`;
  return { ...update, outgoing: ownerNotices.map((notice) => ({ ...notice, when: wasNoOwner })) };
}

export function removeMember(by: Acting, userId: string): Change {
  const { org } = by;
  const held = roleNamesOf(org.grants, userId);
  return userChange(userId, {
    ...within(org),
    action: "member.removed",
    fields: rolesChange(held, null),
    refusals: requiring(by, by.memberId === userId ? undefined : "org:members:write", {
      not_found: sql`not ${isMember(org.grants, userId)}`,
      escalation: beyondActor(by, held),
      last_owner: isLastOwner(userId, org.scope),
    }),
    writes: [org.grants.delete(sql`user_id = ${userId}`), ...afterLosingRole(org, userId)],
  });
}

/** Ends what rested on a user's roles. An invitation to a former member would otherwise let them back in. */
export function afterLosingRole(org: Tenant, userId: UserId): Write[] {
  const hasLeft = sql`not ${isMember(org.grants, userId)}`;
  return [
    endVoidInvitations(org, userId),
    org.invitations.delete(sql`${hasLeft} and email = (select email from auth_users where id = ${userId})`),
    org.endDelegations(sql`user_id = ${userId} and ${hasLeft}`),
  ];
}

export const activityOf = ({ activity, grants }: Tenant) =>
  activity.newestFirst({
    actorEmail: sql<
      string | null
    >`(select email from auth_users where id = auth_activity.actor_id and ${isMember(grants, USER)})`,
  });
