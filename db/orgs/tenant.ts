import { and, type Column, eq, type SQL, sql } from "drizzle-orm";
import type { SelectedFields, SQLiteSelect, SQLiteTable, SQLiteUpdateSetSource } from "drizzle-orm/sqlite-core";
import { scopeOfOrg } from "../../schema/orgs.ts";
import { activity, NOT_BY_POSTERN } from "../../schema/tables/activity.ts";
import { apiKeys } from "../../schema/tables/api-keys.ts";
import { invitations, orgs } from "../../schema/tables/orgs.ts";
import { revocations } from "../../schema/tables/revocations.ts";
import { grants } from "../../schema/tables/roles.ts";
import { sessions } from "../../schema/tables/sessions.ts";
import { users } from "../../schema/tables/users.ts";
import { orm } from "../connection.ts";
import { anyRow, difference, type Values } from "../fragments.ts";
import type { Listing } from "../paging.ts";
import type { Reply } from "../transport.ts";
import { deleteRows, insertRow, updateRows } from "../writes.ts";

// The only way from the rest of this folder to a table. Every query that it makes has the organisation's id in it, and
// the linter keeps the tables and the query builder from the other files.

export type { InvitationRow, OrgRow } from "../../schema/tables/orgs.ts";

type Select<Fields extends SelectedFields> = SQLiteSelect<
  string,
  "async",
  Reply,
  Fields,
  "partial",
  Record<string, "not-null">
>;

const selectFrom = <Fields extends SelectedFields>(table: SQLiteTable, fields: Fields, where: SQL) =>
  orm
    .select(fields as SelectedFields)
    .from(table)
    .where(where) as unknown as Select<Fields>;

/** The rows of a table whose column `key` holds `value`. No condition can reach beyond them. */
export function rowsWith<Table extends SQLiteTable, Key extends keyof Table["$inferInsert"] & keyof Table>(
  table: Table,
  key: Key,
  value: string | SQL,
  always?: SQL,
) {
  const own = (where?: SQL): SQL => and(eq(table[key] as Column, value), always, where && sql`(${where})`) as SQL;
  const select = <Fields extends SelectedFields>(fields: Fields, where?: SQL) => selectFrom(table, fields, own(where));
  return {
    /** For `select`: every column. */
    row: table,
    select,
    any: (where?: SQL): SQL => anyRow(table, own(where)),
    subquery: (what: SQL, where?: SQL, tail?: SQL): SQL =>
      sql`(select ${what} from ${table} where ${own(where)} ${tail})`,
    insert: (values: Omit<Values<Table>, Key>, unless?: SQL) =>
      insertRow(table, { ...values, [key]: value } as Values<Table>, unless && sql`not ${anyRow(table, own(unless))}`),
    update: (values: Omit<SQLiteUpdateSetSource<Table>, Key>, where?: SQL) =>
      updateRows(table, values as SQLiteUpdateSetSource<Table>, own(where)),
    delete: (where?: SQL) => deleteRows(table, own(where)),

    /** For a change of the one row that `where` finds: its `from`, its `when` and, with `values`, its `fields`. */
    changing(where?: SQL, values?: Partial<Values<Table>>) {
      const { any, fields } = values ? difference(table, values) : {};
      return { from: table, when: and(own(where), any), fields };
    },

    /** For a table with an `id`. */
    newestFirst: <Fields extends SelectedFields>(fields: Fields) =>
      ({
        table,
        where: own(),
        keyOf: ({ row }: { row: { id: string | number } }) => String(row.id),
        select: (after: string | undefined) =>
          select({ ...fields, row: table }, after === undefined ? undefined : sql`id < ${after}`).orderBy(sql`id desc`),
      }) as unknown as Listing<Awaited<Select<Fields>>[number] & { row: Table["$inferSelect"] }>,
  };
}

/** `id` may be a column of an outer query. */
export const grantsIn = (id: string | SQL) =>
  rowsWith(grants, "scope", typeof id === "string" ? scopeOfOrg(id) : sql`'org:' || ${id}`);

export type Grants = ReturnType<typeof grantsIn>;

/** One organisation's part of the database. */
export function tenant(id: string) {
  const scope = scopeOfOrg(id);
  const own = grantsIn(id);
  const memberIds = (where?: SQL, limit = -1): SQL =>
    sql`auth_users.id in ${own.subquery(sql`distinct user_id`, where, sql`order by user_id limit ${limit}`)}`;
  return {
    id,
    scope,
    org: rowsWith(orgs, "id", id),
    grants: own,
    invitations: rowsWith(invitations, "orgId", id),
    keys: rowsWith(apiKeys, "orgId", id),
    // SQLite takes the index on `source` only where the query repeats its condition.
    activity: rowsWith(activity, "source", scope, NOT_BY_POSTERN),

    /** At most `limit` members, among those whose grants meet `where`. */
    selectMembers: <Fields extends SelectedFields>(fields: Fields, where?: SQL, limit?: number) =>
      selectFrom(users, fields, memberIds(where, limit)).orderBy(users.id),
    allMembers: { table: users, where: memberIds() } satisfies Partial<Listing<unknown>>,

    /** Ends the sessions that were opened at apps for this organisation, and that meet `where`. */
    endDelegations: (where: SQL) => deleteRows(sessions, sql`${where} and delegation ->> 'org' = ${id}`),
    /** Tells the feed that every token for this organisation is stale. */
    revokeTokens: () => insertRow(revocations, { type: "org", subject: id }),
  };
}

export type Tenant = ReturnType<typeof tenant>;
