import * as v from "valibot";

// The shapes of the API's answers. Functions import only their types, so the schemas add nothing to a bundle.

const Integer = v.pipe(v.number(), v.integer());
const Time = v.pipe(v.string(), v.isoTimestamp());
const Text = v.nullable(v.string());
const Names = v.array(v.string());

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

export const TotpEnrolment = v.object({
  secret: v.string(),
  uri: v.string(),
  /** The URI as a QR code, in a data: URL. */
  qr_code: v.string(),
});

/**
 * The secret for a new authenticator app: as text, as an otpauth: URI and as a QR code.
 * @example
 * const { qr_code }: TotpEnrolment = await auth.mfa.enrol();
 */
export type TotpEnrolment = v.InferOutput<typeof TotpEnrolment>;

export const RecoveryCodes = v.object({ recovery_codes: Names });

/**
 * Single-use codes that stand in for the authenticator app. They are shown only once.
 * @example
 * const { recovery_codes }: RecoveryCodes = await auth.mfa.confirm(code);
 */
export type RecoveryCodes = v.InferOutput<typeof RecoveryCodes>;

export const Passkey = v.object({ id: v.string(), name: v.string(), created_at: Time, last_used_at: v.nullable(Time) });

/**
 * One of a user's passkeys.
 * @example
 * const passkey: Passkey = await auth.passkeys.add("Work laptop");
 */
export type Passkey = v.InferOutput<typeof Passkey>;

/**
 * The schema of WebAuthn's options for creating or using a passkey, as JSON.
 * @example
 * const { challenge }: InferOutput<typeof PasskeyOptions> = await response.json();
 */
export const PasskeyOptions = v.looseObject({ challenge: v.string() });

export const Identity = v.object({ id: v.string(), provider: v.string(), email: Text, created_at: Time });

/**
 * A user's linked account at a provider, such as Google.
 * @example
 * const identities: Identity[] = (await auth.providers.list()).items;
 */
export type Identity = v.InferOutput<typeof Identity>;

export const Factors = v.object({
  totp: v.boolean(),
  recovery_codes_left: Integer,
  passkeys: v.array(Passkey),
  identities: v.array(Identity),
});

/**
 * A user's second factors, passkeys and linked identities.
 * @example
 * const { totp, recovery_codes_left }: Factors = await auth.mfa.status();
 */
export type Factors = v.InferOutput<typeof Factors>;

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

export const Role = v.object({
  id: v.string(),
  name: v.string(),
  description: Text,
  permissions: Names,
  user_count: Integer,
  created_at: Time,
  updated_at: Time,
});

/**
 * A named set of permissions. `user_count` counts its holders in any scope.
 * @example
 * const role: Role = await auth.roles.get("editor");
 */
export type Role = v.InferOutput<typeof Role>;

export const Grant = v.object({ role: v.string(), scope: Text, created_at: Time });

/**
 * A role that a user holds. `scope` is null for a global grant.
 * @example
 * const grants: Grant[] = (await auth.users.grants("ada@example.com")).items;
 */
export type Grant = v.InferOutput<typeof Grant>;

export const Client = v.object({
  client_id: v.string(),
  name: v.string(),
  permissions: Names,
  redirect_uris: Names,
  post_logout_redirect_uris: Names,
  backchannel_logout_uri: Text,
  grant_types: Names,
  public: v.boolean(),
  trusted: v.boolean(),
  apis: Names,
  /** Who made it: an operator, or the client itself. */
  source: v.picklist(["operator", "registration", "document"]),
  created_at: Time,
  updated_at: Time,
});

/**
 * A service that calls Postern with permissions of its own, or an app that users sign in to.
 * @example
 * const clients: Client[] = (await auth.clients.list()).items;
 */
export type Client = v.InferOutput<typeof Client>;

export const ClientWithSecret = v.object({ ...Client.entries, client_secret: v.string() });

/**
 * A client with its secret, which is shown only when it is created or rotated.
 * @example
 * const { client_id, client_secret }: ClientWithSecret = await auth.clients.create({ name: "billing" });
 */
export type ClientWithSecret = v.InferOutput<typeof ClientWithSecret>;

const ScopeTexts = v.record(v.string(), v.string());

