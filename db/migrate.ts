import type { MigrationMeta } from "drizzle-orm/migrator";
import type { Database } from "./connection.ts";
import { MIGRATIONS_TABLE } from "./schema-version.ts";

const statement = (sql: string, ...args: unknown[]) => ({ sql, args });

/**
 * Uses Drizzle's files and journal format. Each migration is one transaction that starts by claiming its
 * journal row, so of two racing runs one applies it and the other moves on.
 */
export async function migrateSchema(db: Database, migrations: MigrationMeta[]): Promise<number> {
  const isApplied = async ({ folderMillis }: MigrationMeta): Promise<boolean> => {
    const [found] = await db.send([statement(`select 1 from ${MIGRATIONS_TABLE} where created_at = ?`, folderMillis)]);
    return found?.rows.length === 1;
  };
  await db.send([
    statement(`create table if not exists ${MIGRATIONS_TABLE}
      (id integer primary key, hash text not null, created_at integer not null unique)`),
  ]);

  let applied = 0;
  for (const migration of migrations) {
    if (await isApplied(migration)) continue;
    const { hash, folderMillis, sql } = migration;
    try {
      await db.send([
        statement(`insert into ${MIGRATIONS_TABLE} (hash, created_at) values (?, ?)`, hash, folderMillis),
        ...sql.map((text) => statement(text)),
      ]);
      applied++;
    } catch (error) {
      if (!(await isApplied(migration))) throw error;
    }
  }
  return applied;
}
