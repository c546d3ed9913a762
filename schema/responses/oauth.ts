import * as v from "valibot";
import { Integer, Names, Time } from "./fields.ts";

/** An active token's claims stand beside `active`. */
export const Introspection = v.looseObject({ active: v.boolean() });

/**
 * The answer of `POST /introspect` (RFC 7662). For an active token, it also holds the token's claims.
 * @example
 * const subjectOf = (answer: Introspection) => (answer.active ? answer.sub : undefined);
 */
export type Introspection = v.InferOutput<typeof Introspection>;

/** When the activity log was written, in milliseconds on the database's clock. */
export const History = v.object({
  spans: v.array(v.tuple([Integer, Integer])),
  read_at: Integer,
});

/**
 * The spans of time in which the activity log was written, in milliseconds on the database's clock. A restore from a
 * backup leaves a gap.
 * @example
 * const covers = ({ spans }: History, time: number) => spans.some(([from, to]) => from <= time && time <= to);
 */
export type History = v.InferOutput<typeof History>;

export const Revocations = v.object({
  items: v.array(
    v.object({
      seq: Integer,
      type: v.picklist(["session", "user", "role", "client", "token", "org", "member"]),
      id: v.string(),
      at: Time,
    }),
  ),
  /** Always set: the cursor for the next page, or for the next poll. */
  next_cursor: v.string(),
  has_more: v.boolean(),
  reset: v.boolean(),
  /** The lifetime of access tokens, in seconds. */
  max_age: Integer,
  /** How old the answer was, in seconds, when the request arrived. */
  age: v.number(),
  /** Present only if `history_from` was sent, and only while the feed can be relied on. */
  history: v.optional(History),
});

/**
 * A page of the revocation feed, which lists what has made access tokens stale.
 * @example
 * const nextPoll = (page: Revocations) => `/revocations?cursor=${page.next_cursor}`;
 */
export type Revocations = v.InferOutput<typeof Revocations>;

export const ServerMetadata = v.looseObject({ issuer: v.string(), jwks_uri: v.string(), token_endpoint: v.string() });

/**
 * The answer of `/.well-known/oauth-authorization-server` (RFC 8414).
 * @example
 * const fetchKeys = (metadata: ServerMetadata) => fetch(metadata.jwks_uri);
 */
export type ServerMetadata = v.InferOutput<typeof ServerMetadata>;

/**
 * An error from an OAuth route such as `POST /token`, as in RFC 6749.
 * @example
 * const { error }: InferOutput<typeof OAuthError> = await response.json();
 */
export const OAuthError = v.object({ error: v.string(), error_description: v.string() });

export const Verified = v.object({
  /** "org" is an organisation's API key. */
  kind: v.picklist(["user", "client", "org"]),
  id: v.string(),
  email: v.optional(v.string()),
  email_confirmed: v.optional(v.boolean()),
  roles: Names,
  permissions: Names,
  method: v.picklist(["token", "cookie", "basic"]),
  amr: v.optional(Names),
  auth_time: v.optional(Integer),
  session_id: v.optional(v.string()),
  /** The operator who is impersonating the user, as in RFC 8693. */
  act: v.optional(v.object({ sub: v.string() })),
  /** The app that acts for the user, if the token is a delegated one. */
  client_id: v.optional(v.string()),
  /** The token's OAuth scopes, if it has any. */
  scopes: v.optional(Names),
  /** The organisation that the check or the credential names, and what the caller holds in it. */
  org_id: v.optional(v.string()),
  org_roles: v.optional(Names),
  org_permissions: v.optional(Names),
  /** Set if the credential is an API key. */
  key_id: v.optional(v.string()),
});

/**
 * The answer of `/verify`: whose credential it is, and which roles and permissions they hold.
 * @example
 * const mayPublish = (caller: Verified) => caller.permissions.includes("posts:publish");
 */
export type Verified = v.InferOutput<typeof Verified>;
