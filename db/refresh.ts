import { and, eq, gt, ne, type SQL, sql } from "drizzle-orm";
import { sessions } from "../schema/tables/sessions.ts";
import { users } from "../schema/tables/users.ts";
import { accountColumn } from "./accounts.ts";
import type { Change } from "./commit.ts";
import { orm } from "./connection.ts";
import { endSession, sessionWithSecret } from "./sessions.ts";

/** A token this many rotations old is past its grace window, however quickly they came. */
const REMEMBERED_ROTATIONS = 16;

export interface Presented {
  digest: string;
  generation: number;
  /** Set where the request has an Idempotency-Key. */
  rotationKey: string | null;
}

const alive = (digest: string, now: number): SQL | undefined =>
  and(sessionWithSecret(digest), ne(sessions.mode, "cookie"), gt(sessions.expiresAt, now));

/** Of several requests with one token, the generation lets only the first match. */
export const rotate = (token: Presented, now: number, idleMs: { remembered: number; plain: number }, when?: SQL) =>
  orm
    .update(sessions)
    .set({
      generation: token.generation + 1,
      rotatedAt: sql`json_insert(iif(json_array_length(rotated_at) < ${REMEMBERED_ROTATIONS},
        rotated_at, json_remove(rotated_at, '$[0]')), '$[#]', ${now})`,
      rotationKey: token.rotationKey,
      lastUsedAt: now,
      expiresAt: sql`min(ends_at, ${now} + iif(remember, ${idleMs.remembered}, ${idleMs.plain}))`,
    })
    .where(and(alive(token.digest, now), eq(sessions.generation, token.generation), when));

export function endIfReused(token: Presented, graceStart: number, action: string, when?: SQL): Change {
  const replacedAt = sql`json_extract(rotated_at, '$[#-' || (generation - ${token.generation}) || ']')`;
  // A retry: the request that rotated this token is sent again, and nobody has used the token's successor.
  const isRetry = sql`coalesce(generation = ${token.generation + 1} and rotation_key = ${token.rotationKey}, 0)`;
  return endSession(sessionWithSecret(token.digest), {
    action,
    when: and(
      when,
      sql`iif(generation > ${token.generation} and not ${isRetry}, coalesce(${replacedAt}, 0) <= ${graceStart}, 0)`,
    ),
  });
}

/** What new tokens need of a session. Each further column slows every refresh. */
const { id, mode, generation, amr, authenticatedAt, impersonatorId, expiresAt, clientId, delegation } = sessions;
const FOR_TOKENS = { id, mode, generation, amr, authenticatedAt, impersonatorId, expiresAt, clientId, delegation };

export const selectRefreshable = (digest: string, now: number, scope?: string) =>
  orm
    .select({ account: accountColumn(scope), session: FOR_TOKENS })
    .from(sessions)
    .innerJoin(users, and(eq(users.id, sessions.userId), eq(users.uniquifier, sessions.uniquifier)))
    .where(and(alive(digest, now), eq(users.active, true)));
