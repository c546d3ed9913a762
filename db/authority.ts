import { type SQL, sql } from "drizzle-orm";
import { AUTH_PERMISSIONS } from "../schema/permissions.ts";
import { listOf } from "./fragments.ts";

/** The actor's permissions. The command line has "all", since it has direct access to the database. */
export type Authority = readonly string[] | "all";

// The conditions below are true if a list, a role or a user has an `auth:` permission that the actor lacks.

function beyond(authority: readonly string[]): SQL {
  // Whoever holds all that an admin of version 0.1.0 held is an admin's equal, and goes on managing admins.
  const isEqual = AUTH_PERMISSIONS.every((name) => authority.includes(name) || /:(impersonate|orgs)/.test(name));
  const covered = isEqual ? [...authority, ...AUTH_PERMISSIONS] : authority;
  return sql`p.value like 'auth:%' and p.value not in ${listOf(covered)}`;
}

export const listBeyond = (authority: Authority, permissions: readonly string[] | SQL = []): SQL | undefined =>
  authority === "all"
    ? undefined
    : sql`exists (select 1 from json_each(${Array.isArray(permissions) ? JSON.stringify(permissions) : permissions}) p
        where ${beyond(authority)})`;

export const rolesBeyond = (authority: Authority, names: readonly string[]): SQL | undefined =>
  authority === "all"
    ? undefined
    : sql`exists (select 1 from auth_roles r, json_each(r.permissions) p
        where r.name in ${listOf(names)} and ${beyond(authority)})`;

export const userBeyond = (authority: Authority, userId: string | SQL): SQL | undefined =>
  authority === "all"
    ? undefined
    : sql`exists (select 1 from auth_grants g cross join auth_roles r on r.id = g.role_id, json_each(r.permissions) p
        where g.user_id = ${userId} and ${beyond(authority)})`;
