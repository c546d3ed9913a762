import { LoginBody } from "../requests/sign-in.ts";
import { route } from "../route.ts";

export const loginRoutes = {
  /**
   * Sign in with a password.
   * @id login
   * @errors invalid_credentials
   */
  logIn: route("POST /login", { needs: "anyone", body: LoginBody, answers: { 200: "SignedIn" } }),
};
