import { Paging } from "../requests/paging.ts";
import { route } from "../route.ts";

export const sessionsRoutes = {
  /** The user's devices. @id listSessions */
  list: route("GET /sessions", { needs: "user", query: Paging, answers: { 200: "List<Session>" } }),

  /**
   * Sign a device out.
   * @id endSession
   * @errors fresh_login_required
   */
  end: route("DELETE /sessions/:id", { needs: "user", answers: { 204: null } }),
};
