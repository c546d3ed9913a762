import * as v from "valibot";
import { Client, ClientToken, ClientWithSecret, Tokens } from "./responses.ts";

// Answers of a single route. OpenAPI gives these in place, and the client does not export them.

export const Health = v.object({ status: v.literal("ok") });

export const Jwks = v.object({ keys: v.array(v.looseObject({ kid: v.string() })) });

export const AppleAssociation = v.object({ webcredentials: v.object({ apps: v.array(v.string()) }) });

export const AssetLinks = v.array(
  v.object({ relation: v.array(v.string()), target: v.looseObject({ package_name: v.string() }) }),
);

export const OpenApi = v.looseObject({ openapi: v.string() });

const tokenType = v.picklist(["Bearer", "DPoP"]);

/** For an app, or for one API. */
const ScopedTokens = v.object({
  ...ClientToken.entries,
  token_type: tokenType,
  refresh_token: v.optional(v.string()),
  id_token: v.optional(v.string()),
  user: v.optional(Tokens.entries.user),
});

export const GrantedTokens = v.union([Tokens, ClientToken, ScopedTokens]);

/** A public client has no secret. */
export const NewClient = v.union([ClientWithSecret, Client]);

export const PushedRequest = v.object({ request_uri: v.string(), expires_in: v.number() });

export const DeviceCodes = v.object({
  device_code: v.string(),
  user_code: v.string(),
  verification_uri: v.string(),
  verification_uri_complete: v.string(),
  expires_in: v.number(),
  interval: v.number(),
});

export const RegisteredClient = v.object({
  client_id: v.string(),
  client_id_issued_at: v.number(),
  client_secret: v.optional(v.string()),
  client_secret_expires_at: v.optional(v.number()),
  client_name: v.string(),
  redirect_uris: v.array(v.string()),
  post_logout_redirect_uris: v.optional(v.array(v.string())),
  grant_types: v.array(v.string()),
  response_types: v.array(v.string()),
  token_endpoint_auth_method: v.string(),
});

const claim = v.optional(v.string());

export const UserInfo = v.object({
  sub: v.string(),
  email: claim,
  email_verified: v.optional(v.boolean()),
  preferred_username: claim,
  name: claim,
  given_name: claim,
  family_name: claim,
  nickname: claim,
  picture: claim,
  locale: claim,
  updated_at: v.optional(v.number()),
  org_id: claim,
  org_name: claim,
  org_roles: v.optional(v.array(v.string())),
});

export const Retried = v.object({ changed: v.boolean() });
