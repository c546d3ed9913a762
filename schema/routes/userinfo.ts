import { UserInfoBody } from "../requests/authorization.ts";
import { route } from "../route.ts";

export const userinfoRoutes = {
  /**
   * The claims that the user has granted to an app. It takes a delegated token with the scope `openid`.
   * @id getUserInfo
   * @errors insufficient_scope invalid_dpop_proof
   */
  get: route("GET /userinfo", { needs: "credential", oauthErrors: true, answers: { 200: "UserInfo" } }),

  /**
   * The same, with the token in the header or in the body.
   * @id postUserInfo
   * @errors insufficient_scope invalid_dpop_proof
   */
  post: route("POST /userinfo", {
    needs: "credential",
    body: UserInfoBody,
    oauthErrors: true,
    answers: { 200: "UserInfo" },
  }),
};
