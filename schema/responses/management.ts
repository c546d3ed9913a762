import * as v from "valibot";
import { Integer, Names, Text, Time } from "./fields.ts";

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
