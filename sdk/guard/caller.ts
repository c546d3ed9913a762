import { type Requirement, satisfies } from "../../lib/base/requirement.ts";
import type { Claims } from "../../lib/base/tokens/claims.ts";
import type { Verified } from "../../schema/responses.ts";

interface Holder<Role extends string, Permission extends string = string> {
  roles: Role[];
  permissions: Permission[];
  /** Whether the caller holds all of these roles. An argument that is a list needs any one of its roles. */
  hasRoles(...requirement: Requirement<Role>): boolean;
  /** Whether the caller holds all of these permissions. An argument that is a list needs any one of them. */
  hasPermissions(...requirement: Requirement<Permission>): boolean;
}

/**
 * A signed-in user, or where the rule lets them in, a client or an API key. `email` is known only from a live check.
 * @example
 * const mayEdit = (user: Authenticated, authorId: string) => user.id === authorId || user.hasRoles("editor");
 */
export type Authenticated<Role extends string = string, Permission extends string = string, Custom = unknown> = Omit<
  Verified,
  "roles" | "permissions"
> &
  Holder<Role, Permission> & {
    isAuthenticated: true;
    /** The access token's claims, with your own. A cookie, a password and an API key have none. */
    claims?: Claims & Custom;
  };

/**
 * A caller without a valid credential, who holds no roles or permissions. `guard.optional()` lets them in.
 * @example
 * const isGuest = (caller: Caller): caller is Anonymous => !caller.isAuthenticated;
 */
export type Anonymous<Role extends string = string, Permission extends string = string> = Holder<Role, Permission> & {
  isAuthenticated: false;
  kind: "anonymous";
  id: null;
};

/**
 * Whoever made a request. `isAuthenticated` tells the two kinds apart.
 * @example
 * const nameOf = (caller: Caller) => (caller.isAuthenticated ? caller.id : "guest");
 */
export type Caller<Role extends string = string, Permission extends string = string, Custom = unknown> =
  Authenticated<Role, Permission, Custom> | Anonymous<Role, Permission>;

const holder = <Role extends string>(roles: string[], permissions: string[]): Holder<Role> => ({
  roles: [...roles] as Role[],
  permissions: [...permissions],
  hasRoles: (...requirement) => satisfies(roles, requirement),
  hasPermissions: (...requirement) => satisfies(permissions, requirement),
});

export const anonymous = <Role extends string>(): Anonymous<Role> => ({
  ...holder<Role>([], []),
  isAuthenticated: false,
  kind: "anonymous",
  id: null,
});

export const fromVerified = <Role extends string>(verified: Verified, claims?: Claims): Authenticated<Role> => ({
  ...verified,
  ...holder<Role>(verified.roles, verified.permissions),
  isAuthenticated: true,
  claims,
});
