import { is, sql } from "drizzle-orm";
import { getTableConfig, SQLiteTable } from "drizzle-orm/sqlite-core";
import * as tables from "../schema/tables.ts";
import { type Database, orm } from "./connection.ts";

/** Drizzle cannot describe triggers, so those in the migrations are listed here. A test checks that both agree. */
export const TRIGGERS = [
  "auth_activity_count",
  "auth_clients_revoke",
  "auth_clients_revoke_deleted",
  "auth_consents_release_client",
  "auth_grants_count_down",
  "auth_grants_count_up",
  "auth_grants_revoke_added",
  "auth_grants_revoke_member_added",
  "auth_grants_revoke_member_removed",
  "auth_grants_revoke_removed",
  "auth_roles_revoke",
  "auth_sessions_revoke",
  "auth_sessions_revoke_delegated",
  "auth_sessions_sign_apps_out",
  "auth_users_revoke",
  "auth_users_revoke_deleted",
  "auth_users_revoke_unconfirmed",
];

/** Changes whenever the schema does. */
export const SCHEMA_VERSION = sql`(select schema_version from pragma_schema_version)`;

const ownTables = () =>
  Object.values<unknown>(tables).flatMap((table) => (is(table, SQLiteTable) ? [getTableConfig(table)] : []));

async function readSchema(db: Database): Promise<{ names: string[]; columns: [string, string, number][] }> {
  const { rows } = await db.run(
    orm.run(sql`select (select json_group_array(name) from sqlite_master where name glob 'auth_*'),
      (select json_group_array(json_array(t.name, c.name, c."notnull" and c.dflt_value is null))
        from sqlite_master t, pragma_table_info(t.name) c where t.type = 'table' and t.name glob 'auth_*')`),
  );
  const [names, columns] = (rows[0] as string[]).map((json) => JSON.parse(json));
  return { names, columns };
}

const absentFrom = (names: string[]): string[] =>
  [...TRIGGERS, ...ownTables().flatMap(({ indexes }) => indexes.map(({ config }) => config.name))].filter(
    (name) => !names.includes(name),
  );

export const missingTriggersAndIndexes = async (db: Database): Promise<string[]> =>
  absentFrom((await readSchema(db)).names);

/** Why this code cannot use the schema, if it cannot. Additions by a later release or a host app are tolerated. */
export async function schemaFault(db: Database): Promise<string | undefined> {
  const { names, columns } = await readSchema(db);
  for (const table of ownTables()) {
    const present = columns.filter(([tableName]) => tableName === table.name);
    const lost = table.columns.find(({ name }) => !present.some(([, column]) => column === name));
    if (lost) return `${table.name} has no column ${lost.name}`;
    const unknown = present.find(
      ([, column, isRequired]) => isRequired && !table.columns.some(({ name }) => name === column),
    );
    if (unknown) return `${table.name} needs a value for ${unknown[1]}, which this version does not know`;
  }
  const absent = absentFrom(names);
  return absent.length > 0 ? `${absent.join(", ")}: missing. Run \`postern migrate\`` : undefined;
}
