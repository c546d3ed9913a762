import { and, eq, type SQL, sql } from "drizzle-orm";
import { throttles } from "../schema/tables/throttles.ts";
import { orm, type Query } from "./connection.ts";
import { deleteRows, rawWrite, toQuery, updateRows, type Write } from "./writes.ts";

export interface Counter {
  key: string | SQL;
  limit: number;
  windowMs: number;
}

/** The key of a counter of failed guesses is one of these prefixes, followed by the user's id. */
export const GUESS_PREFIXES = { password: "password:", factor: "factor:", factorToday: "factor-today:" };

/**
 * The daily limit on wrong codes, as a multiple of AUTH_THROTTLE_ACCOUNT's limit. Without a daily limit, a year of
 * guessing would probably find a code.
 */
export const WINDOWS_A_DAY = 3;

export const guessesAt = (id: string | SQL, prefixes: string[] = Object.values(GUESS_PREFIXES)): SQL =>
  sql`${throttles.key} in ${prefixes.map((prefix) => sql`${prefix} || ${id}`)}`;

export const keyOr = (key: SQL, fallback: string): SQL => sql`coalesce(${key}, ${fallback})`;

export const withinLimit = ({ key, limit }: Counter, now: number): SQL =>
  sql`not exists (select 1 from auth_throttles where key = ${key} and resets_at > ${now} and count > ${limit})`;

/** For a counter of completed actions, not of attempts: true if one more would exceed the limit. */
export const isUsedUp = (counter: Counter, now: number): SQL =>
  sql`not ${withinLimit({ ...counter, limit: counter.limit - 1 }, now)}`;

/** Counting stops at limit + 2: limit + 1 marks the first refused attempt, and a flood after it writes nothing. */
export const increment = ({ key, limit, windowMs }: Counter, now: number): Write =>
  rawWrite(
    sql`insert into auth_throttles (key, count, resets_at) select ${key}, 1, ${now + windowMs}`,
    undefined,
    sql`on conflict (key) do update set
      count = iif(resets_at <= ${now}, 1, count + 1),
      resets_at = iif(resets_at <= ${now}, excluded.resets_at, resets_at)
    where count <= ${limit + 1} or resets_at <= ${now}`,
  );

export const withinLimits = (counters: (Counter | undefined)[], now: number): SQL | undefined =>
  and(...counters.map((counter) => counter && withinLimit(counter, now)));

/** A counter counts only attempts that the earlier counters allowed, so a blocked IP address cannot lock accounts. */
export const countInOrder = (counters: Counter[], now: number): Query[] =>
  counters.map((counter, index) => toQuery(increment(counter, now), withinLimits(counters.slice(0, index), now)));

export const selectCount = ({ key }: Pick<Counter, "key">) =>
  orm.select({ count: throttles.count, resetsAt: throttles.resetsAt }).from(throttles).where(eq(throttles.key, key));

export const clearCounter = (key: string | SQL): Write => deleteRows(throttles, eq(throttles.key, key));

/** Deletes every counter whose key ends in one of `subjects`: an IP address, or the digest of an email. */
export const clearCountersOf = (subjects: string[]): Query =>
  orm.run(sql`delete from auth_throttles where exists (select 1 from json_each(${JSON.stringify(subjects)}) subject
    where substr(auth_throttles.key, -length(subject.value) - 1) = ':' || subject.value)`);

/** Takes attempts off a counter, unless `allowance` is exceeded. */
export const refund = (key: string | SQL, attempts = 1, allowance?: Counter): Write =>
  updateRows(
    throttles,
    { count: sql`max(count - ${sql.raw(String(attempts))}, 0)` },
    and(eq(throttles.key, key), withinLimits([allowance], Date.now())),
  );
