import type { Account } from "../../../db/accounts.ts";
import { selectApisOf, selectApisWith } from "../../../db/apis.ts";
import { bookkeeping } from "../../../db/commit.ts";
import { bindToKey } from "../../../db/delegations.ts";
import { allOf } from "../../../db/fragments.ts";
import { sessionIsOfMember } from "../../../db/orgs/lookups.ts";
import { selectRefreshable } from "../../../db/refresh.ts";
import { endSession, sessionOfUser } from "../../../db/sessions.ts";
import { sameAudience } from "../../../schema/oauth.ts";
import { scopeOfOrg } from "../../../schema/orgs.ts";
import type { Context } from "../../base/context.ts";
import { digest } from "../../base/crypto/digest.ts";
import { oauthError } from "../../base/oauth-error.ts";
import { Problem } from "../../base/problem.ts";
import { parseRefreshToken, type RefreshToken } from "../../base/tokens/refresh-token.ts";
import { record } from "../../effects/activity/record.ts";
import { issueTokens } from "../../sessions/issue.ts";
import { membershipOf, orgTokenClaims } from "../../sessions/membership.ts";
import { refresh } from "../../sessions/refresh.ts";
import { apiNamed } from "../apis/audience.ts";
import { authenticateClient, requireGrantType } from "../clients/credentials.ts";
import { isPublic } from "../clients/kinds.ts";
import { narrowed } from "./access.ts";
import { issueDelegatedTokens, requireAdmitted } from "./delegated-tokens.ts";
import { binding, type Granted, readProof, required, requireKey, type TokenRequest, usingUp } from "./token-request.ts";

// A request that is refused replaces no token, so its sender can correct it and try again.

export async function refreshTokens(ctx: Context, request: TokenRequest): Promise<Granted> {
  const { body, idempotencyKey } = request;
  const token = await parseRefreshToken(ctx.settings, required(body, "refresh_token"));
  if (!token) throw new Problem("invalid_grant", { reason: "never issued" });
  if (token.delegated) return refreshForApp(ctx, token, request);
  const org = forOrg(ctx, body.org);
  if (body.resource && !sameAudience(body.resource, ctx.settings.audience))
    return refreshForApi(ctx, token, body.resource, request);
  const { user, session, successor } = await refresh(ctx, token, { idempotencyKey, ...org.rotation, reads: [] });
  return issueTokens(ctx, user, session, successor, { claims: org.claimsOf(user.account) });
}

/** What `org` adds to a refresh: the membership is a condition of the rotation, and is read with it. */
function forOrg({ settings }: Context, given: string | undefined) {
  const orgId = settings.organizations ? given : undefined;
  return {
    rotation: orgId === undefined ? {} : { when: sessionIsOfMember(orgId), grantScope: scopeOfOrg(orgId) },
    claimsOf(account: Account): object {
      if (orgId === undefined) return {};
      const membership = membershipOf(account);
      // Not `invalid_grant`, which tells a client that its session is over.
      if (!membership) throw oauthError("invalid_target", "The user is not a member of that organisation.");
      return orgTokenClaims(orgId, membership);
    },
  };
}

/** The user's own app has all of the API's scopes, unless it asks for fewer. */
async function refreshForApi(
  ctx: Context,
  token: RefreshToken,
  resource: string,
  request: TokenRequest,
): Promise<Granted> {
  const { settings } = ctx;
  const proof = await readProof(settings, "/token", request.dpop);
  const api = apiNamed(settings, await ctx.db.run(selectApisWith([resource])), resource);
  const { scopes } = narrowed(settings, { [api.audience]: Object.keys(api.scopes) }, [api], request.body);

  const use = usingUp(proof);
  const org = forOrg(ctx, request.body.org);
  const when = allOf(use.when, org.rotation.when);
  const { user, session, successor, reads } = await refresh(ctx, token, { ...request, ...use, ...org.rotation, when });
  use.check(reads);
  const { cnf, token_type } = binding(proof);
  const scope = scopes.join(" ") || undefined;
  const tokens = await issueTokens(ctx, user, session, successor, {
    audience: api.audience,
    claims: { scope, cnf, ...org.claimsOf(user.account) },
  });
  return { ...tokens, token_type, scope };
}

async function refreshForApp(ctx: Context, token: RefreshToken, request: TokenRequest): Promise<Granted> {
  const { settings } = ctx;
  const { credentials, body } = request;
  const proof = await readProof(settings, "/token", request.dpop);
  const { client, reads } = await authenticateClient(ctx, credentials, [
    selectRefreshable(await digest(token.secret), Date.now()),
    selectApisOf(credentials?.id ?? ""),
  ]);
  const [[held], allowed] = reads;
  if (!held?.session.delegation || held.session.clientId !== client.id)
    throw new Problem("invalid_grant", { reason: "session over, or another client's" });
  requireGrantType(client, "refresh_token");
  requireAdmitted(settings, held.account);
  const { id, generation, delegation } = held.session;
  // Whoever bound the session may be a thief, so an earlier token without that key counts as reused.
  if (token.generation < (delegation.boundFrom ?? 0) && proof?.jkt !== delegation.jkt)
    await record(ctx, [endSession(sessionOfUser(held.account.id, id), { action: "app.reuse_detected" })]);
  requireKey(delegation.jkt, proof);
  const { org: orgId } = delegation;
  if (settings.organizations && (body.org ?? orgId) !== orgId)
    throw oauthError("invalid_target", "The user has not chosen that organisation for this client.");
  const access = narrowed(settings, delegation.access, allowed, body);

  const use = usingUp(proof);
  const keyBinding =
    proof && isPublic(client) && token.generation === generation
      ? [bookkeeping(bindToKey(id, generation + 1, proof.jkt))]
      : [];
  const refreshed = await refresh(ctx, token, {
    ...request,
    when: use.when,
    grantScope: orgId && scopeOfOrg(orgId),
    reads: [...keyBinding, ...use.reads],
  });
  use.check(refreshed.reads);
  return issueDelegatedTokens(ctx, { ...refreshed, refreshToken: refreshed.successor, client, access, orgId, proof });
}
