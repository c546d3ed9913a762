import type { Account, Rights } from "../../db/accounts.ts";
import type { OrgClaims } from "../base/tokens/claims.ts";

export type Membership = Rights & { orgName: string };

/** For an account that was read with the scope of an organisation. Only grants in that scope make a member. */
export const membershipOf = ({ scoped }: Account): Membership | undefined =>
  scoped && scoped.orgName !== null && scoped.roles.length > 0 ? (scoped as Membership) : undefined;

export const orgClaims = (orgId: string, { roles, permissions }: Rights): OrgClaims => ({
  org_id: orgId,
  org_roles: roles,
  org_permissions: permissions,
});

export const orgTokenClaims = (orgId: string, rights: Rights): object => ({
  ...orgClaims(orgId, rights),
  org_checked: true,
});
