import { and, isNull, ne, type SQL, sql } from "drizzle-orm";
import { users } from "../schema/tables/users.ts";
import { withEmail, withId } from "./accounts.ts";
import type { Change, ChangeSpec } from "./commit.ts";
import { difference, listOf, noRow } from "./fragments.ts";
import { asUser, deleteOwned, emailOrUsernameTaken, endKeys, replaceUniquifier } from "./users.ts";
import { updateRows } from "./writes.ts";

/** The values that an unconfirmed account gets when the owner of its email claims it. */
export interface AccountClaim {
  uniquifier: string;
  passwordHash: string | null;
  profile?: Record<string, unknown>;
  username?: string | null;
  usernameKey?: string | null;
  /** The ids of the identity and the passkey that were shown together with the email. */
  keep?: string[];
}

/**
 * Confirms an email, and removes every credential that was set up while it was unconfirmed. The second factor stays: it
 * signs nobody in by itself, and removing it would let access to the mailbox bypass two-factor.
 */
export function claimAccount(id: string, { username, usernameKey, keep = [], ...values }: AccountClaim): Change {
  const confirmedAt = Date.now();
  const taken = emailOrUsernameTaken(id, { usernameKey }).username_taken;
  return replaceUniquifier(
    id,
    { ...values, confirmedAt, registrations: 1 },
    {
      action: "user.confirmed",
      actor: asUser(id),
      fields: difference(users, { confirmedAt, profile: values.profile }).fields,
      when: isNull(users.confirmedAt),
      writes: [
        ...endKeys(id),
        ...deleteOwned(["auth_passkeys", "auth_identities"], id, sql`id not in ${listOf(keep)}`),
        // Skips a username that someone has taken meanwhile, so that the confirmation still succeeds.
        ...(username === undefined
          ? []
          : [updateRows(users, { username, usernameKey }, and(withId(id), taken && sql`not ${taken}`))]),
      ],
    },
  );
}

export const changeEmail = (
  id: string,
  email: string,
  uniquifier: string,
  spec: Pick<ChangeSpec, "when" | "outgoing">,
): Change =>
  replaceUniquifier(
    id,
    { email, uniquifier, confirmedAt: Date.now(), registrations: 1 },
    {
      ...spec,
      action: "user.email_changed",
      actor: asUser(id),
      fields: difference(users, { email }).fields,
      refusals: emailOrUsernameTaken(id, { email }),
    },
  );

export const emailIsFree = (email: string, userId: string): SQL =>
  noRow(users, and(withEmail(email), ne(users.id, userId)));
