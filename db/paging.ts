import { count, type SQL } from "drizzle-orm";
import type { SQLiteTable } from "drizzle-orm/sqlite-core";
import { type Database, orm, type Query } from "./connection.ts";

/** An ordered query that can resume after a key. */
export interface Listing<Row> {
  table: SQLiteTable;
  where: SQL | undefined;
  keyOf(row: Row): string;
  select(after?: string): { limit(rows: number): { offset(rows: number): Query & PromiseLike<Row[]> } };
}

export interface Window {
  after?: string;
  limit: number;
  offset: number;
  withTotal: boolean;
}

export async function readWindow<Row>(
  db: Database,
  listing: Listing<Row>,
  { after, limit, offset, withTotal }: Window,
): Promise<{ rows: Row[]; total?: number }> {
  const page = listing.select(after).limit(limit).offset(offset);
  if (!withTotal) return { rows: (await db.run(page)) as Row[] };
  const counting = orm.select({ total: count() }).from(listing.table).where(listing.where);
  const [rows, [counted]] = await db.batch([page, counting]);
  return { rows: rows as Row[], total: counted?.total };
}
