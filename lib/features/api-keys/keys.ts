import { selectAccount, withId } from "../../../db/accounts.ts";
import * as queries from "../../../db/api-keys.ts";
import { tenant } from "../../../db/orgs/tenant.ts";
import { managing } from "../../../db/users.ts";
import { BUILT_IN_ORG_ROLES } from "../../../schema/orgs.ts";
import type { CreateKeyBody, KeysQuery } from "../../../schema/requests/orgs.ts";
import type { Paging } from "../../../schema/requests/paging.ts";
import type { ApiKey, List, NewApiKey } from "../../../schema/responses.ts";
import type { ApiKeyRow } from "../../../schema/tables/api-keys.ts";
import type { Context } from "../../base/context.ts";
import { newId } from "../../base/crypto/random.ts";
import { paginate } from "../../base/paging.ts";
import { found, invalid, Problem } from "../../base/problem.ts";
import { iso } from "../../base/time/time.ts";
import { record } from "../../effects/activity/record.ts";
import { composeNotice } from "../../effects/mail/compose.ts";
import { requireConfirmedEmail } from "../../sessions/admission.ts";
import {
  authenticate,
  type Credential,
  may,
  refuseImpersonation,
  type UserPrincipal,
} from "../../sessions/authenticate.ts";
import { requireOperator } from "../../sessions/strict.ts";
import { userIdOf } from "../accounts/reference.ts";
import { enter, type Standing } from "../orgs/standing.ts";
import { newKey } from "./format.ts";

const toKey = (row: ApiKeyRow): ApiKey => ({
  id: row.id,
  name: row.name,
  prefix: row.prefix,
  permissions: row.permissions,
  user_id: row.userId,
  org_id: row.orgId,
  created_by: row.createdBy,
  created_at: iso(row.createdAt),
  expires_at: iso(row.expiresAt),
  last_used_at: iso(row.lastUsedAt),
});

/** The caller must have checked for a fresh login. An operator's permissions give no key of an organisation. */
export async function createKey(ctx: Context, { account }: UserPrincipal, input: CreateKeyBody): Promise<NewApiKey> {
  const { name, permissions = [], expires_in, org_id } = input;
  refuseImpersonation(ctx);
  requireConfirmedEmail(ctx, account);
  if (org_id !== undefined && !ctx.settings.organizations)
    throw new Problem("not_found", { detail: "AUTH_ORGANIZATIONS is off." });
  const { key, ...stored } = await newKey();
  const createdAt = Date.now();
  const expiresAt = expires_in === undefined ? null : createdAt + expires_in * 1000;
  const row = {
    ...stored,
    id: newId(),
    name,
    permissions,
    createdBy: account.id,
    createdAt,
    expiresAt,
    lastUsedAt: null,
  };
  const notice = await composeNotice(ctx, "key_created", account);
  const creation =
    org_id === undefined
      ? queries.createUserKey(account, row, notice)
      : queries.createOrgKey(
          { org: tenant(org_id), memberId: account.id, uniquifier: account.uniquifier },
          row,
          notice,
        );
  if (!(await record(ctx, [creation])).applied.has(creation)) throw new Problem("invalid_token");
  return { ...toKey({ ...row, userId: org_id === undefined ? account.id : null, orgId: org_id ?? null }), key };
}

export const listOrgKeys = (ctx: Context, { org }: Standing, paging: Paging): Promise<List<ApiKey>> =>
  paginate(ctx, org.keys.newestFirst({}), paging, ({ row }) => toKey(row));

export function listUserKeys(ctx: Context, userId: ReturnType<typeof userIdOf>, paging: Paging): Promise<List<ApiKey>> {
  const listing = { ...queries.keysOfUser(userId).newestFirst({}), owner: selectAccount(withId(userId)) };
  return paginate(ctx, listing, paging, ({ row }) => toKey(row));
}

export async function listKeys(ctx: Context, credential: Credential, query: KeysQuery): Promise<List<ApiKey>> {
  const { org_id, user_id } = query;
  if (org_id !== undefined && user_id !== undefined) throw invalid({ field: "user_id", code: "not_allowed" });
  if (org_id !== undefined)
    return listOrgKeys(ctx, await enter(ctx, credential, org_id, { needs: "org:keys:write", isWrite: false }), query);
  const caller = await authenticate(ctx, credential);
  if (caller.kind === "user" && (user_id ?? caller.account.id) === caller.account.id)
    return listUserKeys(ctx, caller.account.id, query);
  await requireOperator(ctx, caller, "auth:users:read");
  if (user_id === undefined) throw invalid({ field: "user_id", code: "required" });
  return listUserKeys(ctx, userIdOf(user_id), query);
}

/** Revoking needs no fresh login: whoever finds a key leaked must be able to end it at once. */
export async function deleteKey(ctx: Context, credential: Credential, id: string): Promise<ApiKey> {
  const [key] = await ctx.db.run(queries.selectKey(id));
  if (key?.orgId) {
    const by = await enter(ctx, credential, key.orgId, { needs: "org:keys:write", isWrite: true });
    await record(ctx, [queries.deleteOrgKey(by, key)]);
    return toKey(key);
  }
  const caller = await authenticate(ctx, credential);
  if (key?.userId && caller.kind === "user" && caller.account.id === key.userId) {
    refuseImpersonation(ctx);
    await record(ctx, [queries.deleteUserKey(key.userId, key, {})]);
    return toKey(key);
  }
  if (!key || !(may(ctx, "auth:users:read") || may(ctx, "auth:users:write"))) throw new Problem("not_found");
  await requireOperator(ctx, caller, "auth:users:write");
  return revoke(ctx, key);
}

/** For a caller who may manage the key's owner. */
async function revoke(ctx: Context, key: ApiKeyRow): Promise<ApiKey> {
  const change = key.userId
    ? queries.deleteUserKey(key.userId, key, managing(key.userId, ctx.authority))
    : queries.deleteOrgKey({ org: tenant(key.orgId as string) }, key);
  await record(ctx, [change]);
  return toKey(key);
}

interface NamedKey {
  id: string;
  /** Whom the caller may manage. The command line names none, since it may manage everyone. */
  owner?: { column: "userId" | "orgId"; id: string };
}

const findKey = async ({ db }: Context, { id, owner }: NamedKey): Promise<ApiKeyRow> =>
  found((await db.run(queries.selectKey(id))).filter((key) => !owner || key[owner.column] === owner.id));

export const getKeyOf = async (ctx: Context, named: NamedKey): Promise<ApiKey> => toKey(await findKey(ctx, named));

export const revokeKeyOf = async (ctx: Context, named: NamedKey): Promise<ApiKey> =>
  revoke(ctx, await findKey(ctx, named));

/** For the page's form. Postern's own permissions are left out, since no key passes its routes. */
export async function permissionsForKey({ db }: Context, userId: string, orgId: string | undefined): Promise<string[]> {
  const { rows } = await db.run(queries.selectPermissionsHeld(userId, orgId === undefined ? undefined : tenant(orgId)));
  const own: string[] = Object.values(BUILT_IN_ORG_ROLES).flatMap(({ permissions }) => permissions);
  return rows.map(([name]) => String(name)).filter((name) => !name.startsWith("auth:") && !own.includes(name));
}
