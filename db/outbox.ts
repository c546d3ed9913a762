import { and, desc, eq, gte, isNull, lt, lte, type SQL, sql } from "drizzle-orm";
import { outbox } from "../schema/tables/outbox.ts";
import { type Change, change } from "./commit.ts";
import { orm } from "./connection.ts";
import { listOf, noRow } from "./fragments.ts";
import type { Listing } from "./paging.ts";

export type OutboxRow = typeof outbox.$inferSelect;

const withId = (id: string): SQL => eq(outbox.id, id);

/** Moving `next_attempt_at` is a lease: an overlapping run passes over the row, and a crashed one frees it. */
const claim = (which: SQL, leaseMs: number) =>
  orm
    .update(outbox)
    .set({ nextAttemptAt: Date.now() + leaseMs, attempts: sql`attempts + 1` })
    .where(which)
    .returning();

export const claimThese = (ids: string[], leaseMs: number) =>
  claim(sql`id in ${listOf(ids)} and attempts = 0`, leaseMs);

export const claimDue = (by: number, limit: number, leaseMs: number) =>
  claim(
    sql`id in (select id from ${outbox} where ${lte(outbox.nextAttemptAt, by)} order by next_attempt_at limit ${limit})`,
    leaseMs,
  );

export const markDelivered = (id: string) => orm.delete(outbox).where(withId(id));

/** With no next attempt, it is given up. */
export const markFailed = (id: string, lastError: string, nextAttemptAt: number | null) =>
  orm
    .update(outbox)
    .set({ lastError, nextAttemptAt, failedAt: nextAttemptAt === null ? Date.now() : null })
    .where(withId(id));

export function outboxRows(failed: boolean | undefined): Listing<OutboxRow> {
  // As a range and sorted afterwards, the pending are found without reading past a month of failures.
  const pending = gte(outbox.nextAttemptAt, 0);
  const where = failed === undefined ? undefined : failed ? isNull(outbox.nextAttemptAt) : pending;
  return {
    table: outbox,
    where,
    keyOf: (row) => row.id,
    select: (after) =>
      orm
        .select()
        .from(outbox)
        .where(and(where, after === undefined ? undefined : lt(outbox.id, after)))
        .orderBy(desc(failed === false ? sql`+id` : outbox.id)),
  };
}

export const requeue = (id: string): Change =>
  change({
    action: "outbox.retried",
    target: { type: "outbox", id, title: outbox.topic },
    from: outbox,
    when: and(withId(id), isNull(outbox.nextAttemptAt)),
    refusals: { not_found: noRow(outbox, withId(id)) },
    writes: (applied) => [
      orm
        .update(outbox)
        .set({ attempts: 0, nextAttemptAt: 0, failedAt: null })
        .where(and(withId(id), applied)),
    ],
  });
