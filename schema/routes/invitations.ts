import { AcceptInvitationBody } from "../requests/orgs.ts";
import { route } from "../route.ts";

export const invitationsRoutes = {
  /**
   * Show an invitation, without using it up.
   * @id checkInvitation
   * @errors invalid_link
   */
  check: route("GET /invitations/:token", { needs: "anyone", answers: { 200: "InvitationPreview" } }),

  /**
   * Accept it: with a session of the invited email's account, or with a password to register.
   * @id acceptInvitation
   * @errors invalid_link authentication_required invalid_token forbidden wrong_account registration_closed email_taken username_taken
   * @errors already_member too_many_members
   */
  accept: route("POST /invitations/:token", {
    needs: "anyone",
    body: AcceptInvitationBody,
    answers: { 200: "Org", 201: "SignedIn", 202: "Accepted" },
  }),

  /**
   * Decline it.
   * @id declineInvitation
   * @errors invalid_link
   */
  decline: route("DELETE /invitations/:token", { needs: "anyone", answers: { 204: null } }),
};
