import { and, type Column, getTableColumns, type SQL, sql } from "drizzle-orm";
import type { SQLiteTable, SQLiteUpdateSetSource } from "drizzle-orm/sqlite-core";
import { orm, type Query } from "./connection.ts";
import type { Values } from "./fragments.ts";

const BUILD = Symbol();

/**
 * A statement whose WHERE clause is not finished: `commit` adds that the write's change must have happened.
 * Only this file can make one, so a change cannot hold a write that lacks that guard.
 */
export interface Write {
  readonly [BUILD]: (guard: SQL | undefined) => Query;
}

/** The parentheses keep an `or` in the write's own condition from escaping the guard. */
const write = (where: SQL | undefined, build: (guardedWhere: SQL) => Query): Write => ({
  [BUILD]: (guard) => build(and(where && sql`(${where})`, guard) ?? sql`1`),
});

/** For `commit`, and for bookkeeping that belongs to no change. */
export const toQuery = (one: Write, guard?: SQL): Query => one[BUILD](guard);

/** `<head> WHERE <where> <tail>`, for what the builders below cannot say. */
export const rawWrite = (head: SQL, where?: SQL, tail?: SQL): Write =>
  write(where, (guardedWhere) => orm.run(sql`${head} where ${guardedWhere} ${tail}`));

/** As `INSERT ... SELECT`, since a plain INSERT has no WHERE clause. */
export function insertRow<Table extends SQLiteTable>(table: Table, values: Values<Table>, when?: SQL): Write {
  const columns: Record<string, Column> = getTableColumns(table);
  const given = Object.entries(values).filter(([, value]) => value !== undefined);
  const names = given.map(([key]) => sql.identifier((columns[key] as Column).name));
  const terms = given.map(([key, value]) => sql.param(value, columns[key]));
  return rawWrite(sql`insert into ${table} ${names} select ${sql.join(terms, sql`, `)}`, when);
}

export const updateRows = <Table extends SQLiteTable>(
  table: Table,
  values: SQLiteUpdateSetSource<Table>,
  where: SQL | undefined,
): Write => write(where, (guardedWhere) => orm.update(table).set(values).where(guardedWhere));

export const deleteRows = (table: SQLiteTable, where: SQL | undefined): Write =>
  write(where, (guardedWhere) => orm.delete(table).where(guardedWhere));
