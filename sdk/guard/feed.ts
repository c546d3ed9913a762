import { type Claims, isClient } from "../../lib/tokens/claims.ts";
import type { Revocations } from "../../schema/responses.ts";
import { keepFresh } from "./freshness.ts";
import { UnavailableError, type Upstream } from "./upstream.ts";

export interface FeedOptions {
  clientId: string;
  clientSecret: string;
  /** How long, in milliseconds, a revoked token may still pass. Default 1000. */
  maxStaleness?: number;
  /** How many revocations to hold. Past that, older tokens are checked live. Default 50,000. */
  maxEntries?: number;
}

const MARGIN_MS = 60_000;

/** Follows `/revocations`. "unknown" means that what it holds cannot speak for this token. */
export function followFeed(
  postern: Upstream,
  { clientId, clientSecret, maxStaleness = 1000, maxEntries = 50_000 }: FeedOptions,
): (claims: Claims) => Promise<"current" | "stale" | "unknown"> {
  const headers = { Authorization: `Basic ${btoa(`${clientId}:${clientSecret}`)}` };
  // In order of arrival, so the first is the oldest.
  const entries = new Map<string, { seq: number; seenAt: number }>();
  let cursor = 0;
  let maxAgeMs = 0;
  /** The latest revocation that was dropped. Only tokens issued after it can be judged here. */
  let forgotten = 0;

  function take({ items, next_cursor, reset, max_age }: Revocations): void {
    if (reset) {
      entries.clear();
      cursor = forgotten = 0;
    }
    const now = Date.now();
    for (const { seq, type, id } of items.filter((item) => item.seq > cursor)) {
      entries.delete(`${type}:${id}`);
      entries.set(`${type}:${id}`, { seq, seenAt: now });
    }
    cursor = Math.max(cursor, Number(next_cursor));
    maxAgeMs = max_age * 1000;
    for (const [key, { seq, seenAt }] of entries) {
      if (entries.size <= maxEntries && now - seenAt <= maxAgeMs + MARGIN_MS) break;
      entries.delete(key);
      forgotten = seq;
    }
  }

  const ensureFeed = keepFresh(async () => {
    for (const deadline = Date.now() + postern.timeoutMs; Date.now() < deadline; ) {
      const page = (await postern.get<Revocations>(`/revocations?cursor=${cursor}`, headers)) as Revocations;
      take(page);
      if (!page.has_more) return;
    }
    throw new UnavailableError("The revocation feed is still being read");
  }, postern.timeoutMs);

  return async (claims) => {
    await ensureFeed(maxStaleness);
    const subjects = isClient(claims)
      ? [`client:${claims.sub}`, `token:${claims.jti}`]
      : [`session:${claims.sid}`, `user:${claims.sub}`, ...claims.roles.map((role) => `role:${role}`)];
    if (subjects.some((subject) => (entries.get(subject)?.seq ?? 0) > claims.rev)) return "stale";
    // The second is a token from before AUTH_TOKEN_MAX_AGE was lowered, which the feed no longer covers.
    return claims.rev < forgotten || Date.now() - claims.iat * 1000 > maxAgeMs ? "unknown" : "current";
  };
}
