// The built-in roles of an organisation, and the permissions that guard its routes.

export const ORG_OWNER = "org:owner";
export const ORG_ADMIN = "org:admin";
export const ORG_MEMBER = "org:member";

export type OrgPermission =
  "org:members:read" | "org:members:write" | "org:keys:write" | "org:update" | "org:activity:read" | "org:delete";

/** Each also holds the permissions of those before it. */
export const BUILT_IN_ORG_ROLES: Record<string, { description: string; permissions: OrgPermission[] }> = {
  "org:member": { description: "Belongs to an organisation", permissions: ["org:members:read"] },
  "org:admin": {
    description: "Manages an organisation's members and keys",
    permissions: ["org:members:write", "org:keys:write", "org:update"],
  },
  "org:owner": { description: "Owns an organisation", permissions: ["org:activity:read", "org:delete"] },
};

/** The scope of its members' grants, and the source of its activity entries. */
export const scopeOfOrg = (id: string): string => `org:${id}`;

/** The roles that an organisation hands out are those whose names start so. */
export const isOrgRole = (name: string): boolean => name.startsWith("org:");

export const API_KEY_PREFIX = "pst_";
