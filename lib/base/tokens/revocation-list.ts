import type { Revocations } from "../../../schema/responses.ts";
import { type Claims, isClient, isDelegated, orgIn } from "./claims.ts";
import { type Timeline, timeline } from "./history.ts";

// Pure, and shared with the guard in sdk/.

export type Revocation = Revocations["items"][number];

/** "unknown" means that the list cannot tell, so the database must be asked. */
export type Standing = "current" | "stale" | "unknown";

/** Covers clocks that differ, and the moment between reading a user and signing their token. */
export const FEED_MARGIN_MS = 60_000;

/** A token from further in the future than this is from a database with another clock. */
const MAX_AHEAD_MS = 10_000;

/** A reader's copy of the feed: every entry after `floor`, up to `cursor`. */
export interface RevocationList {
  floor(): number;
  cursor(): number;
  history: Timeline;
  /** The database's time at the last read, if that came with a history. */
  readAt(): number | undefined;
  /** When an entry was written, or minus infinity if it is not held. */
  timeOf(seq: number): number;
  /** Adds the feed's next page. */
  take(page: Omit<Revocations, "age">): void;
  /** At most `limit` entries after `seq`, which must not be below the floor. */
  after(seq: number, limit: number): Revocation[];
  /** Whether any of the subjects, such as "client:ID", has an entry after `rev`. */
  standingSince(rev: number, subjects: string[]): Standing;
  standingOf(claims: Claims): Standing;
}

const subjectOf = ({ type, id }: Revocation): string => `${type}:${id}`;

export function revocationList(maxEntries: number, resolutionMs = 0): RevocationList {
  // Entries are numbered without gaps, so the one at `index` is number `floor + index + 1`.
  const entries: Revocation[] = [];
  const latestOf = new Map<string, number>();
  const history = timeline();
  let readAt: number | undefined;
  let floor = 0;
  let lastRoleChange = 0;
  let maxAgeMs = 0;
  let isComplete = false;

  const cursor = (): number => floor + entries.length;

  function timeOf(seq: number): number {
    const entry = entries[seq - floor - 1];
    return entry ? Date.parse(entry.at) : Number.NEGATIVE_INFINITY;
  }

  function forgetThrough(seq: number): void {
    for (const entry of entries.splice(0, seq - floor)) {
      if (latestOf.get(subjectOf(entry)) === entry.seq) latestOf.delete(subjectOf(entry));
    }
    floor = seq;
  }

  function take({ items, next_cursor, has_more, reset, max_age, history: read }: Omit<Revocations, "age">): void {
    if (reset) {
      forgetThrough(cursor());
      floor = 0;
      lastRoleChange = 0;
      history.clear();
    }
    for (const item of items) {
      if (item.seq <= cursor()) continue;
      // What was pruned or skipped could have named any token issued before it.
      if (item.seq > cursor() + 1) forgetThrough(item.seq - 1);
      entries.push(item);
      latestOf.set(subjectOf(item), item.seq);
      if (item.type === "role") lastRoleChange = item.seq;
    }
    if (Number(next_cursor) > cursor()) forgetThrough(Number(next_cursor));
    isComplete = !has_more;
    maxAgeMs = max_age * 1000;

    readAt = read?.read_at;
    history.add(read?.spans ?? [], resolutionMs);

    const oldestOfUse = (readAt ?? Date.now()) - maxAgeMs - FEED_MARGIN_MS;
    history.forgetBefore(oldestOfUse);
    const firstKept = entries.findIndex(
      ({ at }, index) => entries.length - index <= maxEntries && Date.parse(at) >= oldestOfUse,
    );
    forgetThrough(firstKept < 0 ? cursor() : floor + firstKept);
  }

  function standingSince(rev: number, subjects: string[]): Standing {
    if (subjects.some((subject) => (latestOf.get(subject) ?? 0) > rev)) return "stale";
    return isComplete && readAt !== undefined && rev >= floor ? "current" : "unknown";
  }

  function standingOf(claims: Claims): Standing {
    const org = orgIn(claims);
    const roles = [...claims.roles, ...(org?.org_roles ?? [])];
    const subjects = isClient(claims)
      ? [`client:${claims.sub}`, `token:${claims.jti}`]
      : [`session:${claims.sid}`, `user:${claims.sub}`, ...roles.map((role) => `role:${role}`)];
    if (org) subjects.push(`org:${org.org_id}`, `member:${org.org_id} ${claims.sub}`);
    const standing = standingSince(claims.rev, subjects);
    if (standing === "stale") return standing;
    if (isDelegated(claims) && mayHaveLost(claims)) return "unknown";
    return !claims.roles_omitted && isOfThisHistory(claims) && isWithinLifetime(claims) ? standing : "unknown";
  }

  /** A delegated token names no roles, and outlives some changes to its client, so only the database can tell. */
  const mayHaveLost = ({ rev, client_id, permissions, org_id }: Claims): boolean =>
    standingSince(rev, [`client:${client_id}`]) === "stale" ||
    ((permissions.length > 0 || org_id !== undefined) && lastRoleChange > rev);

  /** False for a token from a state of the database that a restore has undone. */
  function isOfThisHistory({ rev, rev_at = 0 }: Claims): boolean {
    const aheadMs = rev_at - (readAt ?? 0);
    if (aheadMs > 0) return aheadMs <= MAX_AHEAD_MS;
    // After a restore the same numbers are given out again, at later times.
    const revokedAt = timeOf(rev);
    return rev <= cursor() && (revokedAt === rev_at || (revokedAt < rev_at && history.covers(rev_at)));
  }

  /** By the database's clock, since this machine's may be behind. AUTH_TOKEN_MAX_AGE may have been lowered. */
  const isWithinLifetime = ({ iat, exp }: Claims): boolean =>
    Math.min(exp * 1000, iat * 1000 + maxAgeMs) > (readAt ?? 0);

  return {
    floor: () => floor,
    cursor,
    history,
    readAt: () => readAt,
    timeOf,
    take,
    after: (seq, limit) => entries.slice(seq - floor, seq - floor + limit),
    standingSince,
    standingOf,
  };
}
