import { TokenBody } from "../requests/sign-in.ts";
import { route } from "../route.ts";

export const tokenRoutes = {
  /**
   * Refresh a user's tokens, with an optional `Idempotency-Key` header, exchange a code, or get a client's token.
   * @id getToken
   * @errors invalid_grant invalid_client invalid_scope invalid_target invalid_dpop_proof unauthorized_client
   * @errors unsupported_grant_type authorization_pending slow_down expired_token access_denied
   */
  grant: route("POST /token", {
    needs: "anyone",
    body: TokenBody,
    oauthErrors: true,
    answers: { 200: "GrantedTokens" },
  }),
};
