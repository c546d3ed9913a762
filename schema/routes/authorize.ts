import { ClientMetadata, PushedRequestBody } from "../requests/authorization.ts";
import { route } from "../route.ts";

// `/authorize` itself and `/authorize/logout` are pages, and have no JSON form.

export const authorizeRoutes = {
  /**
   * Push an authorization request (RFC 9126).
   * @id pushAuthorizationRequest
   * @errors invalid_client unauthorized_client unsupported_response_type invalid_scope invalid_target
   * @errors invalid_dpop_proof request_not_supported registration_not_supported
   */
  push: route("POST /authorize/push", {
    needs: "anyone",
    body: PushedRequestBody,
    oauthErrors: true,
    answers: { 201: "PushedRequest" },
  }),

  /**
   * Register a client (RFC 7591), where AUTH_OPEN_CLIENTS allows that.
   * @id registerClient
   * @errors invalid_client_metadata invalid_redirect_uri
   */
  register: route("POST /authorize/register", {
    needs: "anyone",
    body: ClientMetadata,
    oauthErrors: true,
    answers: { 201: "RegisteredClient" },
  }),
};
