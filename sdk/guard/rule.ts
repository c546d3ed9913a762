import { clausesOf, type Requirement, satisfies } from "../../lib/base/requirement.ts";
import { refuseUnknownKeys } from "../../lib/base/settings/known-keys.ts";
import { oauthScopesOf } from "../../lib/base/tokens/claims.ts";
import type { Authenticated } from "./caller.ts";

export type Method = Authenticated["method"];

/**
 * What `guard.require` demands of a caller. Every part that is given must hold.
 * @example
 * const reviewer: Rule = { roles: ["reviewer"], scope: (_request, { id }) => `case:${id}`, fresh: 600 };
 */
export interface Rule<Role extends string = string, Permission extends string = string> {
  roles?: Requirement<Role>;
  permissions?: Requirement<Permission>;
  /** The OAuth scopes that the token must have. */
  oauthScopes?: Requirement;
  /** Counts the roles granted in this scope, as well as global ones. */
  scope?: string | ((request: Request, params: Record<string, string>) => string);
  /** The id of an organisation. The caller must be a member, and only their roles in it count. */
  org?: string | ((request: Request, params: Record<string, string>) => string | null | undefined);
  /** The user must have signed in within this many seconds. */
  fresh?: number;
  /** The user must have shown a second factor. */
  mfa?: boolean;
  /** The user's email must be confirmed. */
  confirmed?: boolean;
  /** The kinds of credential that are accepted. Default: all. */
  methods?: readonly Method[];
  /** The realm of the challenge, where `methods` holds "basic". */
  realm?: string;
  /** Lets a client's token pass too. */
  clients?: boolean;
  /** Lets an API key pass too. */
  keys?: boolean;
}

/**
 * Why a gate refused a request. `onUnauthenticated` and `onUnauthorized` are given it.
 * @example
 * const toLogin = (_request: Request, reason: Refusal) => Response.redirect(`https://example.com/login?why=${reason}`);
 */
export type Refusal =
  | "authentication_required"
  | "invalid_token"
  | "invalid_dpop_proof"
  | "insufficient_scope"
  | "fresh_login_required"
  | "forbidden"
  | "confirmation_required"
  | "foreign_origin";

const METHODS = ["token", "cookie", "basic"] satisfies Method[];
const SWITCHES = ["mfa", "confirmed", "clients", "keys"] as const;
const KEYS = [
  "roles",
  "permissions",
  "oauthScopes",
  "scope",
  "org",
  "fresh",
  "methods",
  "realm",
  ...SWITCHES,
] satisfies (keyof Rule)[];

/** Throws when the route is defined, so that a broken rule never guards anything. */
export function checkRule(rule: Rule): void {
  if (typeof rule !== "object" || Array.isArray(rule) || "then" in rule)
    throw new TypeError("A rule is an object, such as {roles: […]}");
  refuseUnknownKeys("A rule", rule, KEYS);
  for (const key of ["roles", "permissions", "oauthScopes"] as const)
    if (key in rule) clausesOf(rule[key] as Requirement);
  // They stand between quotes in a challenge.
  if (rule.oauthScopes?.flat().some((name) => !/^[!#-[\]-~]+$/.test(name)))
    throw new TypeError("An OAuth scope is ASCII text without spaces, quotes or backslashes");
  for (const key of SWITCHES) {
    if (typeof (rule[key] ?? false) !== "boolean") throw new TypeError(`\`${key}\` is true or false`);
  }
  if ("org" in rule && !(typeof rule.org === "function" || (typeof rule.org === "string" && rule.org)))
    throw new TypeError("`org` is an organisation's id, or a function that gives one");
  if (rule.org && rule.scope !== undefined) throw new TypeError("A rule has `org` or `scope`, not both");
  if (rule.methods?.length === 0) throw new TypeError("Name at least one method");
  if (rule.methods?.includes("session" as Method)) throw new TypeError('Flask\'s "session" is "cookie" here');
  for (const method of rule.methods ?? []) refuseUnknownKeys("`methods`", { [method]: true }, METHODS);
  checkRealm(rule.realm);
  if ("fresh" in rule && !(Number(rule.fresh) >= 0)) throw new TypeError("`fresh` is a number of seconds");
}

/** It stands between quotes in a header. */
export function checkRealm(realm: string | undefined): void {
  if (realm !== undefined && !(typeof realm === "string" && /^[ !#-[\]-~]+$/.test(realm)))
    throw new TypeError("`realm` is ASCII text without quotes or backslashes");
}

export function refusalOf<Role extends string>(caller: Authenticated<Role>, rule: Rule<Role>): Refusal | undefined {
  if (rule.methods && !rule.methods.includes(caller.method)) return "authentication_required";
  if (caller.kind === "client" && (!rule.clients || rule.confirmed)) return "forbidden";
  if (rule.oauthScopes && !satisfies(oauthScopesOf(caller), rule.oauthScopes)) return "insufficient_scope";
  if (rule.roles && !caller.hasRoles(...rule.roles)) return "forbidden";
  if (rule.permissions && !caller.hasPermissions(...rule.permissions)) return "forbidden";
  if (rule.mfa && !caller.amr?.includes("mfa")) return "forbidden";
  if (rule.confirmed && !caller.email_confirmed) return "confirmation_required";
  if (rule.fresh !== undefined && (caller.key_id || Date.now() / 1000 - (caller.auth_time ?? 0) > rule.fresh))
    return "fresh_login_required";
  return undefined;
}

/** What cannot be an id, such as a missing parameter, becomes one that no organisation has. It never skips the check. */
export function orgAskedFor({ org }: Rule, request: Request, params: Record<string, string>): string | undefined {
  if (org === undefined) return undefined;
  const id = typeof org === "function" ? org(request, params) : org;
  return typeof id === "string" && /^[\w-]{1,128}$/.test(id) ? id : "?";
}
