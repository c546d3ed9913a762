import type { ClientRow } from "../../../db/clients.ts";
import type { ChangeSpec } from "../../../db/commit.ts";
import { selectDelegation } from "../../../db/delegations.ts";
import { revokeClientToken } from "../../../db/revocations.ts";
import { endSession, sessionOfUser, sessionWithSecret } from "../../../db/sessions.ts";
import { API_KEY_PREFIX } from "../../../schema/orgs.ts";
import type { Context } from "../../base/context.ts";
import { digest } from "../../base/crypto/digest.ts";
import { oauthError } from "../../base/oauth-error.ts";
import { Problem } from "../../base/problem.ts";
import { isClient, isDelegated } from "../../base/tokens/claims.ts";
import { parseRefreshToken } from "../../base/tokens/refresh-token.ts";
import { isForPostern, verifyEvenIfExpired } from "../../base/tokens/verify.ts";
import { record } from "../../effects/activity/record.ts";
import { authenticateClient, type ClientCredentials } from "../clients/credentials.ts";

type WhichSession = NonNullable<ChangeSpec["when"]>;

/**
 * RFC 7009. The user's own apps have no secret, so holding their token is enough to end its session. Any other token
 * needs the client that it was issued to. An unknown token is no error.
 */
export async function revoke(ctx: Context, token: string, credentials: ClientCredentials | undefined): Promise<void> {
  // Answering 200 would let whoever found a leaked key think that it has ended.
  if (ctx.settings.apiKeys && token.startsWith(API_KEY_PREFIX))
    throw oauthError("unsupported_token_type", "An API key is revoked by its owner, with DELETE /keys/:id.");
  const client = credentials?.secret ? (await authenticateClient(ctx, credentials, [])).client : undefined;

  async function requireOwner(ownerId: string | null): Promise<ClientRow> {
    const caller = client ?? (await authenticateClient(ctx, credentials, [])).client;
    if (caller.id !== ownerId) throw new Problem("invalid_request", { reason: "the token is another client's" });
    return caller;
  }

  async function end(which: WhichSession, isAnApps: boolean | undefined): Promise<void> {
    if (isAnApps) {
      const [delegation] = await ctx.db.run(selectDelegation(which));
      if (!delegation) return;
      await requireOwner(delegation.clientId);
    }
    await record(ctx, [endSession(which, { action: isAnApps ? "app.signed_out" : "user.signed_out" })]);
  }

  const refreshToken = await parseRefreshToken(ctx.settings, token);
  if (refreshToken) return end(sessionWithSecret(await digest(refreshToken.secret)), refreshToken.delegated);

  const claims = await verifyEvenIfExpired(ctx.settings, token);
  if (!claims) return;
  // Otherwise any API could sign its callers out of everything.
  if (!isClient(claims) && !isDelegated(claims) && !isForPostern(ctx.settings, claims))
    throw oauthError(
      "unsupported_token_type",
      "A token for one API cannot end the user's session. Send the refresh token.",
    );
  if (!isClient(claims)) return end(sessionOfUser(claims.sub, claims.sid), isDelegated(claims));
  await record(ctx, [revokeClientToken(await requireOwner(claims.client_id), claims.jti, claims.exp * 1000)]);
}
