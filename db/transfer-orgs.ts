import { getTableColumns, gt, type SQL, sql } from "drizzle-orm";
import { ORG_OWNER } from "../schema/orgs.ts";
import { apiKeys } from "../schema/tables/api-keys.ts";
import { invitations, type OrgRow, orgs } from "../schema/tables/orgs.ts";
import { type Actor, DATABASE_NOW } from "./commit.ts";
import { type Database, orm } from "./connection.ts";
import { listOf } from "./fragments.ts";
import { roleId } from "./roles.ts";

// Organisations in an export. Their members travel as their users' grants.

const OWNED = { invitations, keys: apiKeys };

const columnsOf = (table: (typeof OWNED)[keyof typeof OWNED]): string[] =>
  Object.values(getTableColumns(table))
    .map(({ name }) => name)
    .filter((name) => name !== "org_id" && name !== "user_id");

function unexpiredRows(table: (typeof OWNED)[keyof typeof OWNED]): SQL<object[]> {
  const row = sql.raw(
    columnsOf(table)
      .map((column) => `'${column}', one.${column}`)
      .join(", "),
  );
  return sql`(select json_group_array(json_object(${row})) from ${table} one
    where one.org_id = auth_orgs.id and (one.expires_at is null or one.expires_at > ${Date.now()}))`.mapWith(
    (json): object[] => JSON.parse(json),
  );
}

export type WholeOrg = OrgRow & Record<keyof typeof OWNED, object[]>;

export const selectOrgsAfter = (id: string, limit: number) =>
  orm
    .select({ ...getTableColumns(orgs), invitations: unexpiredRows(invitations), keys: unexpiredRows(apiKeys) })
    .from(orgs)
    .where(gt(orgs.id, id))
    .orderBy(orgs.id)
    .limit(limit);

/** What stands in an incoming organisation's way. With "slug" it is inserted without one. */
export type Obstacle = "exists" | "deleted" | "slug" | null;

const OBSTACLE = sql`case when exists (select 1 from auth_orgs where id = one.value ->> 'id') then 'exists'
  when exists (select 1 from auth_activity where target_id = one.value ->> 'id' and +action = 'org.deleted' and +source like 'org:%') then 'deleted'
  when exists (select 1 from auth_orgs where slug = one.value ->> 'slug') then 'slug' end`;

/** One transaction. An organisation that is here already gains nothing, so no revoked key comes back. */
export async function insertOrgs(
  db: Database,
  actor: Actor,
  batch: WholeOrg[],
  { dryRun = false },
): Promise<Obstacle[]> {
  const each = sql`json_each(${JSON.stringify(batch)}) one`;
  const isNew = sql`coalesce(${OBSTACLE}, 'slug') = 'slug'`;
  const writes = [
    ...Object.entries(OWNED).map(([name, table]) =>
      orm.run(sql`insert into ${table} (org_id, ${sql.raw(columnsOf(table).join(", "))})
        select one.value ->> 'id', ${sql.raw(
          columnsOf(table)
            .map((column) => `item.value ->> '${column}'`)
            .join(", "),
        )}
        from ${each} cross join json_each(one.value, ${`$.${name}`}) item where ${isNew} on conflict do nothing`),
    ),
    orm.run(sql`insert into auth_activity (at, source, actor_type, actor_id, action, target_type, target_id, target_title, salt, ip_salt)
      select ${DATABASE_NOW}, 'org:' || (one.value ->> 'id'), ${actor.type}, ${actor.id}, 'org.imported', 'org', one.value ->> 'id',
        one.value ->> 'name', hex(randomblob(16)), hex(randomblob(16)) from ${each} where ${isNew}`),
    // Last, since the statements before it tell a new organisation by its absence.
    orm.run(sql`insert into auth_orgs (id, name, slug, profile, created_at, updated_at)
      select one.value ->> 'id', one.value ->> 'name', iif(${OBSTACLE} is null, one.value ->> 'slug', null), one.value -> 'profile',
        one.value ->> 'createdAt', one.value ->> 'updatedAt' from ${each} where ${isNew}`),
  ];
  const [found] = await db.batch([
    orm.run(sql`select ${OBSTACLE} from ${each} order by one.key`),
    ...(dryRun ? [] : writes),
  ]);
  return found.rows.map(([obstacle]) => obstacle as Obstacle);
}

export async function findOwnerless(db: Database, ids: string[]): Promise<string[]> {
  const { rows } = await db.run(
    orm.run(sql`select o.id from auth_orgs o where o.id in ${listOf(ids)} and not exists (select 1 from auth_grants g
      cross join auth_users u on u.id = g.user_id where g.role_id = ${roleId(ORG_OWNER)} and g.scope = 'org:' || o.id and u.active)`),
  );
  return rows.map(([id]) => String(id));
}
