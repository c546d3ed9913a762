import type { Account, Rights } from "../../../db/accounts.ts";
import { scopeOfOrg } from "../../../schema/orgs.ts";
import type { VerifyQuery } from "../../../schema/requests/verify.ts";
import type { Verified } from "../../../schema/responses.ts";
import { Problem } from "../../base/problem.ts";
import { seconds } from "../../base/time/time.ts";
import { type Claims, isDelegated, orgIn, scopesIn } from "../../base/tokens/claims.ts";
import type { Principal } from "../../sessions/authenticate.ts";
import { delegatedRights } from "../../sessions/delegated.ts";
import { membershipOf, orgClaims } from "../../sessions/membership.ts";
import { cutTo, type LiveKey } from "../api-keys/check.ts";

// What `/verify` says of each kind of credential, once the database has vouched for it.

type Asked = Pick<VerifyQuery, "scope" | "org">;

const union = (one: string[], other: string[]): string[] => [...new Set([...one, ...other])].sort();

/** A global grant holds in every scope. */
function rightsOf({ roles, permissions, scoped }: Account, { scope }: Asked): Rights {
  if (scope === undefined || !scoped) return { roles, permissions };
  return { roles: union(roles, scoped.roles), permissions: union(permissions, scoped.permissions) };
}

const userFields = ({ id, email, confirmedAt }: Account) =>
  ({ kind: "user", id, email, email_confirmed: confirmedAt !== null }) as const;

function isChosen(claims: Claims, scope: string): boolean {
  const org = orgIn(claims);
  return org !== undefined && scopeOfOrg(org.org_id) === scope;
}

/** `orgId` is the organisation whose grants were read with the account. */
export function describe(principal: Principal, asked: Asked, orgId: string | undefined, claims?: Claims): Verified {
  if (principal.kind === "client") {
    const { id, permissions } = principal;
    const scopes = permissions.length > 0 ? permissions : undefined;
    return { kind: "client", id, roles: [], permissions, method: "token", scopes };
  }
  const { method, amr, authenticatedAt, session } = principal;
  const scopes = claims && scopesIn(claims);
  const app = claims && isDelegated(claims) ? claims : undefined;
  const held = (rights: Rights): Rights => (app ? delegatedRights(rights, scopes ?? []) : rights);
  // An app has only the organisation that the user chose for it, whether a check names one by `org` or by `scope`.
  const isAnothers = app && principal.account.scoped?.orgName && !isChosen(app, asked.scope ?? scopeOfOrg(orgId ?? ""));
  const account = isAnothers ? { ...principal.account, scoped: undefined } : principal.account;
  const membership = membershipOf(account);
  if (orgId !== undefined && asked.org === undefined && !membership)
    throw new Problem("invalid_token", { reason: "no longer a member of the token's organisation" });
  return {
    ...userFields(account),
    ...held(rightsOf(account, asked)),
    method,
    amr,
    auth_time: seconds(authenticatedAt),
    session_id: session?.id,
    act: session?.impersonatorId ? { sub: session.impersonatorId } : undefined,
    scopes,
    ...(orgId !== undefined && membership && orgClaims(orgId, held(membership))),
    // The app can ask here too, so it learns no more than its scopes allow.
    ...(app && { client_id: app.client_id, email: scopes?.includes("email") ? account.email : undefined }),
  };
}

/**
 * A key holds no role. Anyone can found an organisation, so its key's permissions count only in it, and never for a
 * check that names none.
 */
export function describeKey(live: LiveKey, asked: Asked): Verified {
  const common = { method: "token", key_id: live.key.id, roles: [] as string[] } as const;
  if ("orgId" in live)
    return {
      kind: "org",
      id: live.orgId,
      ...common,
      permissions: [],
      ...orgClaims(live.orgId, { roles: [], permissions: live.orgPermissions }),
    };
  const { key, account } = live;
  const membership = membershipOf(account);
  return {
    ...userFields(account),
    ...common,
    permissions: cutTo(key, rightsOf(account, asked).permissions),
    ...(asked.org !== undefined &&
      membership &&
      orgClaims(asked.org, { roles: [], permissions: cutTo(key, membership.permissions) })),
  };
}
