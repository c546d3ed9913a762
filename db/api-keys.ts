import { and, eq, gt, isNull, lt, lte, or, type SQL, sql } from "drizzle-orm";
import { ORG_OWNER } from "../schema/orgs.ts";
import { type ApiKeyRow, apiKeys } from "../schema/tables/api-keys.ts";
import { type Account, accountJson, parseAccount, type UserId, uniquifierIs } from "./accounts.ts";
import { type Change, created, type Outgoing, type Refusals } from "./commit.ts";
import { orm } from "./connection.ts";
import { listOf } from "./fragments.ts";
import { type Acting, orgChange, requiring } from "./orgs/changes.ts";
import { permissionsOf } from "./orgs/rights.ts";
import { rowsWith, type Tenant } from "./orgs/tenant.ts";
import { userChange } from "./users.ts";
import type { Write } from "./writes.ts";

export type NewKey = Omit<ApiKeyRow, "userId" | "orgId">;

/** For each user, and for each organisation. Expired keys do not count. */
const MAX_KEYS = 50;

export const keysOfUser = (userId: UserId) => rowsWith(apiKeys, "userId", userId);

type Keys = Pick<Tenant["keys"], "subquery" | "delete">;

const unexpired = (): SQL | undefined => or(isNull(apiKeys.expiresAt), gt(apiKeys.expiresAt, Date.now()));

/** So that expired keys cannot crowd a working one out of a list. */
function dropSurplusExpired(keys: Keys): Write {
  const surplus = keys.subquery(
    sql`id`,
    lte(apiKeys.expiresAt, Date.now()),
    sql`order by id desc limit -1 offset ${MAX_KEYS}`,
  );
  return keys.delete(sql`id in ${surplus}`);
}

const heldAnywhere = (userId: string): SQL =>
  sql`(select p.value from auth_grants g cross join auth_roles r on r.id = g.role_id, json_each(r.permissions) p
    where g.user_id = ${userId})`;

export const selectPermissionsHeld = (userId: string, org?: Tenant) =>
  orm.run(
    sql`select distinct value from ${org ? permissionsOf(org.grants, userId) : heldAnywhere(userId)} order by 1 limit 500`,
  );

/** `held` is a query for the permissions of whoever makes the key. */
const limitsOf = (keys: Keys, { permissions }: NewKey, held: SQL): Refusals => ({
  escalation: sql`exists (select 1 from ${listOf(permissions)} wanted where wanted.value not in ${held})`,
  too_many: sql`${keys.subquery(sql`count(*)`, unexpired())} >= ${MAX_KEYS}`,
});

const creation = ({ id, name, prefix, permissions }: NewKey) => ({
  action: "key.created",
  fields: created({ key_id: id, name, prefix, permissions }),
});

/** The condition on the uniquifier keeps a request that a password reset has overtaken from leaving a key behind. */
export function createUserKey({ id, uniquifier }: Account, key: NewKey, outgoing: Outgoing[]): Change {
  const keys = keysOfUser(id);
  return userChange(id, {
    ...creation(key),
    when: sql`active and ${uniquifierIs(uniquifier)}`,
    refusals: limitsOf(keys, key, heldAnywhere(id)),
    outgoing,
    writes: [dropSurplusExpired(keys), keys.insert(key)],
  });
}

export const createOrgKey = (by: Required<Acting>, key: NewKey, outgoing: Outgoing[]): Change =>
  orgChange(by.org, {
    ...creation(key),
    refusals: requiring(by, "org:keys:write", limitsOf(by.org.keys, key, permissionsOf(by.org.grants, by.memberId))),
    outgoing,
    writes: [dropSurplusExpired(by.org.keys), by.org.keys.insert(key)],
  });

const withId = (id: string): SQL => eq(apiKeys.id, id);

const deletion = ({ id, name, prefix }: ApiKeyRow) => ({
  action: "key.deleted",
  fields: {
    key_id: { before: id, after: null },
    name: { before: name, after: null },
    prefix: { before: prefix, after: null },
  },
});

export function deleteUserKey(userId: string, key: ApiKeyRow, refusals: Refusals): Change {
  const keys = keysOfUser(userId);
  return userChange(userId, {
    ...deletion(key),
    refusals: { ...refusals, not_found: sql`not ${keys.any(withId(key.id))}` },
    writes: [keys.delete(withId(key.id))],
  });
}

export const deleteOrgKey = (by: Acting, key: ApiKeyRow): Change =>
  orgChange(by.org, {
    ...deletion(key),
    refusals: requiring(by, "org:keys:write", { not_found: sql`not ${by.org.keys.any(withId(key.id))}` }),
    writes: [by.org.keys.delete(withId(key.id))],
  });

/** Only to learn whose key it is. */
export const selectKey = (id: string) => orm.select().from(apiKeys).where(withId(id));

/** The key, with what its owner holds now. An organisation holds what the role of its owners does. */
export const selectLiveKey = (digest: string, scope: string | undefined) =>
  orm
    .select({
      key: apiKeys,
      account: sql`(select ${accountJson(scope === undefined ? undefined : sql`${scope}`)}
        from auth_users where auth_users.id = auth_api_keys.user_id and active)`.mapWith((json): Account | null =>
        parseAccount(json),
      ),
      orgPermissions: sql`(select r.permissions from auth_orgs o, auth_roles r
        where o.id = auth_api_keys.org_id and r.name = ${ORG_OWNER})`.mapWith((json): string[] | null =>
        JSON.parse(json),
      ),
    })
    .from(apiKeys)
    .where(and(eq(apiKeys.digest, digest), unexpired()));

export const noteUse = (id: string, now: number) =>
  orm
    .update(apiKeys)
    .set({ lastUsedAt: now })
    .where(and(withId(id), or(isNull(apiKeys.lastUsedAt), lt(apiKeys.lastUsedAt, now))));
