import { and, count, eq, isNotNull, isNull, lt, ne, or, type SQL, sql } from "drizzle-orm";
import { sessions } from "../schema/tables/sessions.ts";
import { tickets } from "../schema/tables/tickets.ts";
import { recoveryCodes, totps } from "../schema/tables/totps.ts";
import { type Account, hasPasskey, hasSecondFactor, type UserId, uniquifierIs } from "./accounts.ts";
import type { Change, Outgoing, Refusals } from "./commit.ts";
import { orm } from "./connection.ts";
import { anyRow, listOf } from "./fragments.ts";
import { type Counter, clearCounter, GUESS_PREFIXES, increment, refund, withinLimit } from "./throttles.ts";
import { type Redeemed, stillValid } from "./tickets.ts";
import { asUser, deleteOwned, replaceUniquifier, userChange } from "./users.ts";
import { deleteRows, insertRow, rawWrite, updateRows, type Write } from "./writes.ts";

export type TotpRow = typeof totps.$inferSelect;

const of = (userId: UserId): SQL => eq(totps.userId, userId);

export const userOfTicket = (digest: string): UserId =>
  sql`(select user_id from auth_tickets where digest = ${digest} and purpose = 'mfa')`;

/** Guesses with an unknown `mfa_token` all share one counter, which affects no account. */
export const factorKey = (userId: UserId, kind: "factor" | "factorToday" = "factor"): SQL =>
  sql`(${GUESS_PREFIXES[kind]} || coalesce(${userId}, ''))`;

export const selectTotp = (userId: UserId) => orm.select().from(totps).where(of(userId));

export const countRecoveryCodes = (userId: UserId) =>
  orm.select({ left: count() }).from(recoveryCodes).where(eq(recoveryCodes.userId, userId));

export const startTotp = (userId: string, secret: string, when: SQL): Change =>
  userChange(userId, {
    action: "mfa.enrolment_started",
    when,
    refusals: { mfa_already_enabled: hasSecondFactor(userId) },
    writes: [...deleteOwned(["auth_totps"], userId), insertRow(totps, { userId, secret })],
  });

/** The same with no session yet. The ticket of the `mfa_token` notes the secret as its own. */
export function startTotpAtSignIn(userId: string, secret: string, ticket: Redeemed): Change {
  const start = startTotp(userId, secret, stillValid(ticket));
  const noted = updateRows(
    tickets,
    { data: sql`json_set(data, '$.enrolling', ${secret})` },
    eq(tickets.digest, ticket.digest),
  );
  return { ...start, actor: asUser(userId), writes: [...(start.writes ?? []), noted] };
}

const replaceCodes = (userId: string, digests: string[]): Write[] => [
  ...deleteOwned(["auth_recovery_codes"], userId),
  rawWrite(sql`insert into auth_recovery_codes (user_id, digest) select ${userId}, value from ${listOf(digests)}`),
];

interface Enrolment {
  secret: string;
  step: number;
  digests: string[];
  session: { id: string; amr: string[]; uniquifier: string };
}

/** Turns two-factor on. The enrolling session has just passed the second factor. The user's other sessions end. */
export const enableTotp = (
  userId: string,
  { secret, step, digests, session }: Enrolment,
  outgoing: Outgoing[],
): Change =>
  userChange(userId, {
    action: "mfa.enabled",
    when: and(
      uniquifierIs(session.uniquifier),
      anyRow(totps, and(of(userId), eq(totps.secret, secret), isNull(totps.confirmedAt))),
    ),
    outgoing,
    writes: [
      updateRows(totps, { confirmedAt: Date.now(), lastStep: step }, of(userId)),
      ...replaceCodes(userId, digests),
      deleteRows(sessions, and(eq(sessions.userId, userId), ne(sessions.id, session.id))),
      updateRows(sessions, { amr: session.amr }, eq(sessions.id, session.id)),
      clearCounter(factorKey(userId)),
      clearCounter(factorKey(userId, "factorToday")),
    ],
  });

