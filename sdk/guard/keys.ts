import { decodeJwt } from "jose";
import { keepFresh } from "../../lib/base/time/freshness.ts";
import {
  type Claims,
  type Expected,
  importPublicKey,
  rememberingSignatures,
  verifyClaims,
} from "../../lib/base/tokens/claims.ts";
import type { Upstream } from "./upstream.ts";

const KEYS_MAX_AGE_MS = 300_000;
/** However many unknown `kid`s arrive, the keys are loaded at most once in half of this time. */
const UNKNOWN_KID_MAX_AGE_MS = 20_000;

/** Undefined for what is no JWT. Trust them only once Postern has accepted the token. */
export function unverifiedClaims(token: string): Claims | undefined {
  try {
    return decodeJwt(token);
  } catch {
    return undefined;
  }
}

/** Verifies tokens against Postern's JWKS. */
export function tokenVerifier(postern: Upstream, expected: Expected): (token: string) => Promise<Claims | undefined> {
  let keys = new Map<string, CryptoKey>();
  const newVerifier = () => rememberingSignatures((token) => verifyClaims(token, keyFor, expected));
  let verify = newVerifier();

  const ensureFresh = keepFresh(postern);
  const ensureKeys = (maxAgeMs: number): Promise<number> => ensureFresh({ maxAgeMs, load });

  async function load(): Promise<number> {
    const jwks = (await postern.get("/.well-known/jwks.json")) as {
      keys?: { kid: string; kty: string; x: string; y: string }[];
    };
    const loaded = new Map(
      await Promise.all(
        (jwks?.keys ?? [])
          .filter(({ kty }) => kty === "EC")
          .map(async (jwk) => [jwk.kid, await importPublicKey(jwk)] as const),
      ),
    );
    // Forget the cached signatures when a key is retired, so that its tokens stop passing.
    if ([...keys.keys()].some((kid) => !loaded.has(kid))) verify = newVerifier();
    keys = loaded;
    return 0;
  }

  async function keyFor(kid: string): Promise<CryptoKey | undefined> {
    if (!keys.has(kid)) await ensureKeys(UNKNOWN_KID_MAX_AGE_MS);
    return keys.get(kid);
  }

  return async (token) => {
    await ensureKeys(KEYS_MAX_AGE_MS);
    return verify(token);
  };
}
