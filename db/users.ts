import { and, eq, ne, type SQL, sql } from "drizzle-orm";
import { ADMIN_ROLE } from "../schema/permissions.ts";
import { grants } from "../schema/tables/roles.ts";
import { sessions } from "../schema/tables/sessions.ts";
import { users } from "../schema/tables/users.ts";
import { withEmail, withId, withUsername } from "./accounts.ts";
import { type Change, type ChangeSpec, change, created, type Refusals } from "./commit.ts";
import { orm, type Query } from "./connection.ts";
import { anyRow, difference, insertWhere, listOf } from "./fragments.ts";

export type NewUser = typeof users.$inferInsert;
export type UserEdit = Partial<
  Pick<NewUser, "email" | "username" | "usernameKey" | "profile" | "locale" | "active" | "confirmedAt">
>;

/** Every table with a `user_id`. Foreign keys may be off, so nothing is left to a cascade. */
const OWNED_BY_USER = ["auth_sessions", "auth_grants"];

/** A change to one user, titled with the address they have at that moment. */
export function userChange(id: string, spec: Omit<ChangeSpec, "target" | "from">): Change {
  const target = { type: "user", id: users.id, title: users.email };
  return change({ ...spec, target, from: users, when: and(withId(id), spec.when) });
}

export const asUser = (id: string): ChangeSpec["actor"] => ({ type: "user", id });

export function identityTaken(id: string, { email, usernameKey }: UserEdit): Refusals {
  const byAnother = (match: SQL) => anyRow(users, and(match, ne(users.id, id)));
  return {
    email_taken: email ? byAnother(withEmail(email)) : undefined,
    username_taken: usernameKey ? byAnother(withUsername(usernameKey)) : undefined,
  };
}

export function isLastAdmin(id: string): SQL {
  const activeAdmins = sql`select 1 from auth_grants g cross join auth_users u on u.id = g.user_id
    where g.role_id = (select id from auth_roles where name = ${ADMIN_ROLE}) and g.scope = '' and u.active`;
  return sql`(exists (${activeAdmins} and g.user_id = ${id}) and not exists (${activeAdmins} and g.user_id <> ${id}))`;
}

export function createUser(
  user: NewUser,
  roleNames: readonly string[],
  { refusals, ...spec }: Pick<ChangeSpec, "actor" | "when" | "refusals"> = {},
): Change {
  const { email, username, profile, active } = user;
  return change({
    ...spec,
    action: "user.created",
    target: { type: "user", id: user.id, title: email },
    fields: created({ email, username, profile, active, roles: roleNames }),
    refusals: { ...identityTaken(user.id, user), ...refusals },
    writes: (applied) => [
      insertWhere(users, user, applied),
      orm.run(sql`insert into ${grants} (user_id, role_id, created_at)
        select ${user.id}, id, ${user.createdAt} from auth_roles where name in ${listOf(roleNames)} and ${applied}`),
    ],
  });
}

export const writeUser = (id: string, values: Partial<NewUser>, applied: SQL): Query =>
  orm
    .update(users)
    .set({ ...values, updatedAt: Date.now() })
    .where(and(withId(id), applied));

export function updateUser(
  id: string,
  edit: UserEdit,
  { when, refusals, writes, action = "user.updated", actor }: Partial<ChangeSpec> = {},
): Change {
  const { any, fields } = difference(users, { ...edit, usernameKey: undefined });
  return userChange(id, {
    action,
    actor,
    fields,
    when: and(any, when),
    refusals: { ...refusals, ...identityTaken(id, edit) },
    writes: (applied) => [writeUser(id, edit, applied), ...(writes?.(applied) ?? [])],
  });
}

/** True once someone else has replaced the profile that an edit was merged into. */
export const profileDiffersFrom = (id: string, profile: Record<string, unknown>): SQL =>
  anyRow(users, and(withId(id), sql`json(${users.profile}) <> json(${JSON.stringify(profile)})`));

export const replaceHash = (id: string, oldHash: string, passwordHash: string): Change =>
  userChange(id, {
    action: "password.rehashed",
    actor: { type: "system", id: null },
    when: eq(users.passwordHash, oldHash),
    writes: (applied) => [
      orm
        .update(users)
        .set({ passwordHash })
        .where(and(withId(id), applied)),
    ],
  });

/** Ends everything that was issued to a user. */
export const dropCredentials = (id: string, applied: SQL): Query[] => [
  orm.delete(sessions).where(and(eq(sessions.userId, id), applied)),
];

export const replaceUniquifier = (id: string, uniquifier: string, spec: Partial<ChangeSpec> = {}): Change =>
  userChange(id, {
    action: "user.revoked",
    ...spec,
    writes: (applied) => [writeUser(id, { uniquifier }, applied), ...dropCredentials(id, applied)],
  });

export const deleteUser = (id: string, refusals: Refusals = {}): Change =>
  userChange(id, {
    action: "user.deleted",
    fields: difference(users, { email: sql`null`, username: null }).fields,
    refusals: { ...refusals, last_admin: isLastAdmin(id) },
    writes: (applied) => [
      ...OWNED_BY_USER.map((table) =>
        orm.run(sql`delete from ${sql.identifier(table)} where user_id = ${id} and ${applied}`),
      ),
      orm.delete(users).where(and(withId(id), applied)),
    ],
  });
