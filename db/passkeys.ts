import { and, eq, type SQL, sql } from "drizzle-orm";
import { passkeys } from "../schema/tables/passkeys.ts";
import { tickets } from "../schema/tables/tickets.ts";
import { users } from "../schema/tables/users.ts";
import { candidateColumns, type UserId } from "./accounts.ts";
import { type Change, created, type Outgoing } from "./commit.ts";
import { orm } from "./connection.ts";
import { tooMany } from "./credentials.ts";
import { anyRow, noRow } from "./fragments.ts";
import { type Redeemed, stillValid } from "./tickets.ts";
import { asUser, userChange } from "./users.ts";
import { deleteRows, insertRow, updateRows, type Write } from "./writes.ts";

export type PasskeyRow = typeof passkeys.$inferSelect;

/** A WebAuthn challenge. It is stored only once it has been answered, to prevent a replay. */
export interface Challenge {
  digest: string;
  expiresAt: number;
}

const unanswered = ({ digest }: Challenge): SQL => noRow(tickets, eq(tickets.digest, digest));

const markAnswered = (challenge: Challenge): Write => insertRow(tickets, { ...challenge, purpose: "answered" });

export const selectPasskeys = (userId: UserId) =>
  orm.select().from(passkeys).where(eq(passkeys.userId, userId)).orderBy(passkeys.createdAt);

export const selectPasskeyOwner = (id: string) =>
  orm
    .select({ ...candidateColumns(), passkey: passkeys })
    .from(passkeys)
    .innerJoin(users, eq(users.id, passkeys.userId))
    .where(eq(passkeys.id, id));

export const addPasskey = (passkey: PasskeyRow, challenge: Challenge, when: SQL, outgoing: Outgoing[]): Change =>
  userChange(passkey.userId, {
    action: "passkey.added",
    fields: created({ passkey: passkey.name }),
    when: and(when, unanswered(challenge), noRow(passkeys, eq(passkeys.id, passkey.id))),
    refusals: tooMany(passkeys, passkey.userId),
    outgoing,
    writes: [insertRow(passkeys, passkey), markAnswered(challenge)],
  });

/** As a second factor, it uses up the `mfa_token` too. */
export const usePasskey = (
  { id, userId, name, counter }: PasskeyRow,
  newCounter: number,
  challenge: Challenge,
  mfaTicket?: Redeemed,
): Change =>
  userChange(userId, {
    action: "passkey.used",
    actor: asUser(userId),
    fields: created({ passkey: name }),
    when: and(
      mfaTicket && stillValid(mfaTicket),
      unanswered(challenge),
      anyRow(passkeys, and(eq(passkeys.id, id), eq(passkeys.counter, counter))),
    ),
    writes: [
      updateRows(passkeys, { counter: newCounter, lastUsedAt: Date.now() }, eq(passkeys.id, id)),
      ...(mfaTicket ? [deleteRows(tickets, eq(tickets.digest, mfaTicket.digest))] : []),
      markAnswered(challenge),
    ],
  });

export function renamePasskey(userId: string, id: string, name: string): Change {
  const owned = and(eq(passkeys.id, id), eq(passkeys.userId, userId));
  const before = sql`(select name from ${passkeys} where ${owned})`;
  return userChange(userId, {
    action: "passkey.renamed",
    fields: sql`json_object('passkey', json_object('before', ${before}, 'after', ${name}))`,
    when: sql`${before} <> ${name}`,
    writes: [updateRows(passkeys, { name }, owned)],
  });
}
