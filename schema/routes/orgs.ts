import {
  AddMemberBody,
  CreateOrgBody,
  InviteBody,
  MemberRolesBody,
  OrgsQuery,
  UpdateOrgBody,
} from "../requests/orgs.ts";
import { Paging } from "../requests/paging.ts";
import { route } from "../route.ts";

export const orgsRoutes = {
  /** List the caller's organisations, or for an operator all of them. @id listOrgs */
  list: route("GET /orgs", { needs: "credential", query: OrgsQuery, answers: { 200: "List<Org>" } }),

  /**
   * Create an organisation, which the caller owns.
   * @id createOrg
   * @errors slug_taken too_many_orgs refused user_not_found confirmation_required fresh_login_required
   */
  create: route("POST /orgs", { needs: "credential", body: CreateOrgBody, answers: { 201: "Org" } }),
};

/** These are about one organisation. An operator passes in place of a member, and anyone else gets 404. */
export const orgRoutes = {
  /** An organisation, with the caller's roles in it. @id getOrg */
  get: route("GET /orgs/:id", { needs: "member", answers: { 200: "Org" } }),

  /**
   * Change its name, slug or profile.
   * @id updateOrg
   * @errors slug_taken
   */
  update: route("PATCH /orgs/:id", { needs: "org:update", body: UpdateOrgBody, answers: { 200: "Changed<Org>" } }),

  /** Delete it, with its memberships, invitations and keys. This needs a fresh login. @id deleteOrg */
  delete: route("DELETE /orgs/:id", { needs: "org:delete", answers: { 204: null } }),

  /** List its members. @id listMembers */
  members: route("GET /orgs/:id/members", {
    needs: "org:members:read",
    query: Paging,
    answers: { 200: "List<Member>" },
  }),

  /**
   * For operators: add a member without an invitation.
   * @id addMember
   * @errors user_not_found already_member unknown_role too_many_members escalation
   */
  addMember: route("POST /orgs/:id/members", {
    needs: "org:members:write",
    body: AddMemberBody,
    answers: { 201: "Member" },
  }),

  /**
   * Replace a member's roles.
   * @id setMemberRoles
   * @errors unknown_role escalation last_owner
   */
  setRoles: route("PATCH /orgs/:id/members/:user_id", {
    needs: "org:members:write",
    body: MemberRolesBody,
    answers: { 200: "Changed<Member>" },
  }),

  /**
   * Leave, or with `org:members:write` remove another member.
   * @id removeMember
   * @errors escalation last_owner
   */
  removeMember: route("DELETE /orgs/:id/members/:user_id", { needs: "member", answers: { 204: null } }),

  /** List the invitations that nobody has answered. @id listInvitations */
  invitations: route("GET /orgs/:id/invitations", {
    needs: "org:members:write",
    query: Paging,
    answers: { 200: "List<Invitation>" },
  }),

  /**
   * Mail an invitation, which replaces any earlier one to that email.
   * @id inviteMember
   * @errors unknown_role escalation already_member too_many_members too_many_invitations confirmation_required
   */
  invite: route("POST /orgs/:id/invitations", {
    needs: "org:members:write",
    body: InviteBody,
    answers: { 201: "Invitation" },
  }),

  /**
   * Mail an invitation again, with a new link.
   * @id resendInvitation
   * @errors unknown_role escalation already_member too_many_members too_many_invitations confirmation_required
   */
  resend: route("POST /orgs/:id/invitations/:invitation_id/resend", {
    needs: "org:members:write",
    answers: { 200: "Invitation" },
  }),

  /**
   * Cancel an invitation.
   * @id cancelInvitation
   * @errors escalation
   */
  cancel: route("DELETE /orgs/:id/invitations/:invitation_id", { needs: "org:members:write", answers: { 204: null } }),

  /** The organisation's own activity, newest first. @id listOrgActivity */
  activity: route("GET /orgs/:id/activity", {
    needs: "org:activity:read",
    query: Paging,
    answers: { 200: "List<OrgEntry>" },
  }),
};
