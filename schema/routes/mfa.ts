import { MfaBody, MfaTokenBody, TotpCodeBody } from "../requests/factors.ts";
import { route } from "../route.ts";

export const mfaRoutes = {
  /**
   * Finish a sign-in with a second factor.
   * @id verifySecondFactor
   * @errors invalid_mfa_token invalid_code email_taken identity_taken too_many
   */
  verify: route("POST /mfa/verify", { needs: "anyone", body: MfaBody, answers: { 200: "SignedIn" } }),

  /** The user's factors, passkeys and identities. @id getMyFactors */
  status: route("GET /mfa", { needs: "user", answers: { 200: "Factors" } }),

  /**
   * Begin to enrol an authenticator app.
   * @id startTotpEnrolment
   * @errors mfa_already_enabled confirmation_required
   */
  startEnrolment: route("POST /mfa/totp", { needs: "fresh login", answers: { 200: "TotpEnrolment" } }),

  /**
   * Finish enrolling the authenticator app.
   * @id confirmTotpEnrolment
   * @errors invalid_code mfa_already_enabled mfa_not_enabled confirmation_required
   */
  confirmEnrolment: route("POST /mfa/totp/confirm", {
    needs: "fresh login",
    body: TotpCodeBody,
    answers: { 200: "RecoveryCodes" },
  }),

  /**
   * Remove the authenticator app.
   * @id disableTotp
   * @errors mfa_not_enabled
   */
  disable: route("DELETE /mfa/totp", { needs: "fresh login", answers: { 204: null } }),

  /**
   * Replace the recovery codes.
   * @id renewRecoveryCodes
   * @errors mfa_not_enabled
   */
  renewRecoveryCodes: route("POST /mfa/recovery-codes", { needs: "fresh login", answers: { 200: "RecoveryCodes" } }),

  /**
   * Begin the enrolment that a sign-in requires.
   * @id startRequiredEnrolment
   * @errors invalid_mfa_token mfa_already_enabled confirmation_required
   */
  startRequiredEnrolment: route("POST /mfa/enrol", {
    needs: "anyone",
    body: MfaTokenBody,
    answers: { 200: "TotpEnrolment" },
  }),

  /**
   * Finish it, and sign in.
   * @id confirmRequiredEnrolment
   * @errors invalid_mfa_token invalid_code mfa_already_enabled mfa_not_enabled email_taken identity_taken too_many
   */
  confirmRequiredEnrolment: route("POST /mfa/enrol/confirm", {
    needs: "anyone",
    body: MfaBody,
    answers: { 200: "SignedIn" },
  }),
};
