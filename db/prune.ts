import { lte, type SQL, sql } from "drizzle-orm";
import type { SQLiteTable } from "drizzle-orm/sqlite-core";
import { sessions } from "../schema/tables/sessions.ts";
import { throttles } from "../schema/tables/throttles.ts";
import { orm } from "./connection.ts";

/** One statement for each table, deleting at most `limit` rows that nothing can use any more. */
export function deleteExpired(now: number, limit: number) {
  const expired: [SQLiteTable, SQL][] = [
    [sessions, lte(sessions.expiresAt, now)],
    [throttles, lte(throttles.resetsAt, now)],
  ];
  return expired.map(([table, where]) =>
    orm.run(sql`delete from ${table} where rowid in (select rowid from ${table} where ${where} limit ${limit})`),
  );
}
