import { eq, sql } from "drizzle-orm";
import { grants } from "../schema/tables/roles.ts";
import { users } from "../schema/tables/users.ts";
import { type Change, entryAsEvent, type Outgoing } from "./commit.ts";
import { orm } from "./connection.ts";
import { roleId } from "./roles.ts";

/** The webhook's body and condition for an event of a change, as SQL for a later statement of its commit. */
export function eventFrom(
  change: Change,
  { type, field }: { type: string; field?: string },
): Pick<Outgoing, "payload" | "when"> {
  const entry = entryAsEvent(change);
  const needed = `$.data.${field ? `changes.${field}` : change.eventData ? "org_id" : "user_id"}`;
  return {
    payload: sql`json_set(${entry}, '$.type', ${type})`,
    when: sql`json_extract(${entry}, ${needed}) is not null`,
  };
}

/** A `user.role_removed` webhook for each holder of a deleted role, built from the deletion's activity entry. */
export const holdersLosing = (deletion: Change, role: string): Pick<Outgoing, "payload" | "forEach"> => ({
  forEach: sql`(select u.id holder, u.email holder_email, g.scope holder_scope from auth_grants g
    cross join auth_users u on u.id = g.user_id where g.role_id = ${roleId(role)})`,
  payload: sql`json_set(${entryAsEvent(deletion)}, '$.type', 'user.role_removed', '$.data.user_id', holder,
    '$.data.email', holder_email, '$.data.changes', json_remove(json_object(
      'role', json_object('before', ${role}, 'after', null), 'scope', json_object('before', holder_scope, 'after', null)),
      iif(holder_scope = '', '$.scope', '$._')))`,
});

export const selectHolders = (role: string, limit: number) =>
  orm
    .select({ id: users.id, email: users.email, scope: grants.scope })
    .from(grants)
    .innerJoin(users, eq(users.id, grants.userId))
    .where(eq(grants.roleId, roleId(role)))
    .limit(limit);
