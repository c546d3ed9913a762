import { sql } from "drizzle-orm";
import { type Database, orm } from "./connection.ts";
import journal from "./migrations/meta/_journal.json" with { type: "json" };

/** Apart from the host app's own journal, so that both can migrate one database. */
export const MIGRATIONS_TABLE = "auth_migrations";

/** A newer schema passes: during a deploy, old functions run on the migrated database. */
export async function isMigrated(db: Database): Promise<boolean> {
  const { rows } = await db.run(orm.run(sql`select max(created_at) from ${sql.identifier(MIGRATIONS_TABLE)}`));
  return Number(rows[0]?.[0]) >= Math.max(...journal.entries.map(({ when }) => when));
}
