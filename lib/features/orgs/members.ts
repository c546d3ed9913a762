import { requiring } from "../../../db/orgs/changes.ts";
import * as queries from "../../../db/orgs/members.ts";
import { isMember } from "../../../db/orgs/rights.ts";
import { noSuchUser } from "../../../db/users.ts";
import { ORG_OWNER } from "../../../schema/orgs.ts";
import type { Paging } from "../../../schema/requests/paging.ts";
import type { Changed, List, Member } from "../../../schema/responses.ts";
import type { Context } from "../../base/context.ts";
import { paginate } from "../../base/paging.ts";
import { found, Problem } from "../../base/problem.ts";
import { iso } from "../../base/time/time.ts";
import { record } from "../../effects/activity/record.ts";
import { userIdOf } from "../accounts/reference.ts";
import { offeredRoles, requireOffered } from "./roles.ts";
import { ownerNotice, requireFreshForOwner, type Standing } from "./standing.ts";

const toMember = ({ id, email, username, name, active, roles, joinedAt }: queries.MemberRow): Member => ({
  user_id: id,
  email,
  username,
  name,
  active,
  roles,
  joined_at: iso(joinedAt),
});

export const listMembers = (ctx: Context, { org }: Standing, paging: Paging): Promise<List<Member>> =>
  paginate(ctx, queries.membersOf(org), paging, toMember);

export const getMember = async (ctx: Context, { org }: Standing, userId: string): Promise<Member> =>
  toMember(found(await ctx.db.run(queries.selectMember(org, userId))));

/** Only for operators, who are not bound by the limit on members. A member could learn here who has an account. */
export async function addMember(ctx: Context, by: Standing, reference: string, roles: string[]): Promise<Member> {
  if (by.memberId !== undefined) throw new Problem("forbidden", { reason: "members invite" });
  requireOffered(ctx, roles);
  const { org } = by;
  const userId = userIdOf(reference);
  const refusals = requiring(by, undefined, {
    user_not_found: noSuchUser(userId),
    already_member: isMember(org.grants, userId),
  });
  const { reads } = await record(
    ctx,
    [queries.addMember(org, userId, roles, { refusals })],
    [queries.selectMember(org, userId)],
  );
  return toMember(found(reads[0]));
}

/** Giving the role of an owner, or taking it from another, needs a fresh login. */
async function requireFreshForOwners(ctx: Context, by: Standing, userId: string, roles: string[] = []): Promise<void> {
  if (by.memberId === undefined || by.memberId === userId) return;
  await requireFreshForOwner(ctx, by, [ORG_OWNER]).catch(async (error: unknown) => {
    if ([...roles, ...(await getMember(ctx, by, userId)).roles].includes(ORG_OWNER)) throw error;
  });
}

export async function setMemberRoles(
  ctx: Context,
  by: Standing,
  userId: string,
  roles: string[],
): Promise<Changed<Member>> {
  await requireFreshForOwners(ctx, by, userId, roles);
  const update = queries.setRoles(by, userId, roles, offeredRoles(ctx), await ownerNotice(ctx, by, roles));
  const { applied, reads } = await record(ctx, [update], [queries.selectMember(by.org, userId)]);
  return { ...toMember(found(reads[0])), changed: applied.has(update) };
}

export async function removeMember(ctx: Context, by: Standing, userId: string): Promise<void> {
  await requireFreshForOwners(ctx, by, userId);
  await record(ctx, [queries.removeMember(by, userId)]);
}
