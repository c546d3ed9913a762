import { SessionOptions } from "../requests/fields.ts";
import { ChangeEmailBody, ChangePasswordBody } from "../requests/flows.ts";
import { route } from "../route.ts";

export const changeRoutes = {
  /**
   * Change the password.
   * @id changePassword
   * @errors invalid_credentials fresh_login_required
   */
  changePassword: route("POST /change", { needs: "user", body: ChangePasswordBody, answers: { 200: "SignedIn" } }),

  /**
   * Mail a confirmation link to a new email.
   * @id requestEmailChange
   * @errors invalid_credentials fresh_login_required
   */
  sendLink: route("POST /change/email", { needs: "user", body: ChangeEmailBody, answers: { 202: "Accepted" } }),

  /**
   * Check the link that confirms a new email.
   * @id checkEmailChangeLink
   * @errors invalid_link account_disabled
   */
  checkLink: route("GET /change/:token", { needs: "anyone", answers: { 200: "LinkPreview" } }),

  /**
   * Switch to the new email.
   * @id confirmEmailChange
   * @errors invalid_link email_taken forbidden authentication_required invalid_token
   */
  changeEmail: route("POST /change/:token", { needs: "anyone", body: SessionOptions, answers: { 200: "SignedIn" } }),
};
