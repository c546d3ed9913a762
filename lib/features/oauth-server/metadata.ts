import { GRANT_TYPES, OPENID_SCOPES } from "../../../schema/oauth.ts";
import type { ServerMetadata } from "../../../schema/responses.ts";
import type { ShapeOf } from "../../../schema/route.ts";
import { isProvider, type Settings } from "../../base/settings/settings.ts";
import { DPOP_ALGORITHMS } from "../../base/tokens/dpop.ts";
import { OPENID_ALGORITHM } from "../../base/tokens/openid.ts";
import { PROFILE_CLAIMS } from "./user-claims.ts";

const WITH_SECRET = ["client_secret_basic", "client_secret_post"];

/** RFC 8414, and OpenID Connect discovery. */
export function serverMetadata(settings: Settings): ServerMetadata {
  const { url } = settings;
  return {
    issuer: url,
    jwks_uri: `${url}/.well-known/jwks.json`,
    token_endpoint: `${url}/token`,
    introspection_endpoint: `${url}/introspect`,
    revocation_endpoint: `${url}/revoke`,
    response_types_supported: [],
    grant_types_supported: ["client_credentials", "refresh_token"],
    token_endpoint_auth_methods_supported: [...WITH_SECRET, "none"],
    introspection_endpoint_auth_methods_supported: WITH_SECRET,
    revocation_endpoint_auth_methods_supported: [...WITH_SECRET, "none"],
    ...(isProvider(settings) && providerMetadata(settings)),
  };
}

const providerMetadata = ({ url, openClients, organizations }: Settings): object => ({
  authorization_endpoint: `${url}/authorize`,
  pushed_authorization_request_endpoint: `${url}/authorize/push`,
  end_session_endpoint: `${url}/authorize/logout`,
  device_authorization_endpoint: `${url}/device/code`,
  userinfo_endpoint: `${url}/userinfo`,
  registration_endpoint: openClients.includes("registration") ? `${url}/authorize/register` : undefined,
  client_id_metadata_document_supported: openClients.includes("documents") || undefined,
  response_types_supported: ["code"],
  response_modes_supported: ["query"],
  grant_types_supported: GRANT_TYPES,
  code_challenge_methods_supported: ["S256"],
  prompt_values_supported: ["none", "login", "consent", "select_account"],
  scopes_supported: OPENID_SCOPES.filter((scope) => organizations || scope !== "org"),
  claims_supported: [
    ...["iss", "aud", "sub", "sid", "auth_time", "amr", "email", "email_verified"],
    ...[...PROFILE_CLAIMS, "preferred_username", "locale", "updated_at"],
    ...(organizations ? ["org_id", "org_name", "org_roles"] : []),
  ],
  subject_types_supported: ["public"],
  id_token_signing_alg_values_supported: [OPENID_ALGORITHM],
  dpop_signing_alg_values_supported: DPOP_ALGORITHMS,
  authorization_response_iss_parameter_supported: true,
  backchannel_logout_supported: true,
  backchannel_logout_session_supported: true,
  claims_parameter_supported: false,
  request_parameter_supported: false,
  request_uri_parameter_supported: false,
});

/**
 * The guard of version 0.1.0 reads every key here as a P-256 key, and fails on one that has no `x` and `y`. So each RSA
 * key repeats those of the first signing key, which is trusted anyway. Other readers ignore them (RFC 7517, section 4).
 */
export function publishedKeys({ publicKeys, openIdPublicKeys }: Settings): ShapeOf<"Jwks"> {
  const signing = publicKeys?.keys ?? [];
  const { x, y } = signing[0] ?? {};
  return { keys: [...signing, ...(openIdPublicKeys?.keys ?? []).map((key) => ({ ...key, x, y }))] } as ShapeOf<"Jwks">;
}
