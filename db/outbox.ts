import { and, desc, eq, gte, isNull, lt, lte, type SQL, sql } from "drizzle-orm";
import { LOGOUT_TOPIC } from "../schema/oauth.ts";
import { DESTINATION, outbox } from "../schema/tables/outbox.ts";
import { type Change, change, type Outgoing } from "./commit.ts";
import { orm, type Query } from "./connection.ts";
import { listOf, noRow } from "./fragments.ts";
import type { Listing } from "./paging.ts";
import { updateRows } from "./writes.ts";

export type OutboxRow = typeof outbox.$inferSelect;

const withId = (id: string): SQL => eq(outbox.id, id);

/** Moving `next_attempt_at` is a lease: an overlapping run passes over the row, and a crashed one frees it. */
const claim = (which: SQL, leaseMs: number) =>
  orm
    .update(outbox)
    .set({ nextAttemptAt: Date.now() + leaseMs, attempts: sql`attempts + 1` })
    .where(which)
    .returning();

/** Claims newly queued messages. Of a `forEach` item, it claims only the `firstFew` rows. */
export function claimThese(items: Pick<Outgoing, "id" | "forEach">[], firstFew: number, leaseMs: number) {
  const ids = items.flatMap(({ id, forEach }) =>
    forEach ? Array.from({ length: firstFew }, (_, index) => `${id}-${index + 1}`) : [id],
  );
  return claim(sql`id in ${listOf(ids)} and attempts = 0`, leaseMs);
}

/** Claims the logout tokens about a user that triggers have queued. Those are due from time 0. */
export const claimLogouts = (userId: string, limit: number, leaseMs: number) =>
  claim(
    sql`id in (select id from ${outbox} where next_attempt_at = 0
      and iif(topic = ${LOGOUT_TOPIC}, payload ->> 'sub', null) = ${userId} limit ${limit})`,
    leaseMs,
  );

/** The destinations with messages due: "" for mail, which comes first, and then each webhook URL. */
export const selectDueDestinations = (by: number) =>
  orm
    .selectDistinct({ destination: sql<string>`${DESTINATION}` })
    .from(outbox)
    .where(
      sql`rowid in (select rowid from ${outbox} indexed by auth_outbox_due where ${lte(outbox.nextAttemptAt, by)})`,
    )
    .orderBy(sql`1`);

export const claimDue = (destination: string, by: number, limit: number, leaseMs: number) =>
  claim(
    sql`id in (select id from ${outbox} where ${DESTINATION} = ${destination} and ${lte(outbox.nextAttemptAt, by)}
      order by next_attempt_at limit ${limit})`,
    leaseMs,
  );

const stillPending = (rows: OutboxRow[]): SQL =>
  sql`id in ${listOf(rows.map(({ id }) => id))} and next_attempt_at is not null`;

export const renewLeases = (rows: OutboxRow[], until: number) =>
  orm.update(outbox).set({ nextAttemptAt: until }).where(stillPending(rows));

/** Releases claimed rows without counting the attempt. */
export const release = (rows: OutboxRow[], lastError: string, nextAttemptAt: number) =>
  orm.update(outbox).set({ nextAttemptAt, lastError, attempts: sql`attempts - 1` }).where(stillPending(rows));

export const postpone = (destination: string, until: number) =>
  orm
    .update(outbox)
    .set({ nextAttemptAt: until })
    .where(sql`${DESTINATION} = ${destination} and ${lt(outbox.nextAttemptAt, until)}`);

/** For mail and for webhooks: how many were given up, and how many have been pending since before `createdBy`. */
export const countTroubled = (createdBy: number) =>
  orm
    .select({
      kind: outbox.kind,
      givenUp: sql<number>`sum(next_attempt_at is null)`,
      late: sql<number>`sum(next_attempt_at is not null and created_at < ${createdBy})`,
      lastError: sql<string | null>`(select last_error from auth_outbox newest
        where newest.kind = auth_outbox.kind and last_error is not null order by id desc limit 1)`,
    })
    .from(outbox)
    .groupBy(outbox.kind);

/** Blanks a person's details in the webhooks that are still stored, and drops the mail to them that was given up. */
export const eraseDeliveries = (userId: string): Query[] => [
  orm.run(sql`update auth_outbox set payload = json_set(payload, '$.data.email', null, '$.data.changes', null)
    where kind = 'webhook' and iif(json_valid(payload), coalesce(payload ->> '$.data.user_id', payload ->> '$.data.invitation_id'), null) = ${userId}`),
  orm.delete(outbox).where(and(eq(outbox.userId, userId), isNull(outbox.nextAttemptAt))),
];

export const markDelivered = (id: string) => orm.delete(outbox).where(withId(id));

/** A null `nextAttemptAt` gives the delivery up. */
export const markFailed = (id: string, lastError: string, nextAttemptAt: number | null) =>
  orm
    .update(outbox)
    .set({ lastError, nextAttemptAt, failedAt: nextAttemptAt === null ? Date.now() : null })
    .where(withId(id));

export function outboxRows(failed: boolean | undefined): Listing<OutboxRow> {
  // A range condition, sorted afterwards, finds the pending rows without scanning a month of failed ones.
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
    writes: [updateRows(outbox, { attempts: 0, nextAttemptAt: 0, failedAt: null }, withId(id))],
  });
