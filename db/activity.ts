import { and, type Column, desc, eq, gte, lt, type SQL, sql } from "drizzle-orm";
import type { ActivityQuery } from "../schema/requests/activity.ts";
import { normalizeEmail } from "../schema/requests/fields.ts";
import { activity, NOT_BY_A_USER, NOT_BY_POSTERN } from "../schema/tables/activity.ts";
import { idOfEmail } from "./accounts.ts";
import { orm } from "./connection.ts";
import { listOf } from "./fragments.ts";
import type { Listing } from "./paging.ts";

export type EntryRow = typeof activity.$inferSelect;

const before = (key: string | undefined): SQL | undefined =>
  key === undefined ? undefined : lt(activity.id, Number(key) || 0);

const newestFirst = (where: SQL | undefined) => orm.select().from(activity).where(where).orderBy(desc(activity.id));

const keyOf = (entry: EntryRow): string => String(entry.id);

export const selectEntryWithSalt = (salt: string) =>
  orm.select().from(activity).where(sql`id = (select max(id) from auth_activity) and salt = ${salt}`);

/** Turns a time into an id, the last column of every index. One clock stamps all entries, so both sort alike. */
const firstIdFrom = (time: number): SQL =>
  sql`coalesce((select id from auth_activity where at >= ${time} order by at, id limit 1), ${Number.MAX_SAFE_INTEGER})`;

/** An email stands for its user, or for the last one who had it. A service may use an email as an id, and that goes first. */
function idOf(column: Column, given: string | undefined): string | SQL | undefined {
  if (!given?.includes("@")) return given;
  const email = normalizeEmail(given);
  return sql`coalesce((select ${given} from auth_activity named where named.${sql.identifier(column.name)} = ${given} limit 1), ${idOfEmail(email)},
    (select target_id from auth_activity former where former.target_title = ${email} and +former.target_type = 'user'
      and +former.source = 'postern' order by former.id desc limit 1))`;
}

export function entriesMatching(filter: ActivityQuery): Listing<EntryRow> {
  // The most selective filter first. SQLite has no statistics here, so "+" keeps it off the other filters' indexes.
  const wanted: [Column, string | SQL | undefined][] = [
    [activity.targetId, idOf(activity.targetId, filter.target_id)],
    [activity.actorId, idOf(activity.actorId, filter.actor_id)],
    [activity.targetTitle, filter.target_title],
    [activity.ip, filter.ip],
    [activity.source, filter.source === "postern" ? undefined : filter.source],
    [activity.action, filter.action],
    [activity.targetType, filter.target_type],
    [activity.actorType, filter.actor_type],
  ];
  const where = and(
    ...wanted
      .filter(([, value]) => value !== undefined)
      .map(([column, value], index) => (index === 0 ? eq(column, value) : sql`+${column} = ${value}`)),
    // SQLite takes a partial index only where the query repeats its condition.
    filter.source === undefined ? undefined : filter.source === "postern" ? sql`source = 'postern'` : NOT_BY_POSTERN,
    (filter.actor_type ?? "user") === "user" ? undefined : NOT_BY_A_USER,
    filter.since === undefined ? undefined : gte(activity.id, firstIdFrom(filter.since)),
    filter.until === undefined ? undefined : lt(activity.id, firstIdFrom(filter.until + 1)),
  );
  return { table: activity, where, keyOf, select: (after) => newestFirst(and(where, before(after))) };
}

/** What a user did, and what was done to them. */
export function entriesAbout(userId: string): Listing<EntryRow> {
  const sides = [eq(activity.actorId, userId), sql`${eq(activity.targetId, userId)} and +target_type = 'user'`];
  const among = (after: string | undefined, reach: number): SQL => {
    const walks = sides.map(
      (side) =>
        sql`select id from (select id from ${activity} where ${and(side, before(after))} order by id desc limit ${reach})`,
    );
    return sql`id in (${sql.join(walks, sql` union all `)})`;
  };
  return {
    table: activity,
    where: among(undefined, -1),
    keyOf,
    select: (after, reach) => newestFirst(among(after, reach)),
  };
}

/** The emails of these users and the names of these clients and organisations, as `[id, name]` rows. */
export const selectNames = (ids: string[]) =>
  orm.run(sql`select id, email from auth_users where id in ${listOf(ids)}
    union all select id, name from auth_clients where id in ${listOf(ids)}
    union all select id, name from auth_orgs where id in ${listOf(ids)}`);
