import { type JWK, type JWTPayload, SignJWT } from "jose";
import { Problem } from "../problem.ts";
import { SettingError } from "../settings/parsers.ts";
import { MAX_TOKEN_BYTES, missing, type Settings } from "../settings/settings.ts";
import { seconds } from "../time/time.ts";
import { ALGORITHM, TOKEN_TYPE } from "./claims.ts";

const imported = new WeakMap<JWK, CryptoKey>();

/** Without jose's `importJWK`, which would bundle a table of every algorithm. */
export async function signingKey(jwk: JWK): Promise<CryptoKey> {
  const { kty, crv, x, y, d } = jwk;
  const key =
    imported.get(jwk) ??
    (await crypto.subtle.importKey("jwk", { kty, crv, x, y, d }, { name: "ECDSA", namedCurve: "P-256" }, false, [
      "sign",
    ]));
  imported.set(jwk, key);
  return key;
}

export interface AccessToken {
  access_token: string;
  token_type: "Bearer";
  expires_in: number;
}

/**
 * `notAfter` keeps a token from outliving its session where it is verified offline. `keepsRoles` is for a narrowed
 * token, whose permissions the database does not know.
 */
export async function signAccessToken(
  settings: Settings,
  claims: Record<string, unknown>,
  { notAfter = Number.POSITIVE_INFINITY, keepsRoles = false, audience = settings.audience } = {},
): Promise<AccessToken> {
  const jwk = settings.privateKey ?? missing("AUTH_PRIVATE_KEY");
  const iat = seconds(Date.now());
  const exp = Math.min(iat + seconds(settings.tokenMaxAge), Math.ceil(notAfter / 1000));
  const payload = { ...claims, iss: settings.url, aud: audience, iat, exp, jti: crypto.randomUUID() };
  const key = await signingKey(jwk);
  const sign = (chosen: JWTPayload): Promise<string> =>
    new SignJWT(chosen).setProtectedHeader({ alg: ALGORITHM, typ: TOKEN_TYPE, kid: jwk.kid }).sign(key);

  let token = await sign(payload);
  // Empty lists, so that a verifier that does not know `roles_omitted` denies access and does not crash.
  if (token.length > settings.tokenMaxBytes && !keepsRoles)
    token = await sign({
      ...payload,
      roles: [],
      permissions: [],
      ...(claims.org_checked === true && { org_roles: [], org_permissions: [] }),
      scope: claims.sid && claims.scope,
      roles_omitted: true,
    });
  if (token.length > settings.tokenMaxBytes && keepsRoles)
    throw new Problem("invalid_scope", { reason: "too long for a token" });
  if (token.length > MAX_TOKEN_BYTES)
    throw new SettingError("`claims` in auth.config.ts makes a token too large to use");
  return { access_token: token, token_type: "Bearer", expires_in: exp - iat };
}
