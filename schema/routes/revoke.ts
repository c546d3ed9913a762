import { NamedTokenBody } from "../requests/oauth-server.ts";
import { route } from "../route.ts";

export const revokeRoutes = {
  /**
   * Revoke a token (RFC 7009).
   * @id revokeToken
   * @errors invalid_client unsupported_token_type
   */
  revoke: route("POST /revoke", { needs: "anyone", body: NamedTokenBody, oauthErrors: true, answers: { 200: null } }),
};
