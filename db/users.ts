import { and, eq, gt, isNull, ne, or, type SQL, sql } from "drizzle-orm";
import { ORG_OWNER } from "../schema/orgs.ts";
import { ADMIN_ROLE } from "../schema/permissions.ts";
import { grants } from "../schema/tables/roles.ts";
import { throttles } from "../schema/tables/throttles.ts";
import { users } from "../schema/tables/users.ts";
import { orgNameOf, type UserId, withEmail, withId, withUsername } from "./accounts.ts";
import { type Authority, userBeyond } from "./authority.ts";
import { type Change, type ChangeSpec, change, created, type Refusals } from "./commit.ts";
import { anyRow, difference, listOf, noRow } from "./fragments.ts";
import { endImpersonationsBy } from "./impersonation.ts";
import { forgetKnownNetworks, guessesFromKnownNetworks } from "./known-networks.ts";
import { GUESS_PREFIXES, guessesAt, WINDOWS_A_DAY } from "./throttles.ts";
import { deleteRows, insertRow, rawWrite, updateRows, type Write } from "./writes.ts";

export type NewUser = typeof users.$inferInsert;
export type UserEdit = Partial<
  Pick<NewUser, "email" | "username" | "usernameKey" | "profile" | "locale" | "active" | "confirmedAt">
>;

/** The tables that refer to a user, but for API keys. Foreign keys may be off, so nothing is left to a cascade. */
const OWNED_BY_USER = [
  "auth_sessions",
  "auth_grants",
  "auth_tickets",
  "auth_outbox",
  "auth_totps",
  "auth_recovery_codes",
  "auth_passkeys",
  "auth_identities",
  "auth_unlinked",
  "auth_consents",
];

export const deleteOwned = (tables: string[], id: UserId, which?: SQL): Write[] =>
  tables.map((table) => rawWrite(sql`delete from ${sql.identifier(table)}`, and(sql`user_id = ${id}`, which)));

/** A change to one user. Its activity entry is titled with the email that they have at that moment. */
export function userChange(id: UserId, spec: Omit<ChangeSpec, "target" | "from">): Change {
  const target = { type: "user", id: users.id, title: users.email };
  return change({ ...spec, target, from: users, when: and(withId(id), spec.when) });
}

export const asUser = (id: string): ChangeSpec["actor"] => ({ type: "user", id });

export function emailOrUsernameTaken(id: UserId, { email, usernameKey }: UserEdit): Refusals {
  const byAnother = (match: SQL) => anyRow(users, and(match, ne(users.id, id)));
  return {
    ...(email && { email_taken: byAnother(withEmail(email)) }),
    ...(usernameKey && { username_taken: byAnother(withUsername(usernameKey)) }),
  };
}

export const noSuchUser = (id: UserId): SQL => noRow(users, withId(id));

/** Whoever can change an account can take it over, so the actor must hold all of its `auth:` permissions. */
export const managing = (id: UserId, authority: Authority): Refusals => ({
  not_found: noSuchUser(id),
  escalation: userBeyond(authority, id),
});

export const isInactive = (id: UserId): SQL => anyRow(users, and(withId(id), eq(users.active, false)));

/** Also checks the activity log, because `login_count` stays at 0 with AUTH_TRACKABLE off. */
export const hasSignedIn = (id: UserId): SQL =>
  sql`(${anyRow(users, and(withId(id), gt(users.loginCount, 0)))}
    or exists (select 1 from auth_activity where target_id = ${id} and +action = 'user.signed_in'))`;

export function isLastAdmin(id: UserId): SQL {
  const activeAdmins = sql`select 1 from auth_grants g cross join auth_users u on u.id = g.user_id
    where g.role_id = (select id from auth_roles where name = ${ADMIN_ROLE}) and g.scope = '' and u.active`;
  return sql`(exists (${activeAdmins} and g.user_id = ${id}) and not exists (${activeAdmins} and g.user_id <> ${id}))`;
}

/** True if an organisation, or with `scope` that one, has this user as an owner and no other who is active. */
export const isLastOwner = (id: UserId, scope?: string | SQL): SQL =>
  sql`exists (select 1 from auth_grants own where own.user_id = ${id} and ${scope ? sql`own.scope = ${scope}` : sql`1`}
    and +own.role_id = (select id from auth_roles where name = ${ORG_OWNER}) and ${orgNameOf(sql`own.scope`)} is not null
    and not exists (select 1 from auth_grants g cross join auth_users u on u.id = g.user_id
      where g.role_id = own.role_id and g.scope = own.scope and g.user_id <> own.user_id and u.active))`;

/** For changes that end an account, or take it back from whoever may have had it. */
export const endKeys = (id: UserId): Write[] => deleteOwned(["auth_api_keys"], id);

/** They stay listed, so that those which were meant can be sent again. */
const expireInvitationsBy = (id: UserId): Write =>
  rawWrite(sql`update auth_invitations set expires_at = min(expires_at, ${Date.now()})`, sql`sender_id = ${id}`);

