import { SessionOptions } from "../requests/fields.ts";
import { GrantsQuery, ScopeQuery } from "../requests/grants.ts";
import { CreateUserBody, UpdateUserBody, UsersQuery } from "../requests/users.ts";
import { route } from "../route.ts";

export const usersRoutes = {
  /** List and search users. @id listUsers */
  list: route("GET /users", { needs: "auth:users:read", query: UsersQuery, answers: { 200: "List<User>" } }),

  /**
   * Create a user.
   * @id createUser
   * @errors email_taken username_taken unknown_role escalation
   */
  create: route("POST /users", { needs: "auth:users:write", body: CreateUserBody, answers: { 201: "User" } }),

  /** A user, by id or email. @id getUser */
  get: route("GET /users/:id", { needs: "auth:users:read", answers: { 200: "User" } }),

  /**
   * Update, activate, deactivate, or set a password.
   * @id updateUser
   * @errors email_taken username_taken escalation last_admin
   */
  update: route("PATCH /users/:id", {
    needs: "auth:users:write",
    body: UpdateUserBody,
    answers: { 200: "Changed<User>" },
  }),

  /**
   * Delete a user.
   * @id deleteUser
   * @errors escalation last_admin last_owner
   */
  delete: route("DELETE /users/:id", { needs: "auth:users:write", answers: { 204: null } }),

  /**
   * Sign a user out everywhere.
   * @id revokeUser
   * @errors escalation
   */
  revoke: route("POST /users/:id/uniquifier", { needs: "auth:users:write", answers: { 200: "Changed<User>" } }),

  /**
   * Mail a new invitation, which replaces any earlier one.
   * @id inviteUser
   * @errors escalation already_joined account_disabled
   */
  invite: route("POST /users/:id/invitation", { needs: "auth:users:write", answers: { 200: "Changed<User>" } }),

  /**
   * Clear a user's failed attempts.
   * @id unlockUser
   * @errors escalation
   */
  unlock: route("POST /users/:id/unlock", { needs: "auth:users:write", answers: { 200: "Changed<User>" } }),

  /** A user's factors, passkeys and identities. @id getUserFactors */
  factors: route("GET /users/:id/mfa", { needs: "auth:users:read", answers: { 200: "Factors" } }),

  /**
   * Clear a user's authenticator app and passkeys.
   * @id clearUserFactors
   * @errors escalation
   */
  clearFactors: route("DELETE /users/:id/mfa", { needs: "auth:users:write", answers: { 200: "Changed<User>" } }),

  /**
   * Unlink a provider, and sign the user out.
   * @id unlinkUserIdentity
   * @errors escalation
   */
  unlinkIdentity: route("DELETE /users/:id/identities/:identity", {
    needs: "auth:users:write",
    answers: { 200: "Changed<User>" },
  }),

  /** A user's grants. @id listUserGrants */
  grants: route("GET /users/:id/grants", {
    needs: "auth:users:read",
    query: GrantsQuery,
    answers: { 200: "List<Grant>" },
  }),

  /**
   * Grant a role.
   * @id addUserRole
   * @errors role_not_found escalation
   */
  addRole: route("PUT /users/:id/roles/:role", {
    needs: "auth:users:write",
    query: ScopeQuery,
    // Otherwise an empty `scope` would count as absent, and make the grant global.
    keepsEmpty: true,
    answers: { 200: "Changed<User>" },
  }),

  /**
   * Take a role away.
   * @id removeUserRole
   * @errors role_not_found escalation last_admin last_owner
   */
  removeRole: route("DELETE /users/:id/roles/:role", {
    needs: "auth:users:write",
    query: ScopeQuery,
    keepsEmpty: true,
    answers: { 200: "Changed<User>" },
  }),

  /**
   * Sign a user in, for a client, or impersonate them, for an operator.
   * @id signInAsUser
   * @errors escalation
   */
  signIn: route("POST /users/:id/sessions", {
    needs: "auth:users:impersonate",
    body: SessionOptions,
    answers: { 201: "SignedIn" },
  }),
};