export const Api = v.object({
  id: v.string(),
  audience: v.string(),
  name: v.string(),
  scopes: ScopeTexts,
  open_clients: v.boolean(),
  /** It comes from auth.config.ts, and can be changed only there. */
  declared: v.boolean(),
  created_at: Time,
  updated_at: Time,
});

/**
 * A service with an audience of its own. `scopes` gives the words that users see for each scope.
 * @example
 * const api: Api = await auth.apis.create({ audience: "https://notes.example.com", name: "Notes" });
 */
export type Api = v.InferOutput<typeof Api>;

export const Consent = v.object({
  client_id: v.string(),
  name: v.string(),
  /** Every scope that was granted, of OpenID Connect and of the APIs. */
  scopes: Names,
  apis: v.array(v.object({ audience: v.string(), name: v.string(), scopes: ScopeTexts })),
  created_at: Time,
  updated_at: Time,
});

/**
 * An app that the user has connected, and what it may do.
 * @example
 * const apps: Consent[] = (await auth.consents.list()).items;
 */
export type Consent = v.InferOutput<typeof Consent>;

export const Entry = v.object({
  id: v.string(),
  at: Time,
  source: v.string(),
  actor_type: v.picklist(["user", "client", "cli", "system", "anonymous"]),
  actor_id: Text,
  action: v.string(),
  target_type: v.string(),
  target_id: Text,
  target_title: Text,
  changes: v.nullable(v.record(v.string(), v.unknown())),
  ip: Text,
});

/**
 * An entry of the activity log: who did what to which target, and when.
 * @example
 * const entries: Entry[] = (await auth.activity.mine()).items;
 */
export type Entry = v.InferOutput<typeof Entry>;

export const Org = v.object({
  id: v.string(),
  name: v.string(),
  slug: Text,
  profile: v.record(v.string(), v.unknown()),
  /** What the caller holds in it. */
  roles: Names,
  permissions: Names,
  created_at: Time,
  updated_at: Time,
});

/**
 * An organisation, with the caller's roles in it.
 * @example
 * const mayInvite = (org: Org) => org.permissions.includes("org:members:write");
 */
export type Org = v.InferOutput<typeof Org>;

export const Member = v.object({
  user_id: v.string(),
  email: v.string(),
  username: Text,
  /** From the user's profile. */
  name: Text,
  active: v.boolean(),
  roles: Names,
  joined_at: Time,
});

/**
 * A member of an organisation, as the other members see them.
 * @example
 * const isOwner = (member: Member) => member.roles.includes("org:owner");
 */
export type Member = v.InferOutput<typeof Member>;

export const Invitation = v.object({
  id: v.string(),
  email: v.string(),
  roles: Names,
  /** "void" means that its sender could no longer give those roles. Sending it again renews it. */
  status: v.picklist(["pending", "expired", "void"]),
  sender_id: Text,
  created_at: Time,
  expires_at: Time,
});

/**
 * An invitation, as its organisation sees it. Its link is only in the mail.
 * @example
 * const needsResending = (invitation: Invitation) => invitation.status !== "pending";
 */
export type Invitation = v.InferOutput<typeof Invitation>;

export const InvitationPreview = v.object({
  valid: v.literal(true),
  email: v.string(),
  org: v.object({ id: v.string(), name: v.string() }),
  roles: Names,
  /** The sender's email, if they are a member and have confirmed it. */
  invited_by: Text,
  has_account: v.boolean(),
  expires_at: Time,
});

/**
 * An invitation, as the holder of its link sees it.
 * @example
 * const nextStep = (preview: InvitationPreview) => (preview.has_account ? "sign in" : "choose a password");
 */
export type InvitationPreview = v.InferOutput<typeof InvitationPreview>;

export const OrgEntry = v.object({ ...Entry.entries, actor_email: Text });

/**
 * An entry of an organisation's activity. `actor_email` is set while the actor is a member, and `ip` never.
 * @example
 * const line = (entry: OrgEntry) => `${entry.actor_email}: ${entry.action} ${entry.target_title}`;
 */
export type OrgEntry = v.InferOutput<typeof OrgEntry>;

