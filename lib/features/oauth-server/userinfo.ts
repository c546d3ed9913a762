import { checkToken } from "../../../db/checks.ts";
import { scopeOfOrg } from "../../../schema/orgs.ts";
import type { ShapeOf } from "../../../schema/route.ts";
import type { Context } from "../../base/context.ts";
import { Problem } from "../../base/problem.ts";
import { isDelegated, orgIn, scopesIn } from "../../base/tokens/claims.ts";
import { replayDetector, verifyProof } from "../../base/tokens/dpop.ts";
import { verifyAnyToken } from "../../base/tokens/verify.ts";
import { membershipOf } from "../../sessions/membership.ts";
import { userInfoAudience } from "../apis/audience.ts";
import { userClaims } from "./user-claims.ts";

export interface PresentedToken {
  token: string;
  method: string;
  /** Set, if only to "", where the token came under the DPoP scheme. */
  proof?: string;
}

const isFirstUse = replayDetector();

export async function userInfo(
  ctx: Context,
  { token, method, proof: header }: PresentedToken,
): Promise<ShapeOf<"UserInfo">> {
  const claims = await verifyAnyToken(ctx.settings, token);
  if (!claims || !isDelegated(claims))
    throw new Problem("invalid_token", {
      title: "This needs the current access token of an app that a user signed in to.",
    });

  const jkt = claims.cnf?.jkt;
  if ((jkt === undefined) !== (header === undefined))
    throw new Problem("invalid_token", { title: "A bound token needs the DPoP scheme, and no other may use it." });
  if (header !== undefined) {
    const proof = await verifyProof(header, { method, urls: [userInfoAudience(ctx.settings)], accessToken: token });
    if (!proof || proof.jkt !== jkt || !isFirstUse(proof))
      throw new Problem("invalid_token", {
        title: "The DPoP proof is invalid, old, used, or by another key.",
        extra: { error: "invalid_dpop_proof" },
      });
  }

  const { sid, sub, uniquifier } = claims;
  const orgId = orgIn(claims)?.org_id;
  const checked = await checkToken(ctx.db, { sid, sub, uniquifier }, orgId && scopeOfOrg(orgId));
  if (!checked || (orgId && !membershipOf(checked.account)))
    throw new Problem("invalid_token", { reason: "revoked or over" });
  const scopes = scopesIn(claims) ?? [];
  if (!scopes.includes("openid")) throw new Problem("insufficient_scope");
  return userClaims(checked.account, scopes, orgId);
}
