import * as v from "valibot";
import { Integer, Names, Text, Time } from "./fields.ts";

export const User = v.object({
  id: v.string(),
  email: v.string(),
  username: Text,
  active: v.boolean(),
  confirmed_at: v.nullable(Time),
  roles: Names,
  permissions: Names,
  profile: v.record(v.string(), v.unknown()),
  locale: Text,
  created_at: Time,
  updated_at: Time,
  login_count: Integer,
  current_login_at: v.nullable(Time),
  current_login_ip: Text,
  last_login_at: v.nullable(Time),
  last_login_ip: Text,
  /** Only in a list for a scope: the roles that were granted in that scope. */
  scope_roles: v.optional(Names),
});

/**
 * A user's account. Times are ISO 8601 strings, as in every answer.
 * @example
 * const user: User = await auth.me();
 */
export type User = v.InferOutput<typeof User>;

export const Tokens = v.object({
  access_token: v.string(),
  token_type: v.literal("Bearer"),
  expires_in: Integer,
  refresh_token: v.string(),
  user: User,
  /** After `remember_device`. Send it with later sign-ins. */
  device_token: v.optional(v.string()),
  /** After an enrolment that the sign-in required. They are not shown again. */
  recovery_codes: v.optional(Names),
});

/**
 * The answer to a sign-in or a refresh, in token mode. `expires_in` is the access token's lifetime in seconds.
 * @example
 * const headersFor = (tokens: Tokens) => ({ Authorization: `Bearer ${tokens.access_token}` });
 */
export type Tokens = v.InferOutput<typeof Tokens>;

/**
 * A sign-in's answer in cookie mode. The session is in its `Set-Cookie` header.
 * @example
 * const { user }: InferOutput<typeof CookieSignIn> = await response.json();
 */
export const CookieSignIn = v.object({ user: User, recovery_codes: v.optional(Names) });

/**
 * A sign-in's answer: the tokens and the user, or with `mode: "cookie"`, only the user.
 * @example
 * const { user }: InferOutput<typeof SignedIn> = await response.json();
 */
export const SignedIn = v.union([Tokens, CookieSignIn]);

export const ClientToken = v.object({
  access_token: v.string(),
  token_type: v.literal("Bearer"),
  expires_in: Integer,
  scope: v.optional(v.string()),
});

/**
 * The answer to the `client_credentials` grant. It has no refresh token: ask again when it expires.
 * @example
 * const expiryOf = (token: ClientToken) => new Date(Date.now() + token.expires_in * 1000);
 */
export type ClientToken = v.InferOutput<typeof ClientToken>;

/**
 * A 202 answer, which does not tell whether the email has an account.
 * @example
 * const answer: InferOutput<typeof Accepted> = await auth.requestReset(email);
 */
export const Accepted = v.object({ status: v.literal("accepted") });

export const LinkPreview = v.object({
  valid: v.literal(true),
  email: v.string(),
  choose_password: v.optional(v.boolean()),
});

/**
 * What a valid mailed link is for. With `choose_password`, confirming needs a new password.
 * @example
 * const preview: LinkPreview = await auth.checkLink("confirm", token);
 */
export type LinkPreview = v.InferOutput<typeof LinkPreview>;

export const Session = v.object({
  id: v.string(),
  current: v.boolean(),
  ip: Text,
  user_agent: Text,
  amr: Names,
  created_at: Time,
  last_used_at: Time,
  expires_at: Time,
});

/**
 * A device on which the user is signed in. `current` marks the session that made the request.
 * @example
 * const others: Session[] = (await auth.sessions.list()).items.filter((session) => !session.current);
 */
export type Session = v.InferOutput<typeof Session>;
