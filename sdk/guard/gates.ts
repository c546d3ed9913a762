import type { MiddlewareHandler } from "hono";
import type { Requirement as Names } from "../../lib/base/requirement.ts";
import type { ClaimsOf, Declared, PermissionOf, RoleOf } from "../../schema/config-types.ts";
import type { Anonymous, Authenticated, Caller } from "./caller.ts";
import type { NodeRequest } from "./node-request.ts";
import type { ResourceDetails } from "./resource.ts";
import type { Method, Rule } from "./rule.ts";

/**
 * Roles or permissions that a caller must hold. Every item is required; an item that is a list needs any one of its
 * names.
 * @example
 * const staffWhoMayEdit: Requirement = ["staff", ["editor", "admin"]];
 */
export type Requirement<Name extends string = string> = Names<Name>;

/**
 * Hono middleware that checks a rule and sets `c.var.user`. An OPTIONS request always passes, as anonymous.
 * @example
 * const editors: Gate<Authenticated> = guard.rolesRequired("editor");
 * app.post("/posts", editors, (c) => c.json({ author: c.var.user.id }));
 */
export type Gate<User> = MiddlewareHandler<{ Variables: { user: User } }> & {
  /** Checks a Fetch request, or Node's own, without Hono. Returns the caller, or the response that refuses the request. */
  check(request: Request | NodeRequest, params?: Record<string, string>): Promise<User | Response>;
};

/**
 * Makes gates for your routes. The type parameters are the names that they accept, and your own claims.
 * @example
 * const guard: Guard<"editor" | "admin"> = createGuard({ url: "https://auth.example.com" });
 * app.delete("/posts/:id", guard.rolesAccepted("editor", "admin"), (c) => c.body(null, 204));
 */
export interface Guard<Role extends string, Permission extends string = string, Custom = unknown> {
  /** Lets in a caller who meets every part of the rule. */
  require(
    rule: Rule<Role, Permission> & Required<Pick<Rule, "org">>,
  ): Gate<Authenticated<Role, Permission, Custom> & { org_id: string }>;
  require(rule: Rule<Role, Permission>): Gate<Authenticated<Role, Permission, Custom>>;
  /** Lets in any signed-in user. */
  loginRequired(): Gate<Authenticated<Role, Permission, Custom>>;
  /** A user with one of these credentials, or with any if none is named. `{realm}` names the Basic challenge. */
  authRequired(
    ...methods: (Method | readonly Method[] | { realm: string })[]
  ): Gate<Authenticated<Role, Permission, Custom>>;
  /** Requires all of these roles. An argument that is a list needs any one of its roles. */
  rolesRequired(...roles: Requirement<Role>): Gate<Authenticated<Role, Permission, Custom>>;
  /** Requires any one of these roles. */
  rolesAccepted(...roles: Role[]): Gate<Authenticated<Role, Permission, Custom>>;
  /** Requires all of these permissions. An argument that is a list needs any one of its permissions. */
  permissionsRequired(...permissions: Requirement<Permission>): Gate<Authenticated<Role, Permission, Custom>>;
  /** Requires any one of these permissions. */
  permissionsAccepted(...permissions: Permission[]): Gate<Authenticated<Role, Permission, Custom>>;
  /** Requires a token with all of these OAuth scopes. An argument that is a list needs any one of its scopes. */
  scopesRequired(...scopes: Requirement): Gate<Authenticated<Role, Permission, Custom>>;
  /**
   * Middleware that serves this API's metadata (RFC 9728), by which MCP clients find Postern. Without Hono, `answer`
   * gives the response to a request for it, and undefined for any other.
   */
  resourceMetadata(details?: ResourceDetails): MiddlewareHandler & { answer(request: Request): Response | undefined };
  /** Lets everyone in: as a user, or as anonymous. */
  optional(): Gate<Caller<Role, Permission, Custom>>;
  /** Keeps out whoever is signed in, as from a sign-up page. A browser goes to `redirectTo`, by default "/". */
  anonymousRequired(options?: { redirectTo?: string }): Gate<Anonymous<Role, Permission>>;
}

/**
 * A guard that knows the roles, permissions and claims of your auth.config.ts.
 * @example
 * const guard: GuardOf<typeof config> = createGuard({ url: "https://auth.example.com" });
 */
export type GuardOf<Config extends Declared> = Guard<RoleOf<Config>, PermissionOf<Config>, ClaimsOf<Config>>;
