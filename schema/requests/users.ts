import * as v from "valibot";
import { Email, JsonObject, Locale, Password, Username } from "./fields.ts";
import { RoleName, RoleNames, Scope } from "./names.ts";
import { paging } from "./paging.ts";

// Management input is strict: a misspelt field or filter must not be ignored.

const details = {
  password: v.optional(Password),
  username: v.nullish(Username),
  profile: v.optional(JsonObject),
  locale: v.nullish(Locale),
  active: v.optional(v.boolean()),
  confirmed: v.optional(v.boolean()),
};

export const CreateUserBody = v.strictObject({
  email: Email,
  roles: v.optional(RoleNames),
  /** Mails a link with which the user chooses a password. */
  invite: v.optional(v.boolean()),
  /** In place of `password`: a hash that another system made. */
  password_hash: v.optional(v.pipe(v.string(), v.nonEmpty("required"), v.maxLength(1024))),
  /** Flask-Security's SECURITY_PASSWORD_SALT, if that went into the hash. */
  password_salt: v.optional(v.pipe(v.string(), v.nonEmpty("required"), v.maxLength(1024))),
  ...details,
});
export type CreateUserBody = v.InferOutput<typeof CreateUserBody>;

export const UpdateUserBody = v.strictObject({
  email: v.optional(Email),
  /** With `password`: mails the user that it was changed. */
  notify: v.optional(v.boolean()),
  ...details,
});
export type UpdateUserBody = v.InferOutput<typeof UpdateUserBody>;

export const USER_SORTS = [
  "email",
  "-email",
  "created_at",
  "-created_at",
  "last_login_at",
  "-last_login_at",
  "current_login_at",
  "-current_login_at",
] as const;

export const UsersQuery = v.strictObject({
  q: v.optional(v.pipe(v.string(), v.maxLength(320))),
  role: v.optional(RoleName),
  without_role: v.optional(RoleName),
  scope: v.optional(Scope),
  active: v.optional(v.boolean()),
  /** "-" reverses. Without it, users come by descending id, which is newest first unless ids were imported. */
  sort: v.optional(v.picklist(USER_SORTS)),
  ...paging,
});
export type UsersQuery = v.InferOutput<typeof UsersQuery>;
