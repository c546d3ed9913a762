import { ExchangeBody, IdTokenBody, PostedCallback, ProviderQuery } from "../requests/factors.ts";
import { route } from "../route.ts";

export const oauthRoutes = {
  /** The user's accounts at providers. @id listMyIdentities */
  listIdentities: route("GET /oauth/identities", { needs: "user", answers: { 200: "List<Identity>" } }),

  /**
   * Unlink an account at a provider.
   * @id unlinkMyIdentity
   * @errors last_way_in
   */
  unlink: route("DELETE /oauth/identities/:id", { needs: "fresh login", answers: { 204: null } }),

  /**
   * Sign in with an app's one-time code.
   * @id loginWithProviderCode
   * @errors invalid_code provider_email_unverified registration_closed email_taken
   */
  signInByCode: route("POST /oauth/exchange", { needs: "anyone", body: ExchangeBody, answers: { 200: "SignedIn" } }),

  /**
   * Link a provider's account with an app's one-time code.
   * @id linkWithProviderCode
   * @errors invalid_code identity_taken too_many confirmation_required
   */
  linkByCode: route("POST /oauth/link", { needs: "fresh login", body: ExchangeBody, answers: { 204: null } }),

  /**
   * Sign in with an ID token from a phone's native sign-in dialog.
   * @id loginWithIdToken
   * @errors provider_refused provider_unavailable provider_email_unverified registration_closed email_taken
   */
  signInByIdToken: route("POST /oauth/:provider/token", {
    needs: "anyone",
    body: IdTokenBody,
    answers: { 200: "SignedIn" },
  }),

  /**
   * Link a provider's account with an ID token.
   * @id linkWithIdToken
   * @errors provider_refused provider_unavailable identity_taken too_many confirmation_required
   */
  linkByIdToken: route("POST /oauth/:provider/link", {
    needs: "fresh login",
    body: IdTokenBody,
    answers: { 204: null },
  }),

  /**
   * Send a browser to a provider.
   * @id startProviderLogin
   * @errors provider_unavailable authentication_required invalid_token fresh_login_required stronger_login_required
   * @errors foreign_origin forbidden throttled
   */
  start: route("GET /oauth/:provider", { needs: "anyone", query: ProviderQuery, answers: { 303: null } }),

  /**
   * Where the provider sends the browser back.
   * @id providerCallback
   * @errors invalid_state provider_refused provider_unavailable provider_email_unverified registration_closed
   * @errors email_taken identity_taken too_many account_disabled confirmation_required refused mfa_required
   * @errors mfa_enrolment_required throttled
   */
  callback: route("GET /oauth/:provider/callback", { needs: "anyone", answers: { 303: null } }),

  /** The callback for a provider that posts its answer. @id postedProviderCallback */
  postedCallback: route("POST /oauth/:provider/callback", {
    needs: "anyone",
    body: PostedCallback,
    answers: { 303: null },
  }),
};
