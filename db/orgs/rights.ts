import { type SQL, sql } from "drizzle-orm";
import { ORG_OWNER, type OrgPermission } from "../../schema/orgs.ts";
import type { AuthPermission } from "../../schema/permissions.ts";
import type { UserId } from "../accounts.ts";
import { roleId } from "../roles.ts";
import type { Grants } from "./tenant.ts";

// What a user holds in one organisation, as conditions. A write tests them in its own transaction, so no race gets past.

const roleIdsOf = (grants: Grants, userId: UserId): SQL => grants.subquery(sql`role_id`, sql`user_id = ${userId}`);

export const roleNamesOf = (grants: Grants, userId: UserId): SQL =>
  sql`(select json_group_array(name) from (select name from auth_roles where id in ${roleIdsOf(grants, userId)} order by name))`;

export const permissionsOf = (grants: Grants, userId: UserId): SQL =>
  sql`(select held.value from auth_roles r, json_each(r.permissions) held where r.id in ${roleIdsOf(grants, userId)})`;

export const isMember = (grants: Grants, userId: UserId): SQL => grants.any(sql`user_id = ${userId}`);

export const holds = (grants: Grants, userId: UserId, permission: OrgPermission): SQL =>
  sql`${permission} in ${permissionsOf(grants, userId)}`;

/**
 * True if one of `names`, a JSON array of roles, is more than the user holds. An owner holds everything. A role without
 * permissions means only what apps read into its name, so it must be held itself.
 */
export const exceeds = (grants: Grants, userId: UserId, names: string | SQL): SQL =>
  sql`(not ${grants.any(sql`user_id = ${userId} and +role_id = ${roleId(ORG_OWNER)}`)} and exists (
    select 1 from json_each(${names}) named cross join auth_roles wanted on wanted.name = named.value
    where wanted.id not in ${roleIdsOf(grants, userId)} and (wanted.name = ${ORG_OWNER} or json_array_length(wanted.permissions) = 0
      or exists (select 1 from json_each(wanted.permissions) p where p.value not in ${permissionsOf(grants, userId)}))))`;

const OPERATES: AuthPermission = "auth:orgs:write";

/** For a row of `auth_invitations`: its sender could give its roles now. */
export function senderMayGive(grants: Grants): SQL {
  const sender = sql`auth_invitations.sender_id`;
  const asMember = sql`${holds(grants, sender, "org:members:write")} and not ${exceeds(grants, sender, sql`auth_invitations.roles`)}`;
  const asOperator = sql`exists (select 1 from auth_grants g cross join auth_roles r on r.id = g.role_id, json_each(r.permissions) p
    where g.user_id = ${sender} and g.scope = '' and p.value = ${OPERATES})`;
  return sql`(case auth_invitations.sender_type when 'cli' then 1
    when 'client' then exists (select 1 from auth_clients c, json_each(c.permissions) p where c.id = ${sender} and p.value = ${OPERATES})
    else exists (select 1 from auth_users u where u.id = ${sender} and u.active) and ((${asMember}) or ${asOperator}) end)`;
}
