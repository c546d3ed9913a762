import { and, type Column, eq, gt, sql } from "drizzle-orm";
import type { SQLiteTable } from "drizzle-orm/sqlite-core";
import { outbox } from "../schema/tables/outbox.ts";
import { totps } from "../schema/tables/totps.ts";
import { users } from "../schema/tables/users.ts";
import { orm, type Query } from "./connection.ts";

// Queries for every column that is encrypted with AUTH_SECRET. The reads return `{id, value}` in order of id.

const swap =
  (table: SQLiteTable, id: Column, value: Column) =>
  (key: string, before: string, after: string): Query =>
    orm.run(
      sql`update ${table} set ${sql.identifier(value.name)} = ${after} where ${id} = ${key} and ${value} = ${before}`,
    );

export const selectSeeds = (after: string, limit: number) =>
  orm
    .select({ id: totps.userId, value: totps.secret })
    .from(totps)
    .where(gt(totps.userId, after))
    .orderBy(totps.userId)
    .limit(limit);

export const selectImportedHashes = (after: string, limit: number) =>
  orm
    .select({ id: users.id, value: sql<string>`password_hash` })
    .from(users)
    .where(and(gt(users.id, after), sql`password_hash glob 'imported:*:v1.*'`))
    .orderBy(users.id)
    .limit(limit);

export const selectQueuedMail = (after: string, limit: number) =>
  orm
    .select({ id: outbox.id, value: outbox.payload, recipient: outbox.recipient })
    .from(outbox)
    .where(and(gt(outbox.id, after), eq(outbox.kind, "mail")))
    .orderBy(outbox.id)
    .limit(limit);

// Compare-and-swap: a row that has changed since it was read is left alone.
export const swapSeed = swap(totps, totps.userId, totps.secret);
export const swapHash = swap(users, users.id, users.passwordHash);
export const swapMail = swap(outbox, outbox.id, outbox.payload);
