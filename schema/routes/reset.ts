import { EmailBody, ResetBody } from "../requests/flows.ts";
import { route } from "../route.ts";

export const resetRoutes = {
  /**
   * Mail a reset link.
   * @id requestPasswordReset
   * @errors captcha_failed provider_unavailable
   */
  sendLink: route("POST /reset", { needs: "anyone", body: EmailBody, answers: { 202: "Accepted" } }),

  /**
   * Check a reset link.
   * @id checkResetLink
   * @errors invalid_link account_disabled
   */
  checkLink: route("GET /reset/:token", { needs: "anyone", answers: { 200: "LinkPreview" } }),

  /**
   * Set a new password.
   * @id resetPassword
   * @errors invalid_link
   */
  reset: route("POST /reset/:token", { needs: "anyone", body: ResetBody, answers: { 200: "SignedIn", 204: null } }),
};
