import { ConfirmBody, EmailBody } from "../requests/flows.ts";
import { route } from "../route.ts";

export const confirmRoutes = {
  /**
   * Mail a confirmation link again.
   * @id resendConfirmation
   * @errors captcha_failed provider_unavailable
   */
  sendLink: route("POST /confirm", { needs: "anyone", body: EmailBody, answers: { 202: "Accepted" } }),

  /**
   * Check a confirmation link.
   * @id checkConfirmationLink
   * @errors invalid_link account_disabled
   */
  checkLink: route("GET /confirm/:token", { needs: "anyone", answers: { 200: "LinkPreview" } }),

  /**
   * Confirm an email.
   * @id confirmEmail
   * @errors invalid_link
   */
  confirm: route("POST /confirm/:token", {
    needs: "anyone",
    body: ConfirmBody,
    answers: { 200: "SignedIn", 204: null },
  }),
};
