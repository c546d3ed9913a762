import { and, eq, or, type SQL, sql } from "drizzle-orm";
import { ORG_OWNER } from "../schema/orgs.ts";
import { ADMIN_ROLE } from "../schema/permissions.ts";
import type { FieldChanges } from "../schema/tables/activity.ts";
import { grants, roles } from "../schema/tables/roles.ts";
import type { UserId } from "./accounts.ts";
import { type Authority, rolesBeyond } from "./authority.ts";
import { type Change, created, type Refusals } from "./commit.ts";
import { orm } from "./connection.ts";
import { anyRow, noRow } from "./fragments.ts";
import { endImpersonationsBy, endImpersonationsOf } from "./impersonation.ts";
import { endVoidInvitationsBy } from "./orgs/lookups.ts";
import { afterLosingRole } from "./orgs/members.ts";
import { type Tenant, tenant } from "./orgs/tenant.ts";
import type { Listing } from "./paging.ts";
import { anyRoleUnknown, roleId } from "./roles.ts";
import { isLastAdmin, isLastOwner, managing, userChange } from "./users.ts";
import { deleteRows, insertRow } from "./writes.ts";

export interface Grant {
  userId: UserId;
  role: string;
  scope?: string;
}

const matching = ({ userId, role, scope = "" }: Grant): SQL | undefined =>
  and(eq(grants.userId, userId), eq(grants.scope, scope), eq(grants.roleId, roleId(role)));

/** A grant in the scope of an organisation is a membership. Apps may also use such a scope for something of their own. */
const orgOf = ({ scope }: Grant): Tenant | undefined =>
  scope?.startsWith("org:") ? tenant(scope.slice(4)) : undefined;

function sourceOf(grant: Grant): SQL | undefined {
  const org = orgOf(grant);
  return org && sql`iif(${org.org.any()}, ${org.scope}, 'postern')`;
}

function refusalsFor(grant: Grant, authority: Authority): Refusals {
  const { userId, role } = grant;
  const onUser = managing(userId, authority);
  const onOrg = authority === "all" || authority.includes("auth:orgs:write") ? undefined : orgOf(grant)?.org.any();
  return {
    ...onUser,
    escalation: or(onUser.escalation, rolesBeyond(authority, [role]), onOrg),
    role_not_found: anyRoleUnknown([role]),
  };
}

export function addGrant(grant: Grant, authority: Authority): Change {
  const { userId, role, scope } = grant;
  return userChange(userId, {
    action: "user.role_added",
    source: sourceOf(grant),
    fields: created({ role, scope }),
    when: noRow(grants, matching(grant)),
    refusals: refusalsFor(grant, authority),
    writes: [
      insertRow(grants, { userId, roleId: roleId(role), scope, createdAt: Date.now() }),
      endImpersonationsOf(userId),
    ],
  });
}

export const removedGrant = (role: string, scope: string | undefined): FieldChanges => ({
  role: { before: role, after: null },
  ...(scope && { scope: { before: scope, after: null } }),
});

export function removeGrant(grant: Grant, authority: Authority): Change {
  const { userId, role, scope } = grant;
  const org = orgOf(grant);
  return userChange(userId, {
    action: "user.role_removed",
    source: sourceOf(grant),
    fields: removedGrant(role, scope),
    when: anyRow(grants, matching(grant)),
    refusals: {
      ...refusalsFor(grant, authority),
      last_admin: role === ADMIN_ROLE && !scope ? isLastAdmin(userId) : undefined,
      last_owner: role === ORG_OWNER && org ? isLastOwner(userId, scope) : undefined,
    },
    writes: [
      deleteRows(grants, matching(grant)),
      endImpersonationsBy(userId),
      ...(org ? afterLosingRole(org, userId) : [endVoidInvitationsBy(userId)]),
    ],
  });
}

export interface GrantRow {
  role: string;
  roleId: string;
  scope: string;
  createdAt: number;
}

export function grantsOf(userId: UserId, role?: string): Listing<GrantRow> {
  const where = and(eq(grants.userId, userId), role === undefined ? undefined : eq(grants.roleId, roleId(role)));
  const past = (key: string): SQL => {
    const [scope = "", id = ""] = key.split("\n");
    return sql`(${grants.scope}, ${grants.roleId}) > (${scope}, ${id})`;
  };
  return {
    table: grants,
    where,
    keyOf: (grant) => `${grant.scope}\n${grant.roleId}`,
    select: (after) =>
      orm
        .select({ role: roles.name, roleId: grants.roleId, scope: grants.scope, createdAt: grants.createdAt })
        .from(grants)
        .innerJoin(roles, eq(roles.id, grants.roleId))
        .where(and(where, after === undefined ? undefined : past(after)))
        .orderBy(grants.scope, grants.roleId),
  };
}
