import { AddPasskeyBody, PasskeyLoginBody, RenamePasskeyBody } from "../requests/factors.ts";
import { route } from "../route.ts";

export const passkeysRoutes = {
  /** Options for navigator.credentials.get. @id getPasskeyRequestOptions */
  requestOptions: route("POST /passkeys/login/options", { needs: "anyone", answers: { 200: "PasskeyRequestOptions" } }),

  /**
   * Sign in with a passkey.
   * @id loginWithPasskey
   * @errors invalid_passkey invalid_mfa_token email_taken identity_taken too_many
   */
  signIn: route("POST /passkeys/login", { needs: "anyone", body: PasskeyLoginBody, answers: { 200: "SignedIn" } }),

  /** Options for navigator.credentials.create. @id getPasskeyCreationOptions */
  creationOptions: route("POST /passkeys/options", {
    needs: "fresh login",
    answers: { 200: "PasskeyCreationOptions" },
  }),

  /**
   * Add a passkey.
   * @id addPasskey
   * @errors invalid_passkey too_many confirmation_required
   */
  add: route("POST /passkeys", { needs: "fresh login", body: AddPasskeyBody, answers: { 201: "Passkey" } }),

  /** The user's passkeys. @id listPasskeys */
  list: route("GET /passkeys", { needs: "user", answers: { 200: "List<Passkey>" } }),

  /** Rename a passkey. @id renamePasskey */
  rename: route("PATCH /passkeys/:id", { needs: "user", body: RenamePasskeyBody, answers: { 200: "Passkey" } }),

  /**
   * Delete a passkey.
   * @id deletePasskey
   * @errors last_way_in
   */
  delete: route("DELETE /passkeys/:id", { needs: "fresh login", answers: { 204: null } }),
};
