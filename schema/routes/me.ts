import { GrantsQuery } from "../requests/grants.ts";
import { UpdateMeBody } from "../requests/me.ts";
import { route } from "../route.ts";

export const meRoutes = {
  /** The current user. @id getMe */
  get: route("GET /me", { needs: "user", answers: { 200: "User" } }),

  /**
   * Change username, profile or language.
   * @id updateMe
   * @errors username_taken
   */
  update: route("PATCH /me", { needs: "user", body: UpdateMeBody, answers: { 200: "User" } }),

  /**
   * Delete the account.
   * @id deleteMe
   * @errors last_admin last_owner
   */
  delete: route("DELETE /me", { needs: "fresh login", answers: { 204: null } }),

  /** The user's own grants, scoped ones too. @id listMyGrants */
  grants: route("GET /me/grants", { needs: "user", query: GrantsQuery, answers: { 200: "List<Grant>" } }),
};
