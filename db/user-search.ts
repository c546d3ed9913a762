import { and, desc, eq, lt, or, type SQL, sql } from "drizzle-orm";
import { NAME_KEY, users } from "../schema/tables/users.ts";
import { type Account, accountColumn } from "./accounts.ts";
import { orm } from "./connection.ts";
import { listOf } from "./fragments.ts";
import type { Listing } from "./paging.ts";
import { roleId } from "./roles.ts";
import { orderOf, type UserSort } from "./user-order.ts";

export interface UserFilter {
  /** Part of an email in each spelling, part of a username's key, part of a name in each spelling, or a whole id. */
  text?: { emails: string[]; usernameKey: string; names: string[]; id: string };
  role?: string;
  withoutRole?: string;
  scope?: string;
  active?: boolean;
}

const holds = (role: string, scopes: string[]): SQL =>
  sql`exists (select 1 from auth_grants held where held.user_id = ${users.id} and held.scope in ${listOf(scopes)}
    and held.role_id = ${roleId(role)})`;

type Text = NonNullable<UserFilter["text"]>;

const holdsAny = (column: SQL, parts: string[]): SQL =>
  or(...parts.map((part) => sql`instr(${column}, ${part})`)) ?? sql`0`;

const matchesText = ({ emails, usernameKey, names, id }: Text): SQL =>
  sql`(${holdsAny(sql`email`, emails)} or instr(username_key, ${usernameKey}) or ${holdsAny(NAME_KEY, names)} or ${users.id} = ${id})`;

const FEW = 200;

const HITS_ARE_FEW = sql`(select count(*) < ${FEW} from hits)`;

/**
 * The candidate ids for one page of a text search. If many users match, `scan`, which reads the table in the page's
 * order, soon fills a page. If few match, that reads every row, and scanning the indexes is several times quicker. So
 * the indexes are scanned first, after a seek for names that start so, and with fewer than FEW hits a null bound skips
 * `scan`. The bound is not a LIMIT, since Turso's newer engine cannot see a CTE from there.
 */
function searched(text: Text, scan: SQL): SQL {
  const [name] = text.names;
  const byName = (which: SQL): SQL | undefined =>
    name === undefined
      ? undefined
      : sql`select rowid hit from auth_users indexed by auth_users_name where ${which} union all`;
  return sql`${users.id} in (
    with hits as materialized (
      ${byName(sql`${NAME_KEY} >= ${name} and ${NAME_KEY} < ${`${name}\uffff`}`)}
      select rowid hit from auth_users indexed by auth_users_email where ${holdsAny(sql`email`, text.emails)} union all
      ${byName(sql`${NAME_KEY} > '' and ${holdsAny(NAME_KEY, text.names)}`)}
      select rowid from auth_users indexed by auth_users_username where username_key > '' and instr(username_key, ${text.usernameKey})
      limit ${FEW})
    select id from auth_users where rowid in (select hit from hits)
    union all select ${text.id}
    union all select id from (${scan}))`;
}

export interface ListedUser {
  account: Account;
  scopeRoles: string[];
}

const selectListed = (scope: string | undefined) =>
  orm
    .select({
      account: accountColumn(),
      scopeRoles: (scope === undefined
        ? sql`'[]'`
        : sql`(select json_group_array(r.name) from auth_grants g cross join auth_roles r on r.id = g.role_id
          where g.user_id = auth_users.id and g.scope = ${scope})`
      ).mapWith((json): string[] => JSON.parse(json)),
    })
    .from(users);

export function usersMatching(filter: UserFilter, sort?: UserSort): Listing<ListedUser> {
  const { text, role, withoutRole, scope, active } = filter;
  // A global grant holds in every scope.
  const scopes = scope === undefined ? [""] : ["", scope];
  const onUser = and(
    active === undefined ? undefined : eq(users.active, active),
    withoutRole === undefined ? undefined : sql`not ${holds(withoutRole, scopes)}`,
    text && matchesText(text),
  );
  const ranges = grantRanges({ role, withoutRole, scope }, scopes);

  /** Walks each range of the grants index only as far as the page reaches, however many hold the role. */
  const holders = (after: string | undefined, reach: number): SQL => {
    const walks = ranges.map(
      (range) => sql`select user_id from (select distinct g.user_id from auth_grants g
        cross join ${users} on ${users.id} = g.user_id
        where ${and(range, onUser, after === undefined ? undefined : sql`g.user_id < ${after}`)}
        order by g.user_id desc limit ${reach})`,
    );
    return sql`${users.id} in (${sql.join(walks, sql` union all `)})`;
  };

  function page(after: string | undefined, reach: number): SQL | undefined {
    if (ranges.length > 0) return holders(after, reach);
    const matches = and(onUser, after === undefined ? undefined : lt(users.id, after));
    return found(matches, sql`id >= iif(${HITS_ARE_FEW}, null, '')`, sql`id desc`, reach);
  }

  function found(matches: SQL | undefined, bound: SQL, terms: SQL, reach: number): SQL | undefined {
    if (!text || ranges.length > 0) return matches;
    const scan = sql`select id from auth_users where ${bound} and ${matches} order by ${terms} limit ${reach}`;
    // "+" keeps SQLite from reading everyone by another index, and only then looking at the ids.
    return and(searched(text, scan), sql`+(${matches})`);
  }

  const where = ranges.length > 0 ? holders(undefined, -1) : onUser;
  if (!sort) {
    return {
      table: users,
      where,
      keyOf: ({ account }) => account.id,
      select: (after, reach) => selectListed(scope).where(page(after, reach)).orderBy(desc(users.id)),
    };
  }
  const order = orderOf(sort);
  return {
    table: users,
    where,
    order: sort,
    keyOf: ({ account }) => order.keyOf(account),
    // The ids are found first, so that a sort of many users does not build each one's account.
    select(after, reach) {
      const matches = and(where, after === undefined ? undefined : order.past(after));
      const among = found(matches, order.unless(HITS_ARE_FEW), order.terms, reach) ?? sql`1`;
      return selectListed(scope)
        .where(sql`${users.id} in (select id from ${users} where ${among} order by ${order.terms} limit ${reach})`)
        .orderBy(order.terms);
    },
  };
}

function grantRanges({ role, withoutRole, scope }: UserFilter, scopes: string[]): SQL[] {
  if (role !== undefined) return scopes.map((one) => sql`g.role_id = ${roleId(role)} and g.scope = ${one}`);
  return scope !== undefined && withoutRole === undefined ? [sql`g.scope = ${scope}`] : [];
}