/** The same with no session yet. It uses up the `mfa_token`, and fails if the user has gained a first passkey since it was read. */
export function enableTotpAtSignIn(
  { id, uniquifier }: Account,
  enrolment: Omit<Enrolment, "session">,
  read: { ticket: Redeemed; hasPasskey: boolean },
  outgoing: Outgoing[],
): Change {
  const enabling = enableTotp(id, { ...enrolment, session: { id: "", amr: [], uniquifier } }, outgoing);
  return {
    ...enabling,
    actor: asUser(id),
    when: and(enabling.when, stillValid(read.ticket), read.hasPasskey ? undefined : sql`not ${hasPasskey(id)}`),
    writes: [...(enabling.writes ?? []), deleteRows(tickets, eq(tickets.digest, read.ticket.digest))],
  };
}

export const renewRecoveryCodes = (userId: string, digests: string[], outgoing: Outgoing[]): Change =>
  userChange(userId, {
    action: "mfa.recovery_codes_renewed",
    refusals: { mfa_not_enabled: sql`not ${hasSecondFactor(userId)}` },
    outgoing,
    writes: replaceCodes(userId, digests),
  });

export const disableTotp = (userId: string, outgoing: Outgoing[]): Change =>
  userChange(userId, {
    action: "mfa.disabled",
    when: hasSecondFactor(userId),
    outgoing,
    writes: deleteOwned(["auth_totps", "auth_recovery_codes"], userId),
  });

/** With a new uniquifier, because the lost device may still be signed in. */
export const clearFactors = (userId: string, uniquifier: string, refusals: Refusals, outgoing: Outgoing[]): Change =>
  replaceUniquifier(
    userId,
    { uniquifier },
    {
      action: "mfa.cleared",
      when: or(hasSecondFactor(userId), hasPasskey(userId)),
      refusals,
      outgoing,
      writes: deleteOwned(["auth_totps", "auth_recovery_codes", "auth_passkeys"], userId),
    },
  );

/** Spends the challenge together with a time step or a recovery code, so that each works once. */
export function spendFactor(userId: string, ticket: Redeemed, factor: { step: number } | { digest: string }): Change {
  const isStep = "step" in factor;
  const unspent = isStep
    ? and(of(userId), isNotNull(totps.confirmedAt), lt(totps.lastStep, factor.step))
    : and(eq(recoveryCodes.userId, userId), eq(recoveryCodes.digest, factor.digest));
  return userChange(userId, {
    action: isStep ? "mfa.code_used" : "mfa.recovery_code_used",
    actor: asUser(userId),
    when: and(stillValid(ticket), anyRow(isStep ? totps : recoveryCodes, unspent)),
    writes: [
      isStep ? updateRows(totps, { lastStep: factor.step }, unspent) : deleteRows(recoveryCodes, unspent),
      deleteRows(tickets, eq(tickets.digest, ticket.digest)),
      clearCounter(factorKey(userId)),
      // Refunded, not cleared: otherwise each sign-in by the owner would give an attacker a full day's guesses again.
      ...(isStep ? [refund(factorKey(userId, "factorToday"))] : []),
    ],
  });
}

/** Happens once `wrongCodes` is past its limit, and then not again for that counter's window. */
export function reportGuessing(userId: string, wrongCodes: Counter, outgoing: Outgoing[]): Change {
  const now = Date.now();
  const reports = { ...wrongCodes, key: `guessing-reported:${userId}`, limit: 0 };
  return userChange(userId, {
    action: "mfa.guessing_reported",
    when: sql`not ${withinLimit(wrongCodes, now)} and ${withinLimit(reports, now)}`,
    outgoing,
    writes: [increment(reports, now)],
  });
}

export const selectRecoveryCode = (userId: UserId, digest: string) =>
  orm
    .select()
    .from(recoveryCodes)
    .where(and(eq(recoveryCodes.userId, userId), eq(recoveryCodes.digest, digest)));
