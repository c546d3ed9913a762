import { LogoutBody } from "../requests/sign-in.ts";
import { route } from "../route.ts";

export const logoutRoutes = {
  /**
   * End this session, or all of the user's sessions.
   * @id logout
   * @errors fresh_login_required
   */
  logOut: route("POST /logout", { needs: "credential", body: LogoutBody, answers: { 204: null } }),
};
