import * as v from "valibot";
import {
  Email,
  Issued,
  JsonObject,
  Locale,
  Opaque,
  Password,
  sessionOptions,
  turnstileAnswer,
  Username,
} from "./fields.ts";

/** Looser than Email and Username, so that whatever was stored can be looked up. */
const Identity = v.pipe(v.string(), v.trim(), v.nonEmpty("required"), v.maxLength(320));

export const RegisterBody = v.object({
  email: Email,
  /** It may be left out only with AUTH_PASSWORD_REQUIRED off. */
  password: v.optional(Password),
  password_confirm: v.optional(Password),
  username: v.nullish(Username),
  profile: v.optional(JsonObject),
  locale: v.nullish(Locale),
  ...turnstileAnswer,
  ...sessionOptions,
});
export type RegisterBody = v.InferOutput<typeof RegisterBody>;

/** A null password is reported as missing. */
export const RegisterWithPasswordBody = v.object({ ...RegisterBody.entries, password: v.nullable(Password, "") });

export const LoginBody = v.object({
  email: v.optional(Identity),
  username: v.optional(Identity),
  /** An email or a username, for forms with one field. */
  identity: v.optional(Identity),
  password: Password,
  ...sessionOptions,
});
export type LoginBody = v.InferOutput<typeof LoginBody>;

export const LogoutBody = v.object({ all: v.optional(v.boolean()) });

export const TokenBody = v.object({
  grant_type: Opaque,
  refresh_token: v.optional(Opaque),
  code: v.optional(Opaque),
  code_verifier: v.optional(Opaque),
  redirect_uri: v.optional(Opaque),
  device_code: v.optional(Opaque),
  scope: v.optional(Issued),
  /** The audience of the API that the access token is for (RFC 8707). */
  resource: v.optional(Opaque),
  /** The id of the organisation whose roles the access token is to hold. */
  org: v.optional(Opaque),
  client_id: v.optional(Opaque),
  client_secret: v.optional(Opaque),
});
export type TokenBody = v.InferOutput<typeof TokenBody>;