export const ApiKey = v.object({
  id: v.string(),
  name: v.string(),
  prefix: v.string(),
  permissions: Names,
  /** Its owner is one of these two. */
  user_id: Text,
  org_id: Text,
  created_by: v.string(),
  created_at: Time,
  expires_at: v.nullable(Time),
  /** Up to five minutes behind. */
  last_used_at: v.nullable(Time),
});

/**
 * An API key, without the key itself. `prefix` is its first characters.
 * @example
 * const isUnused = (key: ApiKey) => key.last_used_at === null;
 */
export type ApiKey = v.InferOutput<typeof ApiKey>;

export const NewApiKey = v.object({ ...ApiKey.entries, key: v.string() });

/**
 * An API key with the key itself, which is shown only when it is created.
 * @example
 * const headersFor = ({ key }: NewApiKey) => ({ Authorization: `Bearer ${key}` });
 */
export type NewApiKey = v.InferOutput<typeof NewApiKey>;

export const Delivery = v.object({
  id: v.string(),
  kind: v.picklist(["mail", "webhook"]),
  topic: v.string(),
  recipient: v.string(),
  attempts: Integer,
  last_error: Text,
  failed_at: v.nullable(Time),
  created_at: Time,
});

/**
 * A mail or webhook that is not delivered yet. `failed_at` is set once Postern has given up.
 * @example
 * const failed: Delivery[] = (await auth.outbox.list({ failed: true })).items;
 */
export type Delivery = v.InferOutput<typeof Delivery>;

/**
 * The answer to an update. `changed` is false if everything was already as requested.
 * @example
 * const user: Changed<User> = await auth.users.addRole("ada@example.com", "editor");
 */
export type Changed<Item> = Item & { changed: boolean };

/**
 * Builds the schema of `Changed<Item>` for the OpenAPI document. The client exports only its type.
 * @example
 * type ChangedSchema = ReturnType<typeof changed>;
 */
export const changed = (item: v.ObjectSchema<v.ObjectEntries, undefined>): v.GenericSchema =>
  v.object({ ...item.entries, changed: v.boolean() });

export const Problem = v.object({
  status: Integer,
  code: v.string(),
  title: v.string(),
  /** With `not_found`: what is missing, in English. */
  detail: v.optional(v.string()),
  request_id: v.string(),
  mfa_token: v.optional(v.string()),
  /** With `mfa_required`: the second factors that the user can answer with. */
  factors: v.optional(v.array(v.picklist(["totp", "passkey"]))),
  /** The step that succeeded, although no session was opened. */
  completed: v.optional(v.picklist(["registered", "confirmed", "password_changed"])),
  /** From `/health`: what is wrong with the database. */
  fault: v.optional(v.picklist(["cannot_read", "not_migrated", "schema_unusable", "cannot_write"])),
  errors: v.optional(v.array(v.object({ field: v.string(), code: v.string(), message: v.string() }))),
});

/**
 * The body of an error (`application/problem+json`). Branch on `code`, which is stable; `title` is translated.
 * @example
 * const problem: Problem = await response.json();
 * if (problem.code === "validation_failed") console.log(problem.errors);
 */
export type Problem = v.InferOutput<typeof Problem>;

/**
 * One page of a list. Pass `next_cursor` as `cursor` for the next page; it is null on the last.
 * @example
 * const page: List<User> = await auth.users.list();
 * if (page.next_cursor) await auth.users.list({ cursor: page.next_cursor });
 */
export interface List<Item> {
  items: Item[];
  next_cursor: string | null;
  page?: number;
  per_page?: number;
  total?: number;
  pages?: number;
  has_next?: boolean;
  has_prev?: boolean;
  prev_page?: number | null;
  next_page?: number | null;
}

/**
 * Builds the schema of `List<Item>` for the OpenAPI document. The client exports only its type.
 * @example
 * type ListSchema = ReturnType<typeof listOf>;
 */
export function listOf(item: v.GenericSchema): v.GenericSchema {
  const [count, flag] = [v.optional(Integer), v.optional(v.boolean())];
  return v.object({
    items: v.array(item),
    next_cursor: Text,
    page: count,
    per_page: count,
    total: count,
    pages: count,
    has_next: flag,
    has_prev: flag,
    prev_page: v.nullish(Integer),
    next_page: v.nullish(Integer),
  });
}
