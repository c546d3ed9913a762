import { and, type Column, getTableColumns, or, type SQL, sql } from "drizzle-orm";
import type { SQLiteTable } from "drizzle-orm/sqlite-core";

export type Values<Table extends SQLiteTable> = {
  [Key in keyof Table["$inferInsert"]]: Table["$inferInsert"][Key] | SQL;
};

/** For lib/, which writes no SQL of its own. */
export const allOf = and;
export const anyOf = or;

export const anyRow = (table: SQLiteTable, where: SQL | undefined): SQL =>
  sql`exists (select 1 from ${table} where ${where})`;

export const noRow = (table: SQLiteTable, where: SQL | undefined): SQL => sql`not ${anyRow(table, where)}`;

/** A list as one bound value, so the statement's text does not grow with it. */
export const listOf = (values: readonly unknown[]): SQL =>
  sql`(select value from json_each(${JSON.stringify(values)}))`;

function asJson(column: Column, value: SQL | Column): SQL {
  if (column.dataType === "boolean") return sql`json(iif(${value}, 'true', 'false'))`;
  if (column.dataType === "json") return sql`json(${value})`;
  if (column.name.endsWith("_at")) return sql`strftime('%Y-%m-%dT%H:%M:%fZ', ${value} / 1000.0, 'unixepoch')`;
  return sql`${value}`;
}

export interface Difference {
  /** True when at least one column would change. */
  any: SQL;
  /** `{column: {before, after}}` for the columns that would. */
  fields: SQL;
}

/** Compares inside the transaction, so "before" is what the write really replaced. */
export function difference<Table extends SQLiteTable>(table: Table, values: Partial<Values<Table>>): Difference {
  const columns: Record<string, Column> = getTableColumns(table);
  const compared = Object.entries(values)
    .filter(([, value]) => value !== undefined)
    .map(([key, value]) => {
      const column = columns[key] as Column;
      const after = sql`${sql.param(value, column)}`;
      return {
        differs: sql`${column} is not ${after}`,
        pair: sql`${column.name}, json_object('before', ${asJson(column, column)}, 'after', ${asJson(column, after)})`,
        drop: sql`, iif(${column} is ${after}, ${`$.${column.name}`}, '$._')`,
      };
    });
  const pairs = compared.map(({ pair }) => pair);
  return {
    any: sql`(${sql.join([sql`0`, ...compared.map(({ differs }) => differs)], sql` or `)})`,
    fields: sql`json_remove(json_object(${sql.join(pairs, sql`, `)})${sql.join(compared.map(({ drop }) => drop))})`,
  };
}