export function createUser(
  user: NewUser,
  roleNames: readonly string[],
  { refusals, ...spec }: Pick<ChangeSpec, "actor" | "when" | "refusals" | "outgoing"> = {},
): Change {
  const { email, username, profile, active } = user;
  return change({
    ...spec,
    action: "user.created",
    target: { type: "user", id: user.id, title: email },
    fields: created({ email, username, profile, active, roles: roleNames }),
    refusals: { ...emailOrUsernameTaken(user.id, user), ...refusals },
    writes: [
      insertRow(users, user),
      rawWrite(
        sql`insert into ${grants} (user_id, role_id, created_at) select ${user.id}, id, ${user.createdAt} from auth_roles`,
        sql`name in ${listOf(roleNames)}`,
      ),
    ],
  });
}

const writeUser = (id: UserId, values: Partial<NewUser>): Write =>
  updateRows(users, { ...values, updatedAt: Date.now() }, withId(id));

export function updateUser(
  id: UserId,
  edit: UserEdit,
  { when, refusals, writes, action = "user.updated", actor }: Partial<ChangeSpec> = {},
): Change {
  const { any, fields } = difference(users, { ...edit, usernameKey: undefined });
  return userChange(id, {
    action,
    actor,
    fields,
    when: and(any, when),
    refusals: { ...refusals, ...emailOrUsernameTaken(id, edit) },
    writes: [
      ...(writes ?? []),
      // Deletes links sent to the old email. They would work again if the user changed back to it.
      ...(edit.email ? deleteOwned(["auth_tickets"], id, sql`email <> ${edit.email}`) : []),
      writeUser(id, edit),
    ],
  });
}

/** True once someone else has replaced the profile that an edit was merged into. */
export const profileDiffersFrom = (id: UserId, profile: Record<string, unknown>): SQL =>
  anyRow(users, and(withId(id), sql`json(${users.profile}) <> json(${JSON.stringify(profile)})`));

export const replaceHash = (id: UserId, oldHash: string, passwordHash: string): Change =>
  userChange(id, {
    action: "password.rehashed",
    actor: { type: "system", id: null },
    when: eq(users.passwordHash, oldHash),
    writes: [updateRows(users, { passwordHash }, withId(id))],
  });

/** Ends what a stolen session could have left behind as a way back in, but for API keys, which scripts depend on. */
const endSessionsAndLinks = (id: UserId): Write[] => [
  ...deleteOwned(["auth_sessions", "auth_tickets"], id),
  endImpersonationsBy(id),
  expireInvitationsBy(id),
];

/**
 * Replaces the uniquifier, and ends the user's sessions, tickets and invitations. A new password or email also clears
 * the count of wrong passwords and the known networks.
 */
export const replaceUniquifier = (
  id: UserId,
  values: Partial<NewUser> & { uniquifier: string },
  spec: Omit<ChangeSpec, "target">,
): Change =>
  userChange(id, {
    ...spec,
    writes: [
      ...endSessionsAndLinks(id),
      ...(values.passwordHash || values.email
        ? [deleteRows(throttles, guessesAt(id, [GUESS_PREFIXES.password])), ...forgetKnownNetworks(id)]
        : []),
      ...(spec.writes ?? []),
      writeUser(id, values),
    ],
  });

/** Deactivating also ends the sessions, keys and invitations, so that activating does not bring them back. */
export const setActive = (id: UserId, active: boolean): Change =>
  updateUser(
    id,
    { active },
    {
      action: active ? "user.activated" : "user.deactivated",
      writes: [...endSessionsAndLinks(id), ...(active ? [] : endKeys(id))],
    },
  );

export const setConfirmed = (id: UserId, confirmed: boolean, spec: Partial<ChangeSpec> = {}): Change =>
  updateUser(
    id,
    { confirmedAt: confirmed ? Date.now() : null },
    {
      ...spec,
      action: confirmed ? "user.confirmed" : "user.unconfirmed",
      when: and(confirmed ? isNull(users.confirmedAt) : undefined, spec.when),
    },
  );

const allGuessesAt = (id: UserId): SQL | undefined => or(guessesAt(id), guessesFromKnownNetworks(id));

export const isLockedOut = (id: UserId, guessLimit: number): SQL =>
  anyRow(
    throttles,
    and(
      allGuessesAt(id),
      gt(throttles.resetsAt, Date.now()),
      sql`count >= ${guessLimit} * iif(key = ${GUESS_PREFIXES.factorToday} || ${id}, ${WINDOWS_A_DAY}, 1)`,
    ),
  );

export const unlock = (id: UserId, refusals: Refusals): Change =>
  userChange(id, {
    action: "user.unlocked",
    when: anyRow(throttles, and(allGuessesAt(id), gt(throttles.resetsAt, Date.now()))),
    refusals,
    writes: [deleteRows(throttles, allGuessesAt(id))],
  });

/** With organisations off, nobody could name another owner first. */
export const deleteUser = (
  id: UserId,
  { organizations }: { organizations: boolean },
  refusals: Refusals = {},
): Change =>
  userChange(id, {
    action: "user.deleted",
    fields: difference(users, { email: sql`null`, username: null }).fields,
    refusals: { ...refusals, last_admin: isLastAdmin(id), last_owner: organizations ? isLastOwner(id) : undefined },
    writes: [
      ...deleteOwned(OWNED_BY_USER, id),
      endImpersonationsBy(id),
      ...endKeys(id),
      expireInvitationsBy(id),
      deleteRows(throttles, guessesAt(id)),
      ...forgetKnownNetworks(id),
      deleteRows(users, withId(id)),
    ],
  });
