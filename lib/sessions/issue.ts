import type { Account } from "../../db/accounts.ts";
import type { TokenSession } from "../../db/sessions.ts";
import type { Tokens } from "../../schema/responses.ts";
import { type Context, hookContext } from "../base/context.ts";
import { seconds } from "../base/time/time.ts";
import { formatRefreshToken, type RefreshToken } from "../base/tokens/refresh-token.ts";
import { signAccessToken } from "../base/tokens/sign.ts";
import { toUser, userPayload } from "./user-payload.ts";

/** Makes the access token one for an organisation, or for another audience than Postern's own. */
export interface Narrowing {
  audience?: string;
  claims: object;
}

export async function issueTokens(
  ctx: Context,
  { account, rev = 0, rev_at }: { account: Account; rev?: number; rev_at?: number },
  session: TokenSession,
  refreshToken: RefreshToken,
  narrowing?: Narrowing,
): Promise<Tokens> {
  const claims = {
    ...(await ctx.config.claims?.(toUser(account), hookContext(ctx))),
    // These would make the token read as a client's, as not yet valid, as lacking its roles, or as an organisation's.
    roles_omitted: undefined,
    client_id: undefined,
    nbf: undefined,
    org_checked: undefined,
    ...(ctx.settings.organizations && { org_id: undefined, org_roles: undefined, org_permissions: undefined }),
    sub: account.id,
    sid: session.id,
    uniquifier: account.uniquifier,
    roles: account.roles,
    permissions: account.permissions,
    auth_time: seconds(session.authenticatedAt),
    amr: session.amr,
    ...(session.impersonatorId && { act: { sub: session.impersonatorId } }),
    email_confirmed: account.confirmedAt !== null,
    rev,
    rev_at,
    ...narrowing?.claims,
  };
  return {
    ...(await signAccessToken(ctx.settings, claims, { notAfter: session.expiresAt, audience: narrowing?.audience })),
    refresh_token: await formatRefreshToken(ctx.settings, refreshToken),
    user: await userPayload(ctx, account),
  };
}
