import { type SQL, sql } from "drizzle-orm";
import { listOf } from "./fragments.ts";

/** The permissions of whoever acts. The command line, which holds the database itself, has "all". */
export type Authority = readonly string[] | "all";

// Each of these is true where something carries an `auth:` permission that the actor lacks.

const beyond = (authority: readonly string[]): SQL =>
  sql`p.value like 'auth:%' and p.value not in ${listOf(authority)}`;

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
