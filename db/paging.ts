import { count, type SQL } from "drizzle-orm";
import type { SQLiteTable } from "drizzle-orm/sqlite-core";
import { type Database, orm, type Query } from "./connection.ts";

/** An ordered query that can resume after a key. */
export interface Listing<Row> {
  table: SQLiteTable;
  where: SQL | undefined;
  keyOf(row: Row): string;
  /** A query for whatever the list belongs to, where that may not exist. */
  owner?: Query;
  /** `reach` is how many rows the page and all before it hold. */
  select(
    after: string | undefined,
    reach: number,
  ): { limit(rows: number): { offset(rows: number): Query & PromiseLike<Row[]> } };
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
): Promise<{ rows: Row[]; total?: number; ownerMissing: boolean }> {
  const queries: Query[] = [
    listing
      .select(after, offset + limit)
      .limit(limit)
      .offset(offset),
  ];
  if (withTotal) queries.push(orm.select({ total: count() }).from(listing.table).where(listing.where));
  if (listing.owner) queries.push(listing.owner);
  const results = (await db.batch(queries)) as { total?: number }[][];
  return {
    rows: results[0] as Row[],
    total: results[1]?.[0]?.total,
    ownerMissing: listing.owner !== undefined && results.at(-1)?.length === 0,
  };
}
