import type { Account } from "../../../db/accounts.ts";
import type { ShapeOf } from "../../../schema/route.ts";
import { seconds } from "../../base/time/time.ts";
import { membershipOf } from "../../sessions/membership.ts";

/** The fields of a profile that are standard claims. An app sees no others. */
export const PROFILE_CLAIMS = ["name", "given_name", "family_name", "nickname", "picture"] as const;

/** So that an ID token fits in a cookie, and in the URL that brings it back as a hint. */
const MAX_CLAIM_BYTES = 300;

const isShort = (value: unknown): value is string =>
  typeof value === "string" &&
  value !== "" &&
  new TextEncoder().encode(JSON.stringify(value)).length <= MAX_CLAIM_BYTES;

/** What the scopes `email`, `profile` and `org` show of a user. A claim with no value is left out. */
export function userClaims(account: Account, scopes: string[], orgId?: string): ShapeOf<"UserInfo"> {
  const { id, email, confirmedAt, username, locale, profile, updatedAt } = account;
  const membership = membershipOf(account);
  return {
    sub: id,
    ...(orgId && membership && { org_id: orgId, org_name: membership.orgName, org_roles: membership.roles }),
    ...(scopes.includes("email") && { email, email_verified: confirmedAt !== null }),
    ...(scopes.includes("profile") && {
      ...Object.fromEntries(
        PROFILE_CLAIMS.filter((name) => isShort(profile[name])).map((name) => [name, profile[name]]),
      ),
      preferred_username: username ?? undefined,
      locale: locale ?? undefined,
      updated_at: seconds(updatedAt),
    }),
  };
}
