import { CreateKeyBody, KeysQuery } from "../requests/orgs.ts";
import { route } from "../route.ts";

export const newKeyRoutes = {
  /**
   * Create an API key. It is shown only in this answer.
   * @id createApiKey
   * @errors escalation too_many confirmation_required
   */
  create: route("POST /keys", { needs: "fresh login", body: CreateKeyBody, answers: { 201: "NewApiKey" } }),
};

export const keysRoutes = {
  /** List the caller's API keys, an organisation's, or for an operator a user's. @id listApiKeys */
  list: route("GET /keys", { needs: "credential", query: KeysQuery, answers: { 200: "List<ApiKey>" } }),

  /**
   * Revoke an API key.
   * @id revokeApiKey
   * @errors escalation fresh_login_required
   */
  delete: route("DELETE /keys/:id", { needs: "credential", answers: { 204: null } }),
};
