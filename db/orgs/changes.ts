import { and, not, or, type SQL, sql } from "drizzle-orm";
import type { OrgPermission } from "../../schema/orgs.ts";
import { type Change, type ChangeSpec, change, created, type Refusals } from "../commit.ts";
import { exceeds, holds, isMember } from "./rights.ts";
import type { OrgRow, Tenant } from "./tenant.ts";

/** Who acts in an organisation. */
export interface Acting {
  org: Tenant;
  /** None for an operator, who is not bound by an organisation's roles. */
  memberId?: string;
  /** The member's, when their credential was checked. */
  uniquifier?: string;
}

/** The refusals that every write starts with. They repeat the request's own check, which may be out of date by now. */
export function requiring(
  { org, memberId, uniquifier }: Acting,
  permission: OrgPermission | undefined,
  own: Refusals = {},
): Refusals {
  const isOutside = sql`not ${memberId === undefined ? org.org.any() : isMember(org.grants, memberId)}`;
  const lacks = memberId !== undefined && permission ? sql`not ${holds(org.grants, memberId, permission)}` : undefined;
  const { not_found: isMissing, ...others } = own;
  return {
    // A request that a password reset has overtaken must not leave an invitation or a key behind.
    invalid_token:
      memberId === undefined
        ? undefined
        : sql`not exists (select 1 from auth_users where id = ${memberId} and uniquifier = ${uniquifier ?? ""} and active)`,
    // A member who lacks the permission does not learn whether the target exists.
    not_found: or(isOutside, isMissing && and(lacks && not(lacks), isMissing)),
    forbidden: lacks,
    ...others,
  };
}

/** True if one of these roles is more than the actor holds. `names` is a list, or a query for one as JSON. */
export const beyondActor = ({ org, memberId }: Acting, names: readonly string[] | SQL): SQL | undefined =>
  memberId === undefined
    ? undefined
    : exceeds(org.grants, memberId, Array.isArray(names) ? JSON.stringify(names) : (names as SQL));

/** Files a change under the organisation, in its activity and in its event. */
export const within = (
  org: Tenant,
  eventData: Record<string, string | null> = {},
): Pick<ChangeSpec, "source" | "eventData"> => ({
  source: org.scope,
  eventData: { ...eventData, org_id: org.id },
});

/** A change whose target is the organisation itself. */
export const orgChange = (org: Tenant, spec: Omit<ChangeSpec, "target">, title = org.org.subquery(sql`name`)): Change =>
  change({ ...spec, ...within(org, { user_id: null, email: null }), target: { type: "org", id: org.id, title } });

export type OrgDetails = Pick<OrgRow, "name" | "slug" | "profile">;

export function createOrg(org: Tenant, details: OrgDetails, refusals: Refusals): Change {
  const now = Date.now();
  const writes = [org.org.insert({ ...details, createdAt: now, updatedAt: now })];
  return orgChange(org, { action: "org.created", fields: created(details), refusals, writes }, sql`${details.name}`);
}

export const updateOrg = (by: Acting, edit: Partial<OrgDetails>, refusals: Refusals): Change =>
  orgChange(by.org, {
    ...by.org.org.changing(undefined, edit),
    action: "org.updated",
    refusals: requiring(by, "org:update", refusals),
    writes: [by.org.org.update({ ...edit, updatedAt: Date.now() })],
  });

export const profileDiffersFrom = ({ org }: Tenant, profile: OrgRow["profile"]): SQL =>
  org.any(sql`json(profile) <> json(${JSON.stringify(profile)})`);

export function deleteOrg(by: Acting): Change {
  const { org, grants, invitations, keys, revokeTokens, endDelegations } = by.org;
  return orgChange(by.org, {
    ...org.changing(undefined, { name: sql`null`, slug: null }),
    action: "org.deleted",
    refusals: requiring(by, "org:delete"),
    // The organisation goes first, so that the feed gets one entry for it and none for each member.
    writes: [
      org.delete(),
      revokeTokens(),
      endDelegations(sql`user_id in ${grants.subquery(sql`user_id`)}`),
      grants.delete(),
      invitations.delete(),
      keys.delete(),
    ],
  });
}
