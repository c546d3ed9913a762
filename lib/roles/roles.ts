import * as queries from "../../db/roles.ts";
import { ADMIN_ROLE, AUTH_PERMISSIONS } from "../../schema/permissions.ts";
import type { Paging } from "../../schema/requests/paging.ts";
import { CreateRoleBody, type UpdateRoleBody } from "../../schema/requests/roles.ts";
import type { Changed, List, Role } from "../../schema/responses.ts";
import { record } from "../activity/record.ts";
import type { Context } from "../context.ts";
import { newId } from "../crypto/random.ts";
import { paginate } from "../paging.ts";
import { found, invalid, Problem } from "../problem.ts";
import { iso } from "../time.ts";
import { validate } from "../validate.ts";

const toRole = (row: queries.RoleRow): Role => ({
  id: row.id,
  name: row.name,
  description: row.description,
  permissions: row.permissions,
  user_count: row.userCount,
  created_at: iso(row.createdAt),
  updated_at: iso(row.updatedAt),
});

const newRole = (details: CreateRoleBody) => ({
  ...details,
  id: newId(),
  createdAt: Date.now(),
  updatedAt: Date.now(),
});

/** Code is the source of these, so an edit would be undone by the next migration. */
export const isDeclared = ({ config }: Context, name: string): boolean =>
  name === ADMIN_ROLE || Object.hasOwn(config.roles ?? {}, name);

export const listRoles = (ctx: Context, paging: Paging): Promise<List<Role>> =>
  paginate(ctx, queries.allRoles(), paging, toRole);

export async function getRole(ctx: Context, name: string): Promise<Role> {
  return toRole(found(await ctx.db.run(queries.selectRole(name))));
}

export async function createRole(ctx: Context, input: CreateRoleBody): Promise<Role> {
  const { reads } = await record(
    ctx,
    [queries.createRole(newRole(input), ctx.authority)],
    [queries.selectRole(input.name)],
  );
  return toRole(found(reads[0]));
}

export async function updateRole(ctx: Context, name: string, edit: UpdateRoleBody): Promise<Changed<Role>> {
  if (isDeclared(ctx, name)) throw new Problem("role_declared");
  const update = queries.updateRole(name, edit, ctx.authority);
  const { applied, reads } = await record(ctx, [update], [queries.selectRole(edit.name ?? name)]);
  return { ...toRole(found(reads[0])), changed: applied.has(update) };
}

export async function deleteRole(ctx: Context, name: string): Promise<void> {
  if (isDeclared(ctx, name)) throw new Problem("role_declared");
  await record(ctx, [queries.deleteRole(name, ctx.authority)]);
}

/** Makes the database agree with `admin` and the roles of auth.config.ts. It deletes none. */
export async function syncDeclaredRoles(ctx: Context): Promise<void> {
  const { roles = {}, defaultRoles = [] } = ctx.config;
  if (defaultRoles.some((name) => !Object.hasOwn(roles, name) || name === ADMIN_ROLE)) {
    throw invalid({
      field: "defaultRoles",
      code: "invalid_value",
      message: "Name only declared roles, and not admin.",
    });
  }
  const admin = {
    description: roles[ADMIN_ROLE]?.description ?? "Manages users, roles and clients",
    permissions: [...AUTH_PERMISSIONS, ...(roles[ADMIN_ROLE]?.permissions ?? [])],
  };
  for (const [name, { description = null, permissions = [] }] of Object.entries({ ...roles, [ADMIN_ROLE]: admin })) {
    const role = validate(CreateRoleBody, { name, description, permissions });
    await record(ctx, [
      queries.createRole(newRole(role), "all", { ifAbsent: true }),
      queries.updateRole(role.name, role, "all"),
    ]);
  }
}
