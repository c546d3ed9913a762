import { type JWTVerifyGetKey, jwtVerify } from "jose";
import type { Verified } from "../../../schema/responses.ts";

// Pure, and shared with the guard in sdk/.

export const ALGORITHM = "ES256";
export const TOKEN_TYPE = "at+jwt";

interface CommonClaims {
  iss: string;
  aud: string;
  sub: string;
  uniquifier: string;
  roles: string[];
  permissions: string[];
  iat: number;
  exp: number;
  jti: string;
  /** The latest entry of the revocation feed when the token was issued. */
  rev: number;
  /** The time of the latest activity entry or revocation at issue. It reveals a restored database: see history.ts. */
  rev_at?: number;
  /** `roles` and `permissions` would have made the token too large, and are empty. Only the database knows them. */
  roles_omitted?: boolean;
  /** The OAuth scopes, separated by spaces. */
  scope?: string;
  /** The thumbprint of the DPoP key that the token is bound to. */
  cnf?: { jkt?: string };
  [custom: string]: unknown;
}

/** What a user holds in one organisation. */
export interface OrgClaims {
  org_id: string;
  org_roles: string[];
  org_permissions: string[];
}

export interface UserClaims extends CommonClaims {
  sid: string;
  auth_time: number;
  amr: string[];
  email_confirmed?: boolean;
  /** The operator who is impersonating the user, as in RFC 8693. */
  act?: { sub: string };
  /** The app that acts for the user, in a delegated token. */
  client_id?: string;
}

export interface ClientClaims extends CommonClaims {
  client_id: string;
}

export type Claims = UserClaims | ClientClaims;

export const isClient = (claims: Claims): claims is ClientClaims => typeof claims.sid !== "string";

/** The token of an app that acts for a user. */
export const isDelegated = (claims: Claims): claims is UserClaims & { client_id: string } =>
  !isClient(claims) && claims.client_id !== undefined;

export const scopesIn = ({ scope }: Claims): string[] | undefined =>
  typeof scope === "string" ? scope.split(" ") : undefined;

/** `amr` tells this claim from one of the same name that the app added. */
export const impersonatorIn = ({ amr, act }: UserClaims): UserClaims["act"] =>
  amr.includes("impersonation") ? act : undefined;

/** `org_checked` tells these claims from those of the same names that an app added while organisations were off. */
export const orgIn = ({ org_checked, org_id, org_roles, org_permissions }: Claims): OrgClaims | undefined =>
  org_checked === true ? ({ org_id, org_roles, org_permissions } as OrgClaims) : undefined;

/** The caller with only what they hold in this organisation. Undefined if they are not in it. */
export const inOrg = (caller: Verified, orgId: string): Verified | undefined =>
  caller.org_id === orgId
    ? { ...caller, roles: caller.org_roles ?? [], permissions: caller.org_permissions ?? [] }
    : undefined;

/** An API key's permissions stand for scopes, as a client's do. */
export const oauthScopesOf = ({ key_id, permissions, scopes = [] }: Verified): string[] =>
  key_id ? permissions : scopes;

/** Who a token says that its bearer is. */
export function verifiedBy(claims: Claims): Verified {
  const { sub: id, roles, permissions } = claims;
  const kind = isClient(claims)
    ? { kind: "client" as const }
    : {
        kind: "user" as const,
        amr: claims.amr,
        auth_time: claims.auth_time,
        session_id: claims.sid,
        act: impersonatorIn(claims),
        email_confirmed: claims.email_confirmed,
        client_id: claims.client_id,
        ...orgIn(claims),
      };
  return { ...kind, id, roles, permissions, method: "token", scopes: scopesIn(claims) };
}

/**
 * True if the token lacks something that the user may have: a second factor, a confirmed email, or a place in another
 * organisation than its own. The revocation feed reports only losses, so the database must be asked.
 */
export const mayHaveGained = (claims: Claims, needs: { mfa?: boolean; confirmed?: boolean; org?: string }): boolean =>
  !isClient(claims) &&
  Boolean(
    (needs.mfa && !claims.amr.includes("mfa")) ||
      (needs.confirmed && !claims.email_confirmed) ||
      (needs.org && needs.org !== orgIn(claims)?.org_id),
  );

export interface Expected {
  issuer: string;
  /** Any, if it is left out. */
  audience?: string | string[];
  clockTolerance?: number;
}

/** Undefined for any token that is not a current access token of this issuer. */
export async function verifyClaims(
  token: string,
  keyFor: (kid: string) => Promise<CryptoKey | undefined>,
  expected: Expected,
): Promise<Claims | undefined> {
  let keyFailure: { error: unknown } | undefined;
  const getKey: JWTVerifyGetKey = async ({ kid }) => {
    // Not being able to load a key is the verifier's fault, and must not read as a bad token.
    const key = await keyFor(String(kid)).catch((error: unknown) => {
      keyFailure = { error };
    });
    if (!key) throw new Error("unknown kid");
    return key;
  };
  try {
    const { payload } = await jwtVerify<Claims>(token, getKey, {
      ...expected,
      algorithms: [ALGORITHM],
      typ: TOKEN_TYPE,
      requiredClaims: ["sub", "exp", "iat", "uniquifier"],
    });
    return isClient(payload) && payload.client_id !== payload.sub ? undefined : payload;
  } catch {
    if (keyFailure) throw keyFailure.error;
    return undefined;
  }
}

export const importPublicKey = ({ x, y }: { x?: string; y?: string }): Promise<CryptoKey> =>
  crypto.subtle.importKey("jwk", { kty: "EC", crv: "P-256", x, y }, { name: "ECDSA", namedCurve: "P-256" }, false, [
    "verify",
  ]);

const MAX_REMEMBERED = 2000;
const MAX_REMEMBERED_LENGTH = 4096;

/** Caches verified tokens, since a valid signature stays valid. Expiry is checked each time. */
export function rememberingSignatures(
  verify: (token: string) => Promise<Claims | undefined>,
): (token: string) => Promise<Claims | undefined> {
  const verified = new Map<string, Claims>();
  return async (token) => {
    const known = verified.get(token);
    if (known) return known.exp * 1000 > Date.now() ? known : undefined;
    const claims = await verify(token);
    if (claims && token.length <= MAX_REMEMBERED_LENGTH) {
      if (verified.size >= MAX_REMEMBERED) verified.delete(verified.keys().next().value as string);
      verified.set(token, claims);
    }
    return claims;
  };
}
