import { Paging } from "../requests/paging.ts";
import { FindOrCreateRoleBody, UpdateRoleBody } from "../requests/roles.ts";
import { route } from "../route.ts";

export const rolesRoutes = {
  /** List roles. @id listRoles */
  list: route("GET /roles", { needs: "auth:roles:read", query: Paging, answers: { 200: "List<Role>" } }),

  /**
   * Create a role, or with `if_absent` find it.
   * @id createRole
   * @errors role_taken role_declared escalation
   */
  create: route("POST /roles", {
    needs: "auth:roles:write",
    body: FindOrCreateRoleBody,
    answers: { 200: "Role", 201: "Role" },
  }),

  /** A role. @id getRole */
  get: route("GET /roles/:name", { needs: "auth:roles:read", answers: { 200: "Role" } }),

  /**
   * Update a role.
   * @id updateRole
   * @errors role_taken role_declared escalation
   */
  update: route("PATCH /roles/:name", {
    needs: "auth:roles:write",
    body: UpdateRoleBody,
    answers: { 200: "Changed<Role>" },
  }),

  /**
   * Delete a role and its grants.
   * @id deleteRole
   * @errors role_declared escalation
   */
  delete: route("DELETE /roles/:name", { needs: "auth:roles:write", answers: { 204: null } }),

  /**
   * Add one permission.
   * @id addRolePermission
   * @errors role_declared escalation too_many
   */
  addPermission: route("PUT /roles/:name/permissions/:permission", {
    needs: "auth:roles:write",
    answers: { 200: "Changed<Role>" },
  }),

  /**
   * Remove one permission.
   * @id removeRolePermission
   * @errors role_declared escalation
   */
  removePermission: route("DELETE /roles/:name/permissions/:permission", {
    needs: "auth:roles:write",
    answers: { 200: "Changed<Role>" },
  }),
};
