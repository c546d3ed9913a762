import type { Rights } from "../../../db/accounts.ts";
import * as changes from "../../../db/orgs/changes.ts";
import { everyOrg, orgsOf, ownsOrgs, slugTaken } from "../../../db/orgs/lookups.ts";
import { activityOf, addMember, selectOrg } from "../../../db/orgs/members.ts";
import { type OrgRow, tenant } from "../../../db/orgs/tenant.ts";
import { anyRoleUnknown } from "../../../db/roles.ts";
import { noSuchUser } from "../../../db/users.ts";
import { ORG_OWNER } from "../../../schema/orgs.ts";
import type { CreateOrgBody, OrgsQuery, UpdateOrgBody } from "../../../schema/requests/orgs.ts";
import type { Paging } from "../../../schema/requests/paging.ts";
import type { Changed, List, Org, OrgEntry } from "../../../schema/responses.ts";
import { type Context, hookContext } from "../../base/context.ts";
import { newId } from "../../base/crypto/random.ts";
import { paginate } from "../../base/paging.ts";
import { found, invalid, Problem } from "../../base/problem.ts";
import { iso } from "../../base/time/time.ts";
import { record } from "../../effects/activity/record.ts";
import { refusalIn } from "../../effects/events/hooks.ts";
import { limitWrites } from "../../effects/throttle/throttle.ts";
import { requireConfirmedEmail } from "../../sessions/admission.ts";
import { type Principal, refuseImpersonation, type UserPrincipal } from "../../sessions/authenticate.ts";
import { requireOperator } from "../../sessions/strict.ts";
import { toUser } from "../../sessions/user-payload.ts";
import { checkProfileSize, mergeProfile } from "../accounts/profile.ts";
import { userIdOf } from "../accounts/reference.ts";
import { toEntry } from "../activity/entries.ts";
import { requireFreshMember, type Standing } from "./standing.ts";

export const toOrg = ({ row, rights }: { row: OrgRow; rights: Rights }): Org => ({
  id: row.id,
  name: row.name,
  slug: row.slug,
  profile: row.profile,
  roles: rights.roles,
  permissions: rights.permissions,
  created_at: iso(row.createdAt),
  updated_at: iso(row.updatedAt),
});

export const listEveryOrg = (ctx: Context, query: OrgsQuery, viewerId = ""): Promise<List<Org>> =>
  paginate(ctx, everyOrg(viewerId, query), query, toOrg);

export const listOrgsOf = (ctx: Context, userId: string, query: OrgsQuery): Promise<List<Org>> =>
  paginate(ctx, orgsOf(userId, query), query, toOrg);

export async function listOrgs(ctx: Context, caller: Principal, query: OrgsQuery): Promise<List<Org>> {
  const userId = caller.kind === "user" ? caller.account.id : undefined;
  if (userId && !query.all) return listOrgsOf(ctx, userId, query);
  await requireOperator(ctx, caller, "auth:orgs:read");
  return listEveryOrg(ctx, query, userId);
}

export async function createOrg(ctx: Context, caller: Principal, input: CreateOrgBody): Promise<Org> {
  if (caller.kind === "user" && input.owner === undefined) return createOwnOrg(ctx, caller, input);
  await requireOperator(ctx, caller, "auth:orgs:write");
  return createOrgFor(ctx, input, caller.kind === "user" ? caller.account.id : undefined);
}

const detailsOf = ({ name, slug = null, profile = {} }: CreateOrgBody): changes.OrgDetails => ({
  name,
  slug,
  profile: checkProfileSize(profile),
});

async function createOwnOrg(ctx: Context, { account }: UserPrincipal, input: CreateOrgBody): Promise<Org> {
  const { settings, config } = ctx;
  refuseImpersonation(ctx);
  requireConfirmedEmail(ctx, account);
  if (settings.orgsPerUser === 0) throw new Problem("forbidden", { reason: "only operators create organisations" });
  const org = detailsOf(input);
  const refusal = refusalIn(await config.hooks?.beforeCreateOrg?.({ user: toUser(account), org }, hookContext(ctx)));
  if (refusal) throw refusal;
  limitWrites(ctx, account.id);
  return commitOrg(ctx, org, account.id, { viewerId: account.id, maxOwned: settings.orgsPerUser });
}

/** An operator's. Neither the hook nor the limit applies. */
export function createOrgFor(ctx: Context, input: CreateOrgBody, viewerId?: string): Promise<Org> {
  if (input.owner === undefined) throw invalid({ field: "owner", code: "required" });
  return commitOrg(ctx, detailsOf(input), userIdOf(input.owner), { viewerId });
}

async function commitOrg(
  ctx: Context,
  details: changes.OrgDetails,
  ownerId: ReturnType<typeof userIdOf>,
  { viewerId, maxOwned }: { viewerId?: string; maxOwned?: number },
): Promise<Org> {
  const org = tenant(newId());
  const creation = changes.createOrg(org, details, {
    misconfigured: anyRoleUnknown([ORG_OWNER]),
    user_not_found: noSuchUser(ownerId),
    too_many_orgs: maxOwned === undefined ? undefined : ownsOrgs(ownerId, maxOwned),
    slug_taken: slugTaken(org.id, details.slug),
  });
  const { reads } = await record(
    ctx,
    [creation, addMember(org, ownerId, [ORG_OWNER], {})],
    [selectOrg(org, viewerId)],
  ).catch(namingMigration);
  return toOrg(found(reads[0]));
}

function namingMigration(error: unknown): never {
  if (error instanceof Problem && error.code === "misconfigured")
    error.details.reason ??= "AUTH_ORGANIZATIONS is on, but its roles are missing: run `postern migrate`";
  throw error;
}

export const getOrg = async (ctx: Context, { org, user }: Standing): Promise<Org> =>
  toOrg(found(await ctx.db.run(selectOrg(org, user?.account.id))));

export async function updateOrg(ctx: Context, by: Standing, input: UpdateOrgBody): Promise<Changed<Org>> {
  const { org, user } = by;
  const stored = input.profile && (await getOrg(ctx, by)).profile;
  const profile = stored && checkProfileSize(mergeProfile(stored, input.profile ?? {}));
  const update = changes.updateOrg(
    by,
    { name: input.name, slug: input.slug, profile },
    { slug_taken: slugTaken(org.id, input.slug), conflict: stored && changes.profileDiffersFrom(org, stored) },
  );
  const { applied, reads } = await record(ctx, [update], [selectOrg(org, user?.account.id)]);
  return { ...toOrg(found(reads[0])), changed: applied.has(update) };
}

export async function deleteOrg(ctx: Context, by: Standing): Promise<void> {
  await requireFreshMember(ctx, by);
  await record(ctx, [changes.deleteOrg(by)]);
}

/** A member's IP address is theirs, and no business of the organisation's. */
export const listOrgActivity = (ctx: Context, { org }: Standing, paging: Paging): Promise<List<OrgEntry>> =>
  paginate(ctx, activityOf(org), paging, ({ row, actorEmail }) => ({
    ...toEntry(row),
    ip: null,
    actor_email: actorEmail,
  }));
