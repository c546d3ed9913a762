import { eq, type SQL, sql } from "drizzle-orm";
import { spellingsOf } from "../schema/mailbox.ts";
import { users } from "../schema/tables/users.ts";
import { orm } from "./connection.ts";

export interface Rights {
  roles: string[];
  permissions: string[];
}

/** A user with their global roles and permissions. It holds no secret but the uniquifier. */
export interface Account extends Rights {
  id: string;
  email: string;
  username: string | null;
  uniquifier: string;
  active: boolean;
  confirmedAt: number | null;
  profile: Record<string, unknown>;
  locale: string | null;
  loginCount: number;
  currentLoginAt: number | null;
  currentLoginIp: string | null;
  lastLoginAt: number | null;
  lastLoginIp: string | null;
  createdAt: number;
  updatedAt: number;
  /** Only where the query named a scope: the grants in it, and the name of its organisation if it has one. */
  scoped?: Rights & { orgName: string | null };
}

/** A user who is trying to sign in. */
export interface Candidate {
  account: Account;
  passwordHash: string | null;
  registrations: number;
  /** Has an authenticator app. */
  hasSecondFactor: boolean;
  hasPasskey: boolean;
}

/** A user's roles in one scope, as JSON for `parseRights`. */
export const rightsJson = (userId: UserId, scope: string | SQL): SQL =>
  sql`json((select json_group_array(json_array(r.name, json(r.permissions)))
    from auth_grants g cross join auth_roles r on r.id = g.role_id where g.user_id = ${userId} and g.scope = ${scope}))`;

export const parseRights = (held: [name: string, permissions: string[]][]): Rights => ({
  roles: held.map(([name]) => name).sort(),
  permissions: [...new Set(held.flatMap(([, permissions]) => permissions))].sort(),
});

/** Null unless the scope is that of an organisation. */
export const orgNameOf = (scope: string | SQL): SQL =>
  sql`(select name from auth_orgs where id = substr(${scope}, 5) and 'org:' || id = ${scope})`;

const ID = sql`auth_users.id`;

/** One JSON value in place of 16 columns: each column costs the database and the client more than its bytes. */
export const accountJson = (scope?: SQL): SQL => sql`json_array(auth_users.id, auth_users.email, username,
  auth_users.uniquifier, active, confirmed_at, json(profile), locale, login_count, current_login_at,
  current_login_ip, last_login_at, last_login_ip, auth_users.created_at, updated_at,
  ${rightsJson(ID, sql`''`)}${scope && sql`, ${rightsJson(ID, scope)}, ${orgNameOf(scope)}`})`;

export function parseAccount(json: string): Account {
  const row = JSON.parse(json);
  return {
    id: row[0],
    email: row[1],
    username: row[2],
    uniquifier: row[3],
    active: row[4] === 1,
    confirmedAt: row[5],
    profile: row[6],
    locale: row[7],
    loginCount: row[8],
    currentLoginAt: row[9],
    currentLoginIp: row[10],
    lastLoginAt: row[11],
    lastLoginIp: row[12],
    createdAt: row[13],
    updatedAt: row[14],
    ...parseRights(row[15]),
    scoped: row[16] && { ...parseRights(row[16]), orgName: row[17] },
  };
}

export const accountColumn = (scope?: string) =>
  accountJson(scope === undefined ? undefined : sql`${scope}`).mapWith(parseAccount);

export const hasSecondFactor = (id: UserId): SQL =>
  sql`exists (select 1 from auth_totps where user_id = ${id} and confirmed_at is not null)`;

export const hasPasskey = (id: UserId): SQL => sql`exists (select 1 from auth_passkeys where user_id = ${id})`;

export const candidateColumns = () => ({
  account: accountColumn(),
  passwordHash: users.passwordHash,
  registrations: users.registrations,
  hasSecondFactor: hasSecondFactor(ID).mapWith(Boolean),
  hasPasskey: hasPasskey(ID).mapWith(Boolean),
});

/** An id, or the query that finds it. */
export type UserId = string | SQL;

/** If two accounts have different spellings of one email, each spelling finds its own account. */
export const idOfEmail = (email: string): UserId =>
  sql`(select id from auth_users where email in ${spellingsOf(email)} order by email = ${email} desc, id limit 1)`;

export const idOfUsername = (key: string): UserId => sql`(select id from auth_users where username_key = ${key})`;

export const withId = (id: UserId): SQL => eq(users.id, id);
export const withEmail = (email: string): SQL =>
  spellingsOf(email).length > 1 ? withId(idOfEmail(email)) : eq(users.email, email);
export const withUsername = (key: string): SQL => eq(users.usernameKey, key);

export const selectAccount = (which: SQL, scope?: string) =>
  orm
    .select({ account: accountColumn(scope) })
    .from(users)
    .where(which);

export const selectCandidate = (which: SQL) => orm.select(candidateColumns()).from(users).where(which);

/** The condition for a change that is allowed only while the account still has no second factor. */
export const stillWithoutFactor = ({ id, uniquifier }: Account): SQL =>
  sql`${uniquifierIs(uniquifier)} and not ${hasSecondFactor(id)}`;

export const uniquifierIs = (uniquifier: string): SQL => eq(users.uniquifier, uniquifier);

/** Here and not in passkeys.ts, which would bring that table's definition into the function `me`. */
export const selectIfPasskey = (userId: string) =>
  orm
    .select({ id: users.id })
    .from(users)
    .where(sql`id = ${userId} and ${hasPasskey(userId)}`);
