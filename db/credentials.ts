import { and, eq, type SQL, sql } from "drizzle-orm";
import { identities } from "../schema/tables/identities.ts";
import { passkeys } from "../schema/tables/passkeys.ts";
import type { Change, ChangeSpec, Outgoing, Refusals } from "./commit.ts";
import { listOf, noRow } from "./fragments.ts";
import { replaceUniquifier, userChange } from "./users.ts";
import { deleteRows, rawWrite } from "./writes.ts";

// Queries shared by the two kinds of credential besides a password: passkeys and provider identities.

/** The limit for each user, counted separately for passkeys and for identities. */
export const MAX_CREDENTIALS = 50;

/** The sign-in methods that the settings enable. A credential of a disabled method does not count as remaining. */
export interface EnabledMethods {
  byMail: boolean;
  passkeys: boolean;
  providers: string[];
}

/** True if taking away this passkey or identity would leave the user with no way to sign in. */
const isLastCredential = (userId: string, id: string, enabled: EnabledMethods): SQL =>
  sql`not (${Number(enabled.byMail)} or exists (select 1 from auth_users where id = ${userId} and password_hash is not null)
    or exists (select 1 from auth_passkeys where user_id = ${userId} and id <> ${id} and ${Number(enabled.passkeys)})
    or exists (select 1 from auth_identities where user_id = ${userId} and id <> ${id}
      and provider in ${listOf(enabled.providers)}))`;

export const tooMany = (table: typeof passkeys | typeof identities, userId: string): Refusals => ({
  too_many: sql`(select count(*) from ${table} where user_id = ${userId}) >= ${MAX_CREDENTIALS}`,
});

const removed = (kind: string, label: SQL): SQL =>
  sql`json_object(${kind}, json_object('before', (${label}), 'after', null))`;

/**
 * An operator's removal of an identity, which may be the user's last credential. It also ends the user's sessions,
 * since someone may still be signed in through that identity.
 */
export function unlinkIdentity(
  userId: string,
  id: string,
  uniquifier: string,
  { refusals, outgoing }: Pick<ChangeSpec, "refusals" | "outgoing">,
): Change {
  const owned = and(eq(identities.id, id), eq(identities.userId, userId));
  return replaceUniquifier(
    userId,
    { uniquifier },
    {
      action: "identity.removed",
      fields: removed("identity", sql`select provider from ${identities} where ${owned}`),
      refusals: { ...refusals, not_found: noRow(identities, owned) },
      outgoing,
      writes: [
        rawWrite(
          sql`insert into auth_unlinked (user_id, issuer, subject) select user_id, issuer, subject from ${identities}`,
          owned,
          sql`on conflict do nothing`,
        ),
        deleteRows(identities, owned),
      ],
    },
  );
}

export function deleteCredential(
  kind: "passkey" | "identity",
  userId: string,
  id: string,
  enabled: EnabledMethods,
  outgoing: Outgoing[],
): Change {
  const [table, label] = kind === "passkey" ? [passkeys, passkeys.name] : [identities, identities.provider];
  const owned = and(eq(table.id, id), eq(table.userId, userId));
  return userChange(userId, {
    action: `${kind}.removed`,
    fields: removed(kind, sql`select ${label} from ${table} where ${owned}`),
    refusals: { not_found: noRow(table, owned), last_way_in: isLastCredential(userId, id, enabled) },
    outgoing,
    writes: [deleteRows(table, owned)],
  });
}
