import { selectOverview } from "../../../db/overview.ts";
import type { OrgDetails, Overview, UserDetails } from "../../../schema/console.ts";
import type { Paging } from "../../../schema/requests/paging.ts";
import type { Context } from "../../base/context.ts";
import { DAY_MS, iso } from "../../base/time/time.ts";
import { may } from "../../sessions/authenticate.ts";
import { toUser } from "../../sessions/user-payload.ts";
import { findAccount } from "../accounts/reference.ts";
import { listActivityAbout } from "../activity/entries.ts";
import { listOrgKeys, listUserKeys } from "../api-keys/keys.ts";
import { listDevices } from "../devices/devices.ts";
import { factorsOf } from "../factors/overview.ts";
import { listMembers } from "../orgs/members.ts";
import { getOrg, listOrgsOf } from "../orgs/orgs.ts";
import { offeredRoles } from "../orgs/roles.ts";
import { asOperator } from "../orgs/standing.ts";
import { listGrants } from "../roles/grants.ts";
import { listRoles } from "../roles/roles.ts";
import { listDeliveries } from "../upkeep/deliveries.ts";

// Gathers what one page of the console shows. It holds no rule of its own.

const DAYS = 30;

export async function overview(ctx: Context, paging: Paging): Promise<Overview> {
  const firstDay = Math.floor(Date.now() / DAY_MS) - DAYS + 1;
  const [[[users], counts, [seal]], failed] = await Promise.all([
    ctx.db.batch(selectOverview(firstDay)),
    may(ctx, "auth:outbox:read") ? listDeliveries(ctx, { ...paging, failed: true }) : undefined,
  ]);
  const days = Array.from({ length: DAYS }, (_, index) => {
    const day = firstDay + index;
    const countOf = (action: string): number =>
      counts.find((row) => row.day === day && row.action === action)?.count ?? 0;
    return {
      date: iso(day * DAY_MS).slice(0, 10),
      sign_ups: countOf("user.created"),
      sign_ins: countOf("user.signed_in"),
      failures: countOf("user.sign_in_failed"),
    };
  });
  return { users: users?.total ?? 0, days, sealedAt: iso(seal?.at ?? null), failed };
}

export async function userDetails(ctx: Context, reference: string, paging: Paging): Promise<UserDetails> {
  const account = await findAccount(ctx, reference);
  const [grants, devices, factors, roles, history, keys, orgs] = await Promise.all([
    listGrants(ctx, account.id, paging),
    listDevices(ctx, { account }, {}),
    factorsOf(ctx, account.id),
    may(ctx, "auth:roles:read") ? listRoles(ctx, { per_page: 200 }) : undefined,
    may(ctx, "auth:activity:read") ? listActivityAbout(ctx, account.id, { per_page: 10 }) : undefined,
    ctx.settings.apiKeys ? listUserKeys(ctx, account.id, { per_page: 200 }) : undefined,
    ctx.settings.organizations && may(ctx, "auth:orgs:read") ? listOrgsOf(ctx, account.id, {}) : undefined,
  ]);
  const roleNames = roles?.items.map(({ name }) => name) ?? [];
  return {
    user: toUser(account),
    grants,
    devices: devices.items,
    factors,
    roleNames,
    history: history?.items,
    keys: keys?.items,
    orgs: orgs?.items,
  };
}

export async function orgDetails(ctx: Context, id: string, paging: Paging): Promise<OrgDetails> {
  const by = await asOperator(ctx, id);
  const [org, members, keys] = await Promise.all([
    getOrg(ctx, by),
    listMembers(ctx, by, paging),
    ctx.settings.apiKeys ? listOrgKeys(ctx, by, { per_page: 200 }) : undefined,
  ]);
  return { org, members, roleNames: offeredRoles(ctx), keys: keys?.items };
}
