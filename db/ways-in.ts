import { and, eq, type SQL, sql } from "drizzle-orm";
import { identities, passkeys } from "../schema/tables/factors.ts";
import { tickets } from "../schema/tables/tickets.ts";
import { users } from "../schema/tables/users.ts";
import { candidateColumns, type UserId } from "./accounts.ts";
import { type Change, type ChangeSpec, created, type Refusals } from "./commit.ts";
import { orm } from "./connection.ts";
import { anyRow, insertWhere, listOf, noRow } from "./fragments.ts";
import { asUser, userChange } from "./users.ts";

// Passkeys and other providers' identities: the ways to sign in besides a password.

export type PasskeyRow = typeof passkeys.$inferSelect;
export type IdentityRow = typeof identities.$inferSelect;
type Mail = ChangeSpec["outgoing"];

/** Of each kind, for one user. */
const MAX_WAYS = 50;

/** Which ways the settings allow. One that is switched off does not count as left. */
export interface Usable {
  byMail: boolean;
  passkeys: boolean;
  providers: string[];
}

/** True if taking away this passkey or identity would leave the user with no way to sign in. */
const isLastWay = (userId: string, id: string, usable: Usable): SQL =>
  sql`not (${Number(usable.byMail)} or exists (select 1 from auth_users where id = ${userId} and password_hash is not null)
    or exists (select 1 from auth_passkeys where user_id = ${userId} and id <> ${id} and ${Number(usable.passkeys)})
    or exists (select 1 from auth_identities where user_id = ${userId} and id <> ${id}
      and provider in ${listOf(usable.providers)}))`;

const tooMany = (table: typeof passkeys | typeof identities, userId: string): Refusals => ({
  too_many: sql`(select count(*) from ${table} where user_id = ${userId}) >= ${MAX_WAYS}`,
});

export function removeWay(
  kind: "passkey" | "identity",
  userId: string,
  id: string,
  usable: Usable,
  outgoing: Mail,
): Change {
  const [table, label] = kind === "passkey" ? [passkeys, passkeys.name] : [identities, identities.provider];
  const owned = and(eq(table.id, id), eq(table.userId, userId));
  return userChange(userId, {
    action: `${kind}.removed`,
    fields: sql`json_object(${kind}, json_object('before', (select ${label} from ${table} where ${owned}), 'after', null))`,
    refusals: { not_found: noRow(table, owned), last_way_in: isLastWay(userId, id, usable) },
    outgoing,
    writes: (applied) => [orm.delete(table).where(and(owned, applied))],
  });
}

/** A challenge is stored only once it has been answered, and then cannot be again. */
export interface Challenge {
  digest: string;
  expiresAt: number;
}

const unanswered = ({ digest }: Challenge): SQL => noRow(tickets, eq(tickets.digest, digest));
const markAnswered = (challenge: Challenge, applied: SQL) =>
  insertWhere(tickets, { ...challenge, purpose: "answered" }, applied);

export const selectPasskeys = (userId: UserId) =>
  orm.select().from(passkeys).where(eq(passkeys.userId, userId)).orderBy(passkeys.createdAt);

export const selectPasskeyOwner = (id: string) =>
  orm
    .select({ ...candidateColumns(), passkey: passkeys })
    .from(passkeys)
    .innerJoin(users, eq(users.id, passkeys.userId))
    .where(eq(passkeys.id, id));

export const addPasskey = (passkey: PasskeyRow, challenge: Challenge, when: SQL, outgoing: Mail): Change =>
  userChange(passkey.userId, {
    action: "passkey.added",
    fields: created({ passkey: passkey.name }),
    when: and(when, unanswered(challenge), noRow(passkeys, eq(passkeys.id, passkey.id))),
    refusals: tooMany(passkeys, passkey.userId),
    outgoing,
    writes: (applied) => [insertWhere(passkeys, passkey, applied), markAnswered(challenge, applied)],
  });

export const usePasskey = (
  { id, userId, name, counter }: PasskeyRow,
  newCounter: number,
  challenge: Challenge,
): Change =>
  userChange(userId, {
    action: "passkey.used",
    actor: asUser(userId),
    fields: created({ passkey: name }),
    when: and(unanswered(challenge), anyRow(passkeys, and(eq(passkeys.id, id), eq(passkeys.counter, counter)))),
    writes: (applied) => [
      orm
        .update(passkeys)
        .set({ counter: newCounter, lastUsedAt: Date.now() })
        .where(and(eq(passkeys.id, id), applied)),
      markAnswered(challenge, applied),
    ],
  });

export function renamePasskey(userId: string, id: string, name: string): Change {
  const owned = and(eq(passkeys.id, id), eq(passkeys.userId, userId));
  const before = sql`(select name from ${passkeys} where ${owned})`;
  return userChange(userId, {
    action: "passkey.renamed",
    fields: sql`json_object('passkey', json_object('before', ${before}, 'after', ${name}))`,
    when: sql`${before} <> ${name}`,
    writes: (applied) => [orm.update(passkeys).set({ name }).where(and(owned, applied))],
  });
}

const identityIs = ({ issuer, subject }: Pick<IdentityRow, "issuer" | "subject">): SQL | undefined =>
  and(eq(identities.issuer, issuer), eq(identities.subject, subject));

export const selectIdentities = (userId: UserId) =>
  orm.select().from(identities).where(eq(identities.userId, userId)).orderBy(identities.id);

export const selectIdentityOwner = (identity: Pick<IdentityRow, "issuer" | "subject">) =>
  orm
    .select(candidateColumns())
    .from(users)
    .where(sql`${users.id} = (select user_id from ${identities} where ${identityIs(identity)})`);

export const addIdentity = (identity: IdentityRow, when: SQL | undefined, outgoing?: Mail): Change =>
  userChange(identity.userId, {
    action: "identity.added",
    actor: asUser(identity.userId),
    fields: created({ identity: identity.provider }),
    when: and(when, noRow(identities, identityIs(identity))),
    refusals: {
      identity_taken: anyRow(identities, and(identityIs(identity), sql`user_id <> ${identity.userId}`)),
      ...tooMany(identities, identity.userId),
    },
    outgoing,
    writes: (applied) => [insertWhere(identities, identity, applied)],
  });

// An app's one-time code belongs to no user yet, and changes no account, so it has no activity entry.

export const insertAppCode = (digest: string, data: unknown, expiresAt: number) =>
  orm.insert(tickets).values({ digest, purpose: "app_code", data, expiresAt });

export const takeAppCode = (digest: string) =>
  orm
    .delete(tickets)
    .where(and(eq(tickets.digest, digest), eq(tickets.purpose, "app_code")))
    .returning({ data: tickets.data, expiresAt: tickets.expiresAt });
