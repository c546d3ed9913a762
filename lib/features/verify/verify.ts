import { sameAudience } from "../../../schema/oauth.ts";
import { API_KEY_PREFIX, scopeOfOrg } from "../../../schema/orgs.ts";
import type { VerifyQuery } from "../../../schema/requests/verify.ts";
import type { Verified } from "../../../schema/responses.ts";
import type { Context } from "../../base/context.ts";
import { invalid, Problem } from "../../base/problem.ts";
import { parseRequirement, type Requirement, satisfies } from "../../base/requirement.ts";
import { BEHIND } from "../../base/time/freshness.ts";
import {
  type Claims,
  inOrg,
  isClient,
  mayHaveGained,
  oauthScopesOf,
  orgIn,
  verifiedBy,
} from "../../base/tokens/claims.ts";
import { isForPostern, verifyAnyToken } from "../../base/tokens/verify.ts";
import {
  authenticate,
  authenticateClaims,
  type Credential,
  type Principal,
  requireFresh,
} from "../../sessions/authenticate.ts";
import { checkKey } from "../api-keys/check.ts";
import { sharedFeed } from "../revocations/shared-feed.ts";
import { describe, describeKey } from "./callers.ts";

function requirementIn(query: VerifyQuery, field: "roles" | "permissions" | "oauth_scope"): Requirement | undefined {
  // OAuth separates scopes with spaces.
  const text = field === "oauth_scope" ? query[field]?.trim().replace(/(?<=[^,| ]) +(?=[^,| ])/g, ",") : query[field];
  try {
    return text === undefined ? undefined : parseRequirement(text);
  } catch {
    throw new Problem("invalid_requirement", { errors: [{ field, code: "invalid_value" }] });
  }
}

/** The requirement is read before the credential, so that a broken one shows on the first request. */
export async function verifyAccess(
  ctx: Context,
  query: VerifyQuery,
  readCredential: () => Credential,
): Promise<Verified> {
  const roles = requirementIn(query, "roles");
  const permissions = requirementIn(query, "permissions");
  const scopes = requirementIn(query, "oauth_scope");
  const { org } = query;
  if (org !== undefined && (!ctx.settings.organizations || query.scope !== undefined))
    throw invalid({ field: "org", code: "not_allowed" });
  const identified = await identify(ctx, readCredential(), query);
  const caller = org === undefined ? identified.caller : inOrg(identified.caller, org);
  if (!caller) throw new Problem("forbidden", { reason: "not a member" });

  if (caller.kind === "client" && (!query.clients || query.mfa || query.confirmed || query.fresh !== undefined))
    throw new Problem("forbidden");
  if (scopes && !satisfies(oauthScopesOf(caller), scopes)) throw new Problem("insufficient_scope");
  if (roles && !satisfies(caller.roles, roles)) throw new Problem("forbidden");
  if (permissions && !satisfies(caller.permissions, permissions)) throw new Problem("forbidden");
  if (query.mfa && !caller.amr?.includes("mfa")) throw new Problem("forbidden", { reason: "no second factor" });
  if (query.confirmed && !caller.email_confirmed) throw new Problem("confirmation_required");
  if (query.fresh !== undefined) requireFresh(identified, query.fresh * 1000);
  return caller;
}

interface Identified {
  caller: Verified;
  /** Minus infinity for a credential that is never fresh. */
  authenticatedAt: number;
}

const NEVER = Number.NEGATIVE_INFINITY;

async function identify(ctx: Context, credential: Credential, query: VerifyQuery): Promise<Identified> {
  const { settings } = ctx;
  const { audience = settings.audience } = query;
  const scopeFor = (orgId: string | undefined): string | undefined =>
    orgId === undefined ? query.scope : scopeOfOrg(orgId);
  const described = (principal: Principal, orgId: string | undefined, claims?: Claims): Identified => ({
    caller: describe(principal, query, orgId, claims),
    authenticatedAt: principal.kind === "user" ? principal.authenticatedAt : NEVER,
  });
  const isOwnAudience = sameAudience(audience, settings.audience);
  if (credential.method !== "token") {
    // A cookie or a password is for no API in particular.
    if (!isOwnAudience) throw new Problem("authentication_required");
    return described(await authenticate(ctx, credential, scopeFor(query.org)), query.org);
  }
  if (query.keys && credential.token.startsWith(API_KEY_PREFIX)) {
    const live = query.dpop_jkt === undefined && (await checkKey(ctx, credential.token, scopeFor(query.org)));
    if (!live) throw new Problem("invalid_token", { reason: "not a current API key" });
    return { caller: describeKey(live, query), authenticatedAt: NEVER };
  }
  const claims = await verifyAnyToken(settings, credential.token);
  if (!claims || !(isOwnAudience ? isForPostern(settings, claims) : sameAudience(audience, claims.aud)))
    throw new Problem("invalid_token", { reason: "not a current access token of this audience" });
  if (claims.cnf?.jkt !== query.dpop_jkt) throw new Problem("invalid_token", { reason: "not bound to that key" });
  // One query reads one scope, and the check's own goes before the token's.
  const orgId = query.org ?? (query.scope === undefined ? orgIn(claims)?.org_id : undefined);
  return (
    (await byFeed(ctx, claims, query)) ??
    described(await authenticateClaims(ctx, claims, scopeFor(orgId)), orgId, claims)
  );
}

/** The token's own claims, if the caller allows that and the feed shows that they still hold. */
async function byFeed(ctx: Context, claims: Claims, query: VerifyQuery): Promise<Identified | undefined> {
  const maxAgeMs = Number(query.staleness ?? 0) * 1000;
  // Scoped grants are known only to the database.
  if (maxAgeMs === 0 || query.scope !== undefined || mayHaveGained(claims, query)) return undefined;

  const feed = sharedFeed(ctx);
  if ((await feed.ensure(ctx, { maxAgeMs })) === BEHIND || feed.list.standingOf(claims) !== "current") return undefined;
  return { caller: verifiedBy(claims), authenticatedAt: isClient(claims) ? NEVER : claims.auth_time * 1000 };
}
