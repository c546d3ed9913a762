import type { Paging } from "../../../schema/requests/paging.ts";
import type { List } from "../../../schema/responses.ts";
import type { Context } from "../../base/context.ts";
import { everyItem } from "../../base/paging.ts";
import { counter, throttle } from "../../effects/throttle/throttle.ts";
import type { UserPrincipal } from "../../sessions/authenticate.ts";
import { toUser } from "../../sessions/user-payload.ts";
import { listOwnActivity } from "../activity/entries.ts";
import { listUserKeys } from "../api-keys/keys.ts";
import { listConsents } from "../consents/consents.ts";
import { listDevices } from "../devices/devices.ts";
import { factorsOf } from "../factors/overview.ts";
import { listOrgsOf } from "../orgs/orgs.ts";
import { listGrantsOf } from "../roles/grants.ts";

/** An export reads the user's whole history. */
const EXPORTS = { limit: 10, windowMs: 3_600_000 };

export const countExport = (ctx: Context, { account }: UserPrincipal): Promise<unknown> =>
  throttle(ctx, [counter(`exports:${account.id}`, EXPORTS)], []);

/** One JSON object, in parts. It holds what the API would show the user, and so no secret. */
export async function* ownData(ctx: Context, principal: UserPrincipal): AsyncGenerator<string> {
  const { id } = principal.account;
  const lists: Record<string, (paging: Paging) => Promise<List<object>>> = {
    grants: (paging) => listGrantsOf(ctx, id, paging),
    sessions: (paging) => listDevices(ctx, principal, paging),
    connected_apps: (paging) => listConsents(ctx, id, paging),
    api_keys: (paging) => listUserKeys(ctx, id, paging),
    organizations: (paging) => listOrgsOf(ctx, id, paging),
    activity: (paging) => listOwnActivity(ctx, id, paging),
  };
  yield `{\n"user": ${JSON.stringify(toUser(principal.account))},\n"factors": ${JSON.stringify(await factorsOf(ctx, id))}`;
  for (const [name, list] of Object.entries(lists)) {
    yield `,\n"${name}": [`;
    let separator = "";
    for await (const item of everyItem(list)) {
      yield `${separator}\n  ${JSON.stringify(item)}`;
      separator = ",";
    }
    yield "]";
  }
  yield "\n}\n";
}
