export const ADMIN_ROLE = "admin";

/** The permissions that guard Postern's own management routes. The role `admin` holds them all. */
export const AUTH_PERMISSIONS = [
  "auth:activity:read",
  "auth:activity:write",
  "auth:clients:read",
  "auth:clients:write",
  "auth:orgs:read",
  "auth:orgs:write",
  "auth:outbox:read",
  "auth:outbox:write",
  "auth:roles:read",
  "auth:roles:write",
  "auth:users:impersonate",
  "auth:users:read",
  "auth:users:write",
] as const;

export type AuthPermission = (typeof AUTH_PERMISSIONS)[number];

export const IMPERSONATE: AuthPermission = "auth:users:impersonate";
