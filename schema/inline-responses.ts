import * as v from "valibot";
import { Integer } from "./responses/fields.ts";
import { Client, ClientToken, ClientWithSecret, Tokens } from "./responses.ts";

// Answers of a single route, which the client does not export.

/** The database can be read and written. */
export const Health = v.object({ status: v.literal("ok") });

/** The public keys, as a JWK set (RFC 7517). */
export const Jwks = v.object({ keys: v.array(v.looseObject({ kid: v.string() })) });

/** The file by which iOS lets an app use this site's passkeys. */
export const AppleAssociation = v.object({ webcredentials: v.object({ apps: v.array(v.string()) }) });

/** The file by which Android lets an app use this site's passkeys. */
export const AssetLinks = v.array(
  v.object({ relation: v.array(v.string()), target: v.looseObject({ package_name: v.string() }) }),
);

/** This document. */
export const OpenApi = v.looseObject({ openapi: v.string() });

const tokenType = v.picklist(["Bearer", "DPoP"]);

/** Tokens for a third party's app, or for one API. */
export const ScopedTokens = v.object({
  ...ClientToken.entries,
  token_type: tokenType,
  refresh_token: v.optional(v.string()),
  id_token: v.optional(v.string()),
  user: v.optional(Tokens.entries.user),
});

/** What `POST /token` gives, which depends on the grant. */
export const GrantedTokens = v.union([Tokens, ClientToken, ScopedTokens]);

/** A client that was just created. A public one has no secret. */
export const NewClient = v.union([ClientWithSecret, Client]);

/** Stands for the pushed parameters, in the URL of `/authorize`. */
export const PushedRequest = v.object({ request_uri: v.string(), expires_in: Integer });

/** What a device shows its user, and polls with (RFC 8628). */
export const DeviceCodes = v.object({
  device_code: v.string(),
  user_code: v.string(),
  verification_uri: v.string(),
  verification_uri_complete: v.string(),
  expires_in: Integer,
  interval: Integer,
});

/** A client that registered itself (RFC 7591). */
export const RegisteredClient = v.object({
  client_id: v.string(),
  client_id_issued_at: Integer,
  client_secret: v.optional(v.string()),
  client_secret_expires_at: v.optional(Integer),
  client_name: v.string(),
  redirect_uris: v.array(v.string()),
  post_logout_redirect_uris: v.optional(v.array(v.string())),
  grant_types: v.array(v.string()),
  response_types: v.array(v.string()),
  token_endpoint_auth_method: v.string(),
});

const claim = v.optional(v.string());

/** The claims that the user has granted to an app. */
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
  updated_at: v.optional(Integer),
  org_id: claim,
  org_name: claim,
  org_roles: v.optional(v.array(v.string())),
});

/** Whether the delivery was queued again. */
export const Retried = v.object({ changed: v.boolean() });
