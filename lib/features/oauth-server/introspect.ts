import { type ClientRow, selectClient } from "../../../db/clients.ts";
import { API_KEY_PREFIX, scopeOfOrg } from "../../../schema/orgs.ts";
import type { Introspection } from "../../../schema/responses.ts";
import type { Context } from "../../base/context.ts";
import { Problem } from "../../base/problem.ts";
import { seconds } from "../../base/time/time.ts";
import { type Claims, isDelegated, orgIn, scopesIn } from "../../base/tokens/claims.ts";
import { isForPostern, verifyAnyToken } from "../../base/tokens/verify.ts";
import { checkClaims } from "../../sessions/authenticate.ts";
import { delegatedRights } from "../../sessions/delegated.ts";
import { membershipOf, orgClaims } from "../../sessions/membership.ts";
import { checkKey, cutTo } from "../api-keys/check.ts";
import { authenticateClient, type ClientProof, serviceWithToken } from "../clients/credentials.ts";
import { isPublic, isService } from "../clients/kinds.ts";

/** The client that asks. Only its id is known if it came with its own token, which makes it a service. */
export type Asker = ClientRow | string;

export async function admitAsker(ctx: Context, { credentials, token }: ClientProof): Promise<Asker> {
  if (token) return serviceWithToken(ctx, token);
  const { client } = await authenticateClient(ctx, credentials, []);
  if (isPublic(client)) throw new Problem("invalid_client", { reason: "a public client cannot prove who it is" });
  return client;
}

const asksAsService = (asker: Asker): boolean => typeof asker === "string" || isService(asker);

/** An app learns of its own tokens. A service also learns of those for AUTH_AUDIENCE, and for the APIs that it lists. */
async function concerns(ctx: Context, asker: Asker, claims: Claims): Promise<boolean> {
  if (isForPostern(ctx.settings, claims)) return asksAsService(asker);
  const client = typeof asker === "string" ? (await ctx.db.run(selectClient(asker)))[0] : asker;
  return (
    client !== undefined && (claims.client_id === client.id || (isService(client) && client.apis.includes(claims.aud)))
  );
}

/** Reports current roles and permissions, not the token's. A refresh token is not for services, so it is inactive. */
export async function introspect(ctx: Context, asker: Asker, token: string): Promise<Introspection> {
  if (token.startsWith(API_KEY_PREFIX)) return introspectKey(ctx, asker, token);
  const claims = await verifyAnyToken(ctx.settings, token);
  const orgId = claims && orgIn(claims)?.org_id;
  const live =
    claims && (await concerns(ctx, asker, claims)) && (await checkClaims(ctx, claims, orgId && scopeOfOrg(orgId)));
  if (!claims || !live) return { active: false };
  const {
    uniquifier: _uniquifier,
    rev: _rev,
    rev_at: _revAt,
    roles_omitted: _omitted,
    org_checked: _checked,
    ...shown
  } = claims;
  const common = { ...shown, active: true, token_type: claims.cnf?.jkt ? "DPoP" : "Bearer" };
  if ("kind" in live) return { ...common, permissions: live.permissions, scope: live.permissions.join(" ") };

  const { email: username, confirmedAt, roles, permissions } = live.account;
  const membership = membershipOf(live.account);
  if (orgId && !membership) return { active: false };
  const held = membership && (isDelegated(claims) ? delegatedRights(membership, scopesIn(claims) ?? []) : membership);
  const user = { ...common, email_confirmed: confirmedAt !== null, ...(orgId && held && orgClaims(orgId, held)) };
  if (isDelegated(claims)) {
    const scopes = scopesIn(claims) ?? [];
    return { ...user, ...delegatedRights(live.account, scopes), ...(scopes.includes("email") && { username }) };
  }
  const scope = isForPostern(ctx.settings, claims) ? permissions.join(" ") : claims.scope;
  return { ...user, username, roles, permissions, scope };
}

/** A key has no `aud` and no `sid`, so a service that demands either refuses it. */
async function introspectKey(ctx: Context, asker: Asker, text: string): Promise<Introspection> {
  const live = asksAsService(asker) ? await checkKey(ctx, text) : undefined;
  if (!live) return { active: false };
  const { id, createdAt, expiresAt } = live.key;
  const exp = expiresAt === null ? undefined : seconds(expiresAt);
  const common = {
    active: true,
    token_type: "Bearer",
    iss: ctx.settings.url,
    key_id: id,
    iat: seconds(createdAt),
    exp,
    roles: [],
  };
  if ("orgId" in live)
    return {
      ...common,
      sub: live.orgId,
      permissions: [],
      ...orgClaims(live.orgId, { roles: [], permissions: live.orgPermissions }),
    };
  const { id: sub, email: username, confirmedAt } = live.account;
  const permissions = cutTo(live.key, live.account.permissions);
  return { ...common, sub, username, email_confirmed: confirmedAt !== null, permissions, scope: permissions.join(" ") };
}
