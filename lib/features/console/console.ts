import { selectNames } from "../../../db/activity.ts";
import { countTroubled } from "../../../db/outbox.ts";
import { selectOverview, selectStanding } from "../../../db/overview.ts";
import type { NamedEntries, OrgDetails, Overview, UserDetails } from "../../../schema/console.ts";
import type { ActivityQuery } from "../../../schema/requests/activity.ts";
import type { Paging } from "../../../schema/requests/paging.ts";
import type { Entry, List } from "../../../schema/responses.ts";
import type { Context } from "../../base/context.ts";
import { everyItem } from "../../base/paging.ts";
import { STRICT_RULES } from "../../base/settings/settings.ts";
import { DAY_MS, iso } from "../../base/time/time.ts";
import { may } from "../../sessions/authenticate.ts";
import { toUser } from "../../sessions/user-payload.ts";
import { findAccount } from "../accounts/reference.ts";
import { listActivity, listActivityAbout } from "../activity/entries.ts";
import { listOrgKeys, listUserKeys } from "../api-keys/keys.ts";
import { listDevices } from "../devices/devices.ts";
import { factorsOf } from "../factors/overview.ts";
import { listMembers } from "../orgs/members.ts";
import { getOrg, listOrgsOf } from "../orgs/orgs.ts";
import { offeredRoles } from "../orgs/roles.ts";
import { asOperator } from "../orgs/standing.ts";
import { listGrants } from "../roles/grants.ts";
import { listRoles } from "../roles/roles.ts";

// Gathers what one page of the console shows. It holds no rule of its own.

const DAYS = 30;

/** `maintenance` seals every minute, and retries a delivery several times in a quarter of an hour. */
const [UNSEALED_MS, LATE_MS] = [10 * 60_000, 15 * 60_000];

export async function overview(ctx: Context): Promise<Overview> {
  const firstDay = Math.floor(Date.now() / DAY_MS) - DAYS + 1;
  const [[[users], counts, [seal], [unsealed]], troubled] = await Promise.all([
    ctx.db.batch(selectOverview(firstDay)),
    may(ctx, "auth:outbox:read") ? ctx.db.run(countTroubled(Date.now() - LATE_MS)) : undefined,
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
  const sum = (field: "late" | "givenUp"): number => (troubled ?? []).reduce((total, row) => total + row[field], 0);
  const isOverdue = unsealed && Date.now() - unsealed.at > Math.max(UNSEALED_MS, 2 * ctx.settings.maintenanceInterval);
  return {
    users: users?.total ?? 0,
    days,
    sealedAt: iso(seal?.at ?? null),
    unsealedSince: isOverdue ? iso(unsealed.at) : null,
    deliveries: troubled && { late: sum("late"), givenUp: sum("givenUp") },
    laxRules: STRICT_RULES.filter((rule) => !ctx.settings.strict.includes(rule)),
  };
}

const appIn = ({ changes }: Entry): unknown[] => Object.values(changes?.client_id ?? {});

export async function withNames(ctx: Context, list: List<Entry>): Promise<NamedEntries> {
  const ids = new Set(
    list.items
      .flatMap((entry) => [entry.actor_id, entry.source.replace(/^\w+:/, ""), ...appIn(entry)])
      .filter((id) => typeof id === "string"),
  );
  const { rows } = await ctx.db.run(selectNames([...ids]));
  return { ...list, names: new Map(rows as [string, string][]) };
}

/** Every entry that matches, newest first, with its actor's email or name. */
export const entriesToExport = (ctx: Context, filter: ActivityQuery): AsyncIterable<object> =>
  everyItem(async (paging) => {
    const list = await withNames(ctx, await listActivity(ctx, { ...filter, ...paging, page: undefined }));
    return {
      ...list,
      items: list.items.map((entry) => ({ ...entry, actor_name: list.names.get(entry.actor_id ?? "") ?? null })),
    };
  });

export async function userDetails(ctx: Context, reference: string, paging: Paging): Promise<UserDetails> {
  const account = await findAccount(ctx, reference);
  const [grants, devices, factors, roles, history, keys, orgs, [standing]] = await Promise.all([
    listGrants(ctx, account.id, paging),
    listDevices(ctx, { account }, { per_page: 50 }),
    factorsOf(ctx, account.id),
    may(ctx, "auth:roles:read") ? listRoles(ctx, { per_page: 200 }) : undefined,
    may(ctx, "auth:activity:read")
      ? listActivityAbout(ctx, account.id, { per_page: 10 }).then((list) => withNames(ctx, list))
      : undefined,
    ctx.settings.apiKeys ? listUserKeys(ctx, account.id, { per_page: 200 }) : undefined,
    ctx.settings.organizations && may(ctx, "auth:orgs:read") ? listOrgsOf(ctx, account.id, {}) : undefined,
    ctx.db.run(
      selectStanding(account.id, ctx.authority, ctx.settings.throttleAccount?.limit ?? Number.MAX_SAFE_INTEGER),
    ),
  ]);
  const roleNames = roles?.items.map(({ name }) => name) ?? [];
  return {
    user: toUser(account),
    grants,
    devices: devices.items,
    factors,
    roleNames,
    isLocked: standing?.isLocked === true,
    hasSignedIn: standing?.hasSignedIn === true,
    isBeyond: standing?.isBeyond === true,
    isSelf: ctx.actor.id === account.id,
    history,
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
