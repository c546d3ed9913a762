import { inOrg, isDelegated, mayHaveGained, verifiedBy } from "../../lib/base/tokens/claims.ts";
import { spellingsOfAudience } from "../../schema/oauth.ts";
import { API_KEY_PREFIX } from "../../schema/orgs.ts";
import type { Verified } from "../../schema/responses.ts";
import { type Authenticated, fromVerified } from "./caller.ts";
import type { Credential, CredentialOptions } from "./credentials.ts";
import { type FeedOptions, followFeed, sharedChecks } from "./feed.ts";
import { tokenVerifier, unverifiedClaims } from "./keys.ts";
import { type Fetcher, upstream } from "./upstream.ts";

export type SourceOptions = CredentialOptions & {
  /** Postern's AUTH_URL. */
  url: string;
  /** This API's audience, if it is registered as one. Otherwise Postern's AUTH_AUDIENCE, if that is set. */
  audience?: string;
  /** A service binding, or another fetch. */
  fetch?: Fetcher;
  /** Milliseconds to wait for Postern. Default 5000. */
  timeout?: number;
} & ({ mode?: "live" } | ({ mode: "feed" } & FeedOptions));

export type Identify<Role extends string> = (
  credential: Credential,
  /** `jkt` is the thumbprint of the key whose DPoP proof came with the token. */
  needs: { jkt?: string; scope?: string; org?: string; keys?: boolean; mfa?: boolean; confirmed?: boolean },
) => Promise<Identified<Role>>;

/** "forbidden" is someone who is not a member of `org`. */
type Identified<Role extends string> = Authenticated<Role> | "forbidden" | undefined;

const isKey = ({ token }: Credential): boolean => token?.startsWith(API_KEY_PREFIX) === true;

export function identifier<Role extends string>(options: SourceOptions): Identify<Role> {
  const { timeout = 5000, audience } = options;
  const url = options.url.replace(/\/+$/, "");
  const postern = upstream(url, options.fetch, timeout);

  const askPostern: Identify<Role> = async (credential, { scope, org, keys, jkt }) => {
    if (scope?.isWellFormed() === false) return undefined;
    const headers = "header" in credential ? [credential.header] : { Authorization: `Bearer ${credential.token}` };
    const query = Object.entries({
      scope,
      org,
      keys: (keys && isKey(credential)) || undefined,
      audience,
      dpop_jkt: jkt,
    })
      .map(([name, value]) => (value === undefined ? "" : `&${name}=${encodeURIComponent(value)}`))
      .join("");
    // With a scope, a 422 means that it is malformed, so no grant can have it. Without, Postern is too old for this guard.
    const refusals = [401, 403, 429, ...(scope === undefined ? [] : [422])];
    const verified = await postern.get<Verified>(`/verify?clients=true${query}`, headers, refusals);
    if (typeof verified !== "number") return fromVerified(verified, unverifiedClaims(credential.token ?? ""));
    return verified === 403 && org !== undefined ? "forbidden" : undefined;
  };
  if (options.mode !== "feed") return askPostern;

  if (!options.clientId || !options.clientSecret) throw new TypeError('mode "feed" needs clientId and clientSecret');
  const verify = tokenVerifier(postern, { issuer: url, audience: spellingsOfAudience(audience ?? url) });
  const judge = followFeed(postern, options);
  const shareLiveCheck = sharedChecks<Identified<Role>>(postern, options);
  return async (credential, needs) => {
    const { token } = credential;
    // Cookies, API keys and scoped grants are known only to the database.
    if (!token || (needs.keys && isKey(credential)) || needs.scope !== undefined) return askPostern(credential, needs);
    const claims = await verify(token);
    if (!claims || claims.cnf?.jkt !== needs.jkt || (isDelegated(claims) && !audience)) return undefined;
    const standing = await judge(claims);
    if (standing === "stale") return undefined;

    const checkLive = () => askPostern(credential, needs);
    const mustAsk = mayHaveGained(claims, needs);
    const { org } = needs;
    if (standing === "current" && !mustAsk) {
      const verified = org === undefined ? verifiedBy(claims) : inOrg(verifiedBy(claims), org);
      return verified ? fromVerified(verified, claims) : "forbidden";
    }
    // An answer for one organisation must not be shared with a check for another, or for none.
    const caller = await (mustAsk || org !== undefined ? checkLive() : shareLiveCheck(claims, checkLive));
    return typeof caller === "object" ? fromVerified(caller, claims) : caller;
  };
}
