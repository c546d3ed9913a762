import { getTableColumns, type SQL, sql } from "drizzle-orm";
import { users } from "../schema/tables/users.ts";
import { type Actor, created } from "./commit.ts";
import { type Database, orm } from "./connection.ts";
import { rowsOf } from "./fitting.ts";
import { listOf } from "./fragments.ts";
import { type Incoming, insertRelatedRows, type UserRow } from "./transfer.ts";

/** An account, and what has been done to it. */
export interface History {
  user: UserRow;
  /** The account was imported, and its activity since then has been neither pruned nor erased. */
  isWholeSinceImport: boolean;
  /** The distinct actions in the account's activity. */
  actions: string[];
  lastEntry: number | null;
  held: Incoming["grants"];
  /** Every grant that the account holds, was given by an import, or has lost. */
  grants: { role: string; scope?: string }[];
  /** The scopes of the organisations in which something has happened to the account. */
  orgScopes: string[];
  /** As "issuer subject", including identities that an operator unlinked. */
  identities: string[];
  hasTotp: boolean;
}

export interface Filling extends Pick<Incoming, "grants" | "owned"> {
  id: string;
  /** The account is left unchanged if it has a later activity entry than this. */
  lastEntry: number | null;
  values: Partial<UserRow>;
}

const PAGE = 500;

/** Leaves out failed sign-ins: they change nothing, and anyone can cause them. */
const entriesOf = (userId: SQL): SQL =>
  sql`auth_activity a where a.target_id = ${userId} and +a.target_type = 'user' and +a.source not like 'service:%'
    and +a.action <> 'user.sign_in_failed'`;

const ID = sql.raw("auth_users.id");
const parsed = <Value>(query: SQL) => sql`${query}`.mapWith((text): Value => JSON.parse(text));

const selectHistories = (ids: string[], offset: number, limit: number) =>
  orm
    .select({
      user: users,
      isWholeSinceImport: sql`exists (select 1 from ${entriesOf(ID)} and +a.action = 'user.imported'
        and a.changes is not null and a.changes -> '$.filled_in' is null)`.mapWith(Boolean),
      actions: parsed<string[]>(sql`(select json_group_array(distinct a.action) from ${entriesOf(ID)})`),
      lastEntry: sql<number | null>`(select max(a.id) from ${entriesOf(ID)})`,
      held: parsed<History["held"]>(sql`(select json_group_array(json_object('role', r.name, 'scope', g.scope))
        from auth_grants g cross join auth_roles r on r.id = g.role_id where g.user_id = ${ID})`),
      imported: parsed<(History["grants"] | null)[]>(sql`(select json_group_array(a.changes -> '$.grants.after')
        from ${entriesOf(ID)} and +a.action = 'user.imported')`),
      lost: parsed<History["grants"]>(sql`(select json_group_array(json_object(
        'role', a.changes ->> '$.role.before', 'scope', a.changes ->> '$.scope.before'))
        from ${entriesOf(ID)} and +a.action = 'user.role_removed')`),
      orgScopes: parsed<string[]>(
        sql`(select json_group_array(distinct a.source) from ${entriesOf(ID)} and +a.source like 'org:%')`,
      ),
      linked: parsed<string[]>(
        sql`(select json_group_array(issuer || ' ' || subject) from auth_identities where user_id = ${ID})`,
      ),
      unlinked: parsed<string[]>(
        sql`(select json_group_array(issuer || ' ' || subject) from auth_unlinked where user_id = ${ID})`,
      ),
      hasTotp: sql`exists (select 1 from auth_totps where user_id = ${ID} and confirmed_at is not null)`.mapWith(
        Boolean,
      ),
    })
    .from(users)
    .where(sql`${ID} in ${listOf(ids)}`)
    .orderBy(users.id)
    .limit(limit)
    .offset(offset);

export async function* readHistories(db: Database, ids: string[]): AsyncGenerator<History> {
  const rows = rowsOf<Awaited<ReturnType<typeof selectHistories>>[number]>(PAGE + 1, (limit, _, offset) =>
    db.run(selectHistories(ids, offset, limit)),
  );
  for await (const { held, imported, lost, linked, unlinked, ...rest } of rows)
    yield {
      ...rest,
      held,
      grants: [...held, ...imported.flatMap((grants) => grants ?? []), ...lost],
      identities: [...linked, ...unlinked],
    };
}

/** No secret goes into the log, only that one was added. */
function changesOf({ values: { passwordHash, usernameKey: _, active, ...values }, grants, owned }: Filling): object {
  const added = { password: passwordHash && true, totp: owned.totps?.length ? true : undefined };
  const identities = owned.identities?.length ? owned.identities.map(({ provider }) => provider) : undefined;
  return {
    ...created({ grants, identities, ...added, filled_in: Object.keys(values) }),
    ...(active === false && { active: { before: true, after: false } }),
  };
}

/** One transaction. Returns the ids of the accounts that had not changed since their history was read. */
export async function fillIn(db: Database, actor: Actor, fillings: Filling[]): Promise<string[]> {
  const list = JSON.stringify(
    fillings.map((one) => [one.id, one.lastEntry, one.grants, one.owned, changesOf(one), one.values]),
  );
  const unchanged = sql`json_each(${list}) one cross join auth_users u on u.id = one.value ->> 0
    and (select max(a.id) from ${entriesOf(sql`u.id`)}) is one.value ->> 1`;
  const columns = Object.entries(getTableColumns(users))
    .filter(([key]) => fillings.some(({ values }) => key in values))
    .map(([key, { name }]) => `${name} = coalesce(filling.new ->> '${key}', ${name})`);
  const deactivated = sql`(select u.id from ${unchanged} where one.value ->> '$[5].active' = 0)`;
  const [done] = await db.batch([
    orm.run(sql`select u.id from ${unchanged}`),
    orm.run(sql`update auth_users set ${sql.raw([...columns, `updated_at = ${Date.now()}`].join(", "))}
      from (select u.id filled_id, one.value -> 5 new from ${unchanged}) filling where id = filling.filled_id`),
    // So that activating the account does not bring its sessions, keys and invitations back.
    ...["auth_sessions", "auth_tickets", "auth_api_keys"].map((table) =>
      orm.run(sql`delete from ${sql.identifier(table)} where user_id in ${deactivated}`),
    ),
    orm.run(
      sql`update auth_invitations set expires_at = min(expires_at, ${Date.now()}) where sender_id in ${deactivated}`,
    ),
    // An unfinished TOTP enrolment would block the insert of the imported secret.
    orm.run(sql`delete from auth_totps where confirmed_at is null
      and user_id in (select u.id from ${unchanged} where one.value -> '$[3].totps[0]' is not null)`),
    ...insertRelatedRows(actor, unchanged, fillings, sql`one.value -> 4`),
  ]);
  return done.rows.map(([id]) => String(id));
}
