import type { Rights } from "../../../db/accounts.ts";
import type { Outgoing } from "../../../db/commit.ts";
import type { Acting } from "../../../db/orgs/changes.ts";
import { selectOrg } from "../../../db/orgs/members.ts";
import { tenant } from "../../../db/orgs/tenant.ts";
import { ORG_OWNER, scopeOfOrg } from "../../../schema/orgs.ts";
import type { OrgNeeds } from "../../../schema/route.ts";
import type { Context } from "../../base/context.ts";
import { found, Problem } from "../../base/problem.ts";
import { composeNotice } from "../../effects/mail/compose.ts";
import { limitWrites } from "../../effects/throttle/throttle.ts";
import {
  authenticate,
  type Credential,
  may,
  type Principal,
  refuseImpersonation,
  type UserPrincipal,
} from "../../sessions/authenticate.ts";
import { membershipOf } from "../../sessions/membership.ts";
import { requireFullLogin, requireOperator } from "../../sessions/strict.ts";

/** A caller who has been let into one organisation. Every rule about an organisation starts from one. */
export interface Standing extends Acting {
  /** None for a client, or the command line. */
  user?: UserPrincipal;
  /** What the user holds as a member, if they are one. */
  rights?: Rights;
}

/** For a caller whose `auth:orgs:` permission has been checked. */
export async function asOperator(ctx: Context, orgId: string): Promise<Standing> {
  const org = tenant(orgId);
  found(await ctx.db.run(selectOrg(org)));
  return { org };
}

/**
 * Lets in an operator, or a member who has what the request needs. To anyone else the organisation does not exist. An
 * operator who is a member too acts as that where their login is not enough to manage.
 */
export async function enter(
  ctx: Context,
  credential: Credential,
  orgId: string,
  { needs, isWrite }: { needs: OrgNeeds; isWrite: boolean },
): Promise<Standing> {
  const principal = await authenticate(ctx, credential, scopeOfOrg(orgId));
  const user = principal.kind === "user" ? principal : undefined;
  if (!ctx.settings.organizations || user?.account.scoped?.orgName === null) throw new Problem("not_found");
  const rights = user && membershipOf(user.account);

  const refusal = await refusalAsOperator(ctx, principal, isWrite);
  if (!refusal) return user ? { org: tenant(orgId), user, rights } : asOperator(ctx, orgId);
  if (!user || !rights) throw refusal;
  if (needs !== "member" && !rights.permissions.includes(needs))
    throw refusal.status === 404 ? new Problem("forbidden", { reason: `lacks ${needs}` }) : refusal;
  // What an impersonating operator changed here, such as an invitation to themselves, would outlast the impersonation.
  if (isWrite) refuseImpersonation(ctx);
  limitWrites(ctx, user.account.id);
  return { org: tenant(orgId), memberId: user.account.id, uniquifier: user.account.uniquifier, user, rights };
}

async function refusalAsOperator(ctx: Context, principal: Principal, isWrite: boolean): Promise<Problem | undefined> {
  if (!may(ctx, "auth:orgs:read") && !may(ctx, "auth:orgs:write")) return new Problem("not_found");
  return requireOperator(ctx, principal, isWrite ? "auth:orgs:write" : "auth:orgs:read").then(
    () => undefined,
    (error: unknown) => (error instanceof Problem ? error : Promise.reject(error)),
  );
}

/** For what would let an old, stolen session take an organisation away from its owners. */
export async function requireFreshMember(ctx: Context, { memberId, user }: Standing): Promise<void> {
  if (memberId && user) await requireFullLogin(ctx, user);
}

const sharesOwnership = ({ rights }: Standing, roles: string[]): boolean =>
  roles.includes(ORG_OWNER) && rights?.roles.includes(ORG_OWNER) === true;

/** A new owner can remove all the others, so the owner in whose name that is done hears of it. */
export const ownerNotice = async (ctx: Context, by: Standing, roles: string[]): Promise<Outgoing[]> =>
  by.user && sharesOwnership(by, roles) ? composeNotice(ctx, "owner_named", by.user.account) : [];

export async function requireFreshForOwner(ctx: Context, by: Standing, roles: string[]): Promise<void> {
  if (sharesOwnership(by, roles)) await requireFreshMember(ctx, by);
}
