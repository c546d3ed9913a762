import type { Account } from "../../../db/accounts.ts";
import type { ClientRow } from "../../../db/clients.ts";
import type { TokenSession } from "../../../db/sessions.ts";
import type { Context } from "../../base/context.ts";
import { oauthError } from "../../base/oauth-error.ts";
import type { Settings } from "../../base/settings/settings.ts";
import { seconds } from "../../base/time/time.ts";
import type { DpopProof } from "../../base/tokens/dpop.ts";
import { signIdToken } from "../../base/tokens/openid.ts";
import { formatRefreshToken, type RefreshToken } from "../../base/tokens/refresh-token.ts";
import { signAccessToken } from "../../base/tokens/sign.ts";
import { standingRefusal } from "../../sessions/admission.ts";
import { delegatedRights } from "../../sessions/delegated.ts";
import { membershipOf, orgTokenClaims } from "../../sessions/membership.ts";
import { userInfoAudience } from "../apis/audience.ts";
import type { TokenAccess } from "./access.ts";
import { binding, type Granted } from "./token-request.ts";
import { userClaims } from "./user-claims.ts";

/** Each grant asks anew whether the user could sign in. */
export function requireAdmitted(settings: Settings, account: Account): void {
  if (standingRefusal(settings, account)) throw oauthError("invalid_grant", "The user can no longer sign in.");
}

interface Delegated {
  user: { account: Account; rev?: number; rev_at?: number };
  client: ClientRow;
  session: TokenSession;
  refreshToken: RefreshToken;
  access: TokenAccess;
  /** The organisation that the user chose. The account must have been read with its scope. */
  orgId?: string;
  proof?: DpopProof;
  nonce?: string;
}

/** These hold nothing of `claims` in auth.config.ts, which was written for the operator's own services. */
export async function issueDelegatedTokens(
  { settings }: Context,
  {
    user: { account, ...revision },
    client,
    session,
    refreshToken,
    access: { api, scopes },
    orgId,
    proof,
    nonce,
  }: Delegated,
): Promise<Granted> {
  const membership = membershipOf(account);
  if (orgId && !membership) throw oauthError("invalid_grant", "The user is no longer a member of the organisation.");
  const { cnf, token_type } = binding(proof);
  const scope = scopes.join(" ") || undefined;
  const login = { sub: account.id, sid: session.id, auth_time: seconds(session.authenticatedAt), amr: session.amr };
  const claims = {
    ...login,
    ...delegatedRights(account, scopes),
    ...(orgId && membership && orgTokenClaims(orgId, delegatedRights(membership, scopes))),
    ...revision,
    client_id: client.id,
    uniquifier: account.uniquifier,
    email_confirmed: account.confirmedAt !== null,
    scope,
    cnf,
  };
  const audience = api?.audience ?? userInfoAudience(settings);
  return {
    ...(await signAccessToken(settings, claims, { audience, notAfter: session.expiresAt, keepsRoles: true })),
    token_type,
    scope,
    refresh_token: client.grantTypes.includes("refresh_token")
      ? await formatRefreshToken(settings, refreshToken)
      : undefined,
    id_token: scopes.includes("openid")
      ? await signIdToken(settings, { ...userClaims(account, scopes, orgId), ...login, aud: client.id, nonce })
      : undefined,
  };
}
