import type { Checked } from "../../../db/checks.ts";
import { selectOrgNames } from "../../../db/orgs/lookups.ts";
import { selectOrg } from "../../../db/orgs/members.ts";
import { tenant } from "../../../db/orgs/tenant.ts";
import type { ConsentQuestion } from "../../../schema/oauth.ts";
import type { Context } from "../../base/context.ts";
import { Problem } from "../../base/problem.ts";
import type { Asked } from "../oauth-server/codes.ts";

// With the scope `org`, an app's tokens are for one of the user's organisations: the one that it names, or their choice.

export type OrgChoices = ConsentQuestion["orgs"];

const MAX_CHOICES = 1000;

/** Undefined if the app asks for no organisation. Empty if the user is in none, or not in the one that it names. */
export async function orgChoices(
  { db }: Context,
  { account }: Checked,
  { access, org }: Omit<Asked, "clientId">,
): Promise<OrgChoices> {
  if (!access[""]?.includes("org")) return undefined;
  if (org === undefined) return db.run(selectOrgNames(account.id, MAX_CHOICES));
  const named = await db.run(selectOrg(tenant(org), account.id));
  return named.filter(({ rights }) => rights.roles.length > 0).map(({ row: { id, name } }) => ({ id, name }));
}

/** The organisation of a consent form, which must be one that the form offered. */
export function chosenOrg(choices: OrgChoices, chosen: string | undefined): string | undefined {
  if (!choices?.length) return undefined;
  if (!choices.some(({ id }) => id === chosen))
    throw new Problem("forbidden", { reason: "not one of the user's organisations" });
  return chosen;
}
