import { declareRole } from "../../../db/declarations.ts";
import { ORG_OWNER } from "../../../schema/orgs.ts";
import { ADMIN_ROLE, AUTH_PERMISSIONS } from "../../../schema/permissions.ts";
import { CreateRoleBody } from "../../../schema/requests/roles.ts";
import type { Context } from "../../base/context.ts";
import { invalid } from "../../base/problem.ts";
import { validate } from "../../base/validate.ts";
import { record } from "../../effects/activity/record.ts";
import { orgRoles } from "../orgs/roles.ts";
import { newRole } from "./roles.ts";

/**
 * Makes the database agree with the built-in roles and those of auth.config.ts. It deletes no role. A declaration that a later
 * one has replaced is applied again only if `editedAt` is after that replacement. Returns the roles skipped.
 */
export async function syncDeclaredRoles(ctx: Context, editedAt = 0): Promise<string[]> {
  const { roles = {}, defaultRoles = [] } = ctx.config;
  const unfit = defaultRoles.find((name) => !Object.hasOwn(roles, name) || name === ADMIN_ROLE);
  if (unfit !== undefined) {
    throw invalid({
      field: "defaultRoles",
      code: "invalid_value",
      message: `Name only declared roles, and not admin. "${unfit}" does not fit.`,
    });
  }
  const ofOrgs = orgRoles(ctx);
  if (defaultRoles.some((name) => Object.hasOwn(ofOrgs, name)))
    throw invalid({
      field: "defaultRoles",
      code: "invalid_value",
      message: "An org: role counts only in an organisation.",
    });
  // Anyone can found an organisation, and would then hold it.
  const managing = ofOrgs[ORG_OWNER]?.permissions.find((name) => /^auth:/i.test(name));
  if (managing)
    throw invalid({ field: "roles", code: "invalid_value", message: `An org: role cannot hold ${managing}.` });
  const admin = {
    description: roles[ADMIN_ROLE]?.description ?? "Manages users, roles and clients",
    permissions: [...AUTH_PERMISSIONS, ...(roles[ADMIN_ROLE]?.permissions ?? [])],
  };
  const outdated: string[] = [];
  for (const [name, { description = null, permissions = [] }] of Object.entries({
    ...roles,
    ...ofOrgs,
    [ADMIN_ROLE]: admin,
  })) {
    const role = {
      description,
      permissions: [],
      ...newRole(validate(CreateRoleBody, { name, description, permissions })),
    };
    const { changes, reads } = declareRole(role, editedAt);
    const [, asDeclared] = (await record(ctx, changes, reads)).reads;
    if ((asDeclared as unknown[]).length === 0) outdated.push(role.name);
  }
  return outdated;
}
