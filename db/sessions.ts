import { and, desc, eq, gt, inArray, lt, ne, type SQL, sql } from "drizzle-orm";
import { sessions } from "../schema/tables/sessions.ts";
import { tickets } from "../schema/tables/tickets.ts";
import { users } from "../schema/tables/users.ts";
import { type Account, hasSecondFactor, withId } from "./accounts.ts";
import type { Authority } from "./authority.ts";
import { type Change, type ChangeSpec, change, created } from "./commit.ts";
import { orm } from "./connection.ts";
import { expireEveryInvitation } from "./orgs/lookups.ts";
import type { Listing } from "./paging.ts";
import { asUser, managing, userChange } from "./users.ts";
import { deleteRows, insertRow, updateRows, type Write } from "./writes.ts";

export type NewSession = typeof sessions.$inferInsert;
export type SessionRow = typeof sessions.$inferSelect;

/** What a token says of its session. */
export type TokenSession = Pick<NewSession, "id" | "amr" | "authenticatedAt" | "impersonatorId" | "expiresAt">;

/** Opens the session only if the user is still as they were when their credentials were checked. */
export function openSession(session: NewSession, options: { track: boolean; writes: Write[] }): Change {
  const { userId, createdAt, ip, impersonatorId } = session;
  const tracking = {
    loginCount: sql`login_count + 1`,
    lastLoginAt: sql`coalesce(current_login_at, ${createdAt})`,
    lastLoginIp: sql`iif(current_login_at is null, ${ip}, current_login_ip)`,
    currentLoginAt: createdAt,
    currentLoginIp: ip,
  };
  return userChange(userId, {
    action: impersonatorId ? "user.impersonated" : "user.signed_in",
    actor: asUser(impersonatorId ?? userId),
    fields: created({ session_id: session.id, amr: session.amr }),
    when: and(
      eq(users.uniquifier, session.uniquifier),
      eq(users.active, true),
      impersonatorId || session.amr.includes("mfa") ? undefined : sql`not ${hasSecondFactor(userId)}`,
    ),
    writes: [
      insertRow(sessions, session),
      // These run before the login is tracked, which would make its IP address count as a known network.
      ...options.writes,
      ...(options.track ? [updateRows(users, tracking, withId(userId))] : []),
    ],
  });
}

/** Logs who asked for a session of this user, and refuses a caller who may not manage them. */
export const grantSession = (userId: string, authority: Authority, when?: SQL): Change =>
  userChange(userId, { action: "user.session_granted", when, refusals: managing(userId, authority) });

export const sessionOfUser = (userId: string, sessionId: string): SQL =>
  sql`${eq(sessions.id, sessionId)} and ${eq(sessions.userId, userId)}`;

export const sessionWithSecret = (digest: string): SQL => eq(sessions.secretDigest, digest);

export function endSession(
  which: SQL,
  spec: Pick<ChangeSpec, "action" | "actor" | "when" | "refusals" | "writes">,
): Change {
  return change({
    ...spec,
    target: { type: "user", id: users.id, title: users.email },
    fields: sql`json_object('session_id', json_object('before', ${sessions.id}, 'after', null))`,
    from: sql`${sessions} join ${users} on ${users.id} = ${sessions.userId}`,
    when: and(which, spec.when),
    writes: [...(spec.writes ?? []), deleteRows(sessions, which)],
  });
}

/** A user who signs in again in the same browser stays signed in to their apps. */
export const handAppsOver = (from: SQL, to: NewSession): Write =>
  updateRows(
    sessions,
    { parentId: to.id },
    sql`parent_id = (select id from ${sessions} where ${from} and user_id = ${to.userId})`,
  );

/** Also ends the tickets and invitations that a session or a password alone can turn into a way back in. */
export const endAnySessions = (limit: number): Change =>
  change({
    action: "session.all_revoked",
    target: { type: "session", id: null, title: null },
    writes: [
      deleteRows(sessions, sql`rowid in (select rowid from ${sessions} limit ${limit})`),
      deleteRows(tickets, inArray(tickets.purpose, ["change", "mfa", "code", "device_code"])),
      expireEveryInvitation(),
    ],
  });

export const selectAnySession = () => orm.select({ id: sessions.id }).from(sessions).limit(1);

export const touchSession = (id: string, now: number, idleMs: number) =>
  orm
    .update(sessions)
    .set({ lastUsedAt: now, expiresAt: sql`min(ends_at, ${now + idleMs})` })
    .where(and(eq(sessions.id, id), gt(sessions.expiresAt, now)));

export function sessionsOf(account: Pick<Account, "id" | "uniquifier">): Listing<SessionRow> {
  const where = and(
    eq(sessions.userId, account.id),
    eq(sessions.uniquifier, account.uniquifier),
    ne(sessions.mode, "delegated"),
    gt(sessions.expiresAt, Date.now()),
  );
  return {
    table: sessions,
    where,
    keyOf: (session) => session.id,
    select: (after) =>
      orm
        .select()
        .from(sessions)
        .where(and(where, after === undefined ? undefined : lt(sessions.id, after)))
        .orderBy(desc(sessions.id)),
  };
}
