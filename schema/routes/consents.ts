import { Paging } from "../requests/paging.ts";
import { route } from "../route.ts";

export const consentsRoutes = {
  /** List the apps that the user has connected. @id listConsents */
  list: route("GET /consents", { needs: "user", query: Paging, answers: { 200: "List<Consent>" } }),

  /** Withdraw consent from an app, which ends its tokens. @id withdrawConsent */
  withdraw: route("DELETE /consents/:client_id", { needs: "user", answers: { 204: null } }),
};
