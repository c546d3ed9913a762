import type { Rights } from "../../db/accounts.ts";
import { OPENID_SCOPES } from "../../schema/oauth.ts";

/** What an app holds of its user's rights: no role, and only the permissions that are also its scopes. */
export const delegatedRights = (held: Rights, scopes: string[]): Rights => ({
  roles: [],
  permissions: held.permissions.filter((name) => scopes.includes(name) && !OPENID_SCOPES.includes(name)),
});
