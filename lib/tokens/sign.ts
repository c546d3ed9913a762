import { importJWK, type JWK, SignJWT } from "jose";
import { missing, type Settings } from "../settings/settings.ts";
import { seconds } from "../time.ts";
import { ALGORITHM, TOKEN_TYPE } from "./claims.ts";

const imported = new WeakMap<JWK, CryptoKey>();

export async function signingKey(jwk: JWK): Promise<CryptoKey> {
  const key = imported.get(jwk) ?? ((await importJWK(jwk, ALGORITHM)) as CryptoKey);
  imported.set(jwk, key);
  return key;
}

export interface AccessToken {
  access_token: string;
  token_type: "Bearer";
  expires_in: number;
}

/** `notAfter` keeps a token from outliving its session where it is verified offline. */
export async function signAccessToken(
  settings: Settings,
  claims: Record<string, unknown>,
  notAfter: number = Number.POSITIVE_INFINITY,
): Promise<AccessToken> {
  const jwk = settings.privateKey ?? missing("AUTH_PRIVATE_KEY");
  const iat = seconds(Date.now());
  const exp = Math.min(iat + seconds(settings.tokenMaxAge), Math.ceil(notAfter / 1000));
  const payload = { ...claims, iss: settings.url, aud: settings.audience, iat, exp, jti: crypto.randomUUID() };
  const token = await new SignJWT(payload)
    .setProtectedHeader({ alg: ALGORITHM, typ: TOKEN_TYPE, kid: jwk.kid })
    .sign(await signingKey(jwk));
  return { access_token: token, token_type: "Bearer", expires_in: exp - iat };
}
