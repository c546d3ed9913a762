import { SessionOptions } from "../requests/fields.ts";
import { CodeBody, EmailBody } from "../requests/flows.ts";
import { route } from "../route.ts";

export const passwordlessRoutes = {
  /**
   * Mail a sign-in link and code.
   * @id requestLoginLink
   * @errors captcha_failed provider_unavailable
   */
  sendLink: route("POST /passwordless", { needs: "anyone", body: EmailBody, answers: { 202: "Accepted" } }),

  /**
   * Sign in with a mailed code.
   * @id loginWithCode
   * @errors invalid_code
   */
  signInByCode: route("POST /passwordless/code", { needs: "anyone", body: CodeBody, answers: { 200: "SignedIn" } }),

  /**
   * Check a sign-in link.
   * @id checkLoginLink
   * @errors invalid_link account_disabled
   */
  checkLink: route("GET /passwordless/:token", { needs: "anyone", answers: { 200: "LinkPreview" } }),

  /**
   * Sign in with a mailed link.
   * @id loginWithLink
   * @errors invalid_link
   */
  signInByLink: route("POST /passwordless/:token", {
    needs: "anyone",
    body: SessionOptions,
    answers: { 200: "SignedIn" },
  }),
};
