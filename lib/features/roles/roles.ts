import type { Change } from "../../../db/commit.ts";
import { holdersLosing, selectHolders } from "../../../db/events.ts";
import { removedGrant } from "../../../db/grants.ts";
import * as queries from "../../../db/roles.ts";
import type { AuthEvent } from "../../../schema/events.ts";
import { ADMIN_ROLE } from "../../../schema/permissions.ts";
import type { Paging } from "../../../schema/requests/paging.ts";
import {
  type CreateRoleBody,
  type FindOrCreateRoleBody,
  NamedPermission,
  type UpdateRoleBody,
} from "../../../schema/requests/roles.ts";
import type { Changed, List, Role } from "../../../schema/responses.ts";
import type { Context } from "../../base/context.ts";
import { newId } from "../../base/crypto/random.ts";
import { paginate } from "../../base/paging.ts";
import { found, invalid, Problem } from "../../base/problem.ts";
import { iso } from "../../base/time/time.ts";
import { validate } from "../../base/validate.ts";
import { record } from "../../effects/activity/record.ts";
import { callHooks } from "../../effects/events/hooks.ts";
import { webhooksOf } from "../../effects/events/webhooks.ts";
import { needsSecondFactor } from "../../sessions/second-factor-policy.ts";
import { orgRoles } from "../orgs/roles.ts";

/** A hook runs within one request. Webhooks are queued, and so reach every holder of a deleted role. */
const MAX_HOOK_CALLS = 1000;

const toRole = (row: queries.RoleRow): Role => ({
  id: row.id,
  name: row.name,
  description: row.description,
  permissions: row.permissions,
  user_count: row.userCount,
  created_at: iso(row.createdAt),
  updated_at: iso(row.updatedAt),
});

export const newRole = (details: CreateRoleBody) => ({
  ...details,
  id: newId(),
  createdAt: Date.now(),
  updatedAt: Date.now(),
});

/** Declared roles come from code, so an edit through the API would be undone by the next migration. */
export const isDeclared = (ctx: Context, name: string): boolean =>
  name === ADMIN_ROLE || Object.hasOwn({ ...ctx.config.roles, ...orgRoles(ctx) }, name);

export const listRoles = (ctx: Context, paging: Paging): Promise<List<Role>> =>
  paginate(ctx, queries.allRoles(), paging, toRole);

export async function getRole(ctx: Context, name: string): Promise<Role> {
  return toRole(found(await ctx.db.run(queries.selectRole(name))));
}

/** `changed` is false where `if_absent` found the role. */
export async function findOrCreateRole(
  ctx: Context,
  { if_absent: ifAbsent, ...details }: FindOrCreateRoleBody,
): Promise<Changed<Role>> {
  return changeRole(ctx, queries.createRole(newRole(details), ctx.authority, { ifAbsent }), details.name);
}

export async function createRole(ctx: Context, details: CreateRoleBody): Promise<Role> {
  const { changed: _, ...role } = await findOrCreateRole(ctx, details);
  return role;
}

export async function updateRole(ctx: Context, name: string, edit: UpdateRoleBody): Promise<Changed<Role>> {
  if (isDeclared(ctx, name)) throw new Problem("role_declared");
  // Under another name, its holders would no longer be asked for a second factor.
  if (edit.name && needsSecondFactor(ctx.settings, name) && !needsSecondFactor(ctx.settings, edit.name))
    throw invalid({ field: "name", code: "not_allowed" });
  return changeRole(ctx, queries.updateRole(name, edit, ctx.authority), edit.name ?? name);
}

/** Adds or removes one permission, and leaves the others as they are at that moment. */
export async function setPermission(
  ctx: Context,
  name: string,
  typed: string,
  { isHeld }: { isHeld: boolean },
): Promise<Changed<Role>> {
  const { permission } = validate(NamedPermission, { permission: typed });
  if (isDeclared(ctx, name)) throw new Problem("role_declared");
  return changeRole(
    ctx,
    (isHeld ? queries.addPermission : queries.removePermission)(name, permission, ctx.authority),
    name,
  );
}

async function changeRole(ctx: Context, change: Change, nameAfterwards: string): Promise<Changed<Role>> {
  const { applied, reads } = await record(ctx, [change], [queries.selectRole(nameAfterwards)]);
  return { ...toRole(found(reads[0])), changed: applied.has(change) };
}

export async function deleteRole(ctx: Context, name: string): Promise<void> {
  if (isDeclared(ctx, name)) throw new Problem("role_declared");
  const holders = ctx.config.hooks?.roleRemoved ? await ctx.db.run(selectHolders(name, MAX_HOOK_CALLS)) : [];
  const deletion = queries.deleteRole(name, ctx.authority);
  deletion.outgoing = webhooksOf(ctx.settings, "user.role_removed", () => holdersLosing(deletion, name));
  const entry = (await record(ctx, [deletion])).applied.get(deletion) as AuthEvent;
  for (const { id: user_id, email, scope } of holders) {
    const changes = removedGrant(name, scope);
    callHooks(ctx, { ...entry, type: "user.role_removed", data: { ...entry.data, user_id, email, changes } });
  }
}
