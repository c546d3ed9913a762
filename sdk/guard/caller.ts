import { type Requirement, satisfies } from "../../lib/base/requirement.ts";
import type { Claims } from "../../lib/base/tokens/claims.ts";
import type { Verified } from "../../schema/responses.ts";

interface Holder<Role extends string> {
  roles: Role[];
  permissions: string[];
  /** Whether the caller holds all of these roles. An argument that is a list needs any one of its roles. */
  hasRoles(...requirement: Requirement<Role>): boolean;
  /** Whether the caller holds all of these permissions. An argument that is a list needs any one of them. */
  hasPermissions(...requirement: Requirement): boolean;
}

/**
 * A signed-in user, or where the rule lets them in, a client or an API key. `email` is known only from a live check.
 * @example
 * const mayEdit = (user: Authenticated, authorId: string) => user.id === authorId || user.hasRoles("editor");
 */
export type Authenticated<Role extends string = string> = Omit<Verified, "roles"> &
  Holder<Role> & {
    isAuthenticated: true;
    /** The token's claims, including custom ones. Set only when the guard verified the token itself, in `feed` mode. */
    claims?: Claims;
  };

/**
 * A caller without a valid credential, who holds no roles or permissions. `guard.optional()` lets them in.
 * @example
 * const isGuest = (caller: Caller): caller is Anonymous => !caller.isAuthenticated;
 */
export type Anonymous<Role extends string = string> = Holder<Role> & {
  isAuthenticated: false;
  kind: "anonymous";
  id: null;
};

/**
 * Whoever made a request. `isAuthenticated` tells the two kinds apart.
 * @example
 * const nameOf = (caller: Caller) => (caller.isAuthenticated ? caller.id : "guest");
 */
export type Caller<Role extends string = string> = Authenticated<Role> | Anonymous<Role>;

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
