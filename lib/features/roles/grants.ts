import { selectAccount, type UserId, withId } from "../../../db/accounts.ts";
import { addGrant, grantsOf, removeGrant } from "../../../db/grants.ts";
import type { GrantsQuery } from "../../../schema/requests/grants.ts";
import type { Changed, Grant, List, User } from "../../../schema/responses.ts";
import type { Context } from "../../base/context.ts";
import { paginate } from "../../base/paging.ts";
import { iso } from "../../base/time/time.ts";
import { changeUser, userIdOf } from "../accounts/reference.ts";

export const addRole = (ctx: Context, user: string, role: string, scope?: string): Promise<Changed<User>> =>
  changeUser(ctx, user, (userId) => [addGrant({ userId, role, scope }, ctx.authority)]);

export const removeRole = (ctx: Context, user: string, role: string, scope?: string): Promise<Changed<User>> =>
  changeUser(ctx, user, (userId) => [removeGrant({ userId, role, scope }, ctx.authority)]);

export const listGrants = (ctx: Context, user: string, query: GrantsQuery): Promise<List<Grant>> =>
  listGrantsOf(ctx, userIdOf(user), query);

export function listGrantsOf(ctx: Context, userId: UserId, query: GrantsQuery): Promise<List<Grant>> {
  const listing = { ...grantsOf(userId, query.role), owner: selectAccount(withId(userId)) };
  return paginate(ctx, listing, query, ({ role, scope, createdAt }) => ({
    role,
    scope: scope || null,
    created_at: iso(createdAt),
  }));
}
