import { AcceptInvitationBody } from "../requests/orgs.ts";
import { route } from "../route.ts";

export const invitationsRoutes = {
  /** Show an invitation, without using it up. */
  check: route("GET /invitations/:token", { needs: "anyone", answers: { 200: "InvitationPreview" } }),

  /** Accept it: with a session of the invited email's account, or with a password to register. */
  accept: route("POST /invitations/:token", {
    needs: "anyone",
    body: AcceptInvitationBody,
    answers: { 200: "Org", 201: "SignedIn", 202: "Accepted" },
  }),

  /** Decline it. */
  decline: route("DELETE /invitations/:token", { needs: "anyone", answers: { 204: null } }),
};
