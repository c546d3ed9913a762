import { lte, type SQL, sql } from "drizzle-orm";
import type { SQLiteTable } from "drizzle-orm/sqlite-core";
import { apiKeys } from "../schema/tables/api-keys.ts";
import { clients } from "../schema/tables/clients.ts";
import { invitations } from "../schema/tables/orgs.ts";
import { outbox } from "../schema/tables/outbox.ts";
import { places } from "../schema/tables/places.ts";
import { revocations } from "../schema/tables/revocations.ts";
import { sessions } from "../schema/tables/sessions.ts";
import { throttles } from "../schema/tables/throttles.ts";
import { tickets } from "../schema/tables/tickets.ts";
import { orm } from "./connection.ts";

/** Failed deliveries, and expired invitations and keys, stay in their lists this long. */
const KEEP_FOR_SHOWING_MS = 30 * 86_400_000;

/** One statement for each table, deleting at most `limit` rows that nothing can use any more. */
export function deleteExpired(now: number, feedStart: number, limit: number) {
  const expired: [SQLiteTable, SQL][] = [
    [sessions, lte(sessions.expiresAt, now)],
    [throttles, lte(throttles.resetsAt, now)],
    // The newest stays, because tokens take their `rev` from it. "+" keeps SQLite from walking all the others.
    [revocations, sql`at < ${feedStart} and keep_until < ${now} and +seq < (select max(seq) from auth_revocations)`],
    [clients, lte(clients.expiresAt, now)],
    [places, lte(places.expiresAt, now)],
    [tickets, lte(tickets.expiresAt, now)],
    [invitations, lte(invitations.expiresAt, now - KEEP_FOR_SHOWING_MS)],
    [apiKeys, lte(apiKeys.expiresAt, now - KEEP_FOR_SHOWING_MS)],
    [outbox, sql`failed_at <= ${now - KEEP_FOR_SHOWING_MS} and +next_attempt_at is null`],
  ];
  return expired.map(([table, where]) =>
    orm.run(sql`delete from ${table} where rowid in (select rowid from ${table} where ${where} limit ${limit})`),
  );
}
