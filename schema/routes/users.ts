import { SessionOptions } from "../requests/fields.ts";
import { GrantsQuery, ScopeQuery } from "../requests/grants.ts";
import { CreateUserBody, UpdateUserBody, UsersQuery } from "../requests/users.ts";
import { route } from "../route.ts";

export const usersRoutes = {
  /** List and search users. */
  list: route("GET /users", { needs: "auth:users:read", query: UsersQuery, answers: { 200: "List<User>" } }),

  /** Create a user. */
  create: route("POST /users", { needs: "auth:users:write", body: CreateUserBody, answers: { 201: "User" } }),

  /** A user, by id or email. */
  get: route("GET /users/:id", { needs: "auth:users:read", answers: { 200: "User" } }),

  /** Update, activate, deactivate, or set a password. */
  update: route("PATCH /users/:id", {
    needs: "auth:users:write",
    body: UpdateUserBody,
    answers: { 200: "Changed<User>" },
  }),

  /** Delete a user. */
  delete: route("DELETE /users/:id", { needs: "auth:users:write", answers: { 204: null } }),

  /** Sign a user out everywhere. */
  revoke: route("POST /users/:id/uniquifier", { needs: "auth:users:write", answers: { 200: "Changed<User>" } }),

  /** Mail a new invitation, which replaces any earlier one. */
  invite: route("POST /users/:id/invitation", { needs: "auth:users:write", answers: { 200: "Changed<User>" } }),

  /** Clear a user's failed attempts. */
  unlock: route("POST /users/:id/unlock", { needs: "auth:users:write", answers: { 200: "Changed<User>" } }),

  /** A user's factors, passkeys and identities. */
  factors: route("GET /users/:id/mfa", { needs: "auth:users:read", answers: { 200: "Factors" } }),

  /** Clear a user's authenticator app and passkeys. */
  clearFactors: route("DELETE /users/:id/mfa", { needs: "auth:users:write", answers: { 200: "Changed<User>" } }),

  /** Unlink a provider, and sign the user out. */
  unlinkIdentity: route("DELETE /users/:id/identities/:identity", {
    needs: "auth:users:write",
    answers: { 200: "Changed<User>" },
  }),

  /** A user's grants. */
  grants: route("GET /users/:id/grants", {
    needs: "auth:users:read",
    query: GrantsQuery,
    answers: { 200: "List<Grant>" },
  }),

  /** Grant a role. */
  addRole: route("PUT /users/:id/roles/:role", {
    needs: "auth:users:write",
    query: ScopeQuery,
    // Otherwise an empty `scope` would count as absent, and make the grant global.
    keepsEmpty: true,
    answers: { 200: "Changed<User>" },
  }),

  /** Take a role away. */
  removeRole: route("DELETE /users/:id/roles/:role", {
    needs: "auth:users:write",
    query: ScopeQuery,
    keepsEmpty: true,
    answers: { 200: "Changed<User>" },
  }),

  /** Sign a user in, for a client, or impersonate them, for an operator. */
  signIn: route("POST /users/:id/sessions", {
    needs: "auth:users:impersonate",
    body: SessionOptions,
    answers: { 201: "SignedIn" },
  }),
};
