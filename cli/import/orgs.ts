import * as v from "valibot";
import { findOwnerless, insertOrgs, type WholeOrg } from "../../db/transfer-orgs.ts";
import type { Context } from "../../lib/base/context.ts";
import { Email, JsonObject } from "../../schema/requests/fields.ts";
import { RoleNames } from "../../schema/requests/names.ts";
import { Name, Slug } from "../../schema/requests/orgs.ts";
import { keyOf, RowError } from "./files/entry.ts";
import type { Report } from "./report.ts";
import type { Place } from "./staging.ts";
import { ApiKeyRows, jsonText, Text, Whole } from "./stored-rows.ts";
import { checkProfile } from "./user.ts";

const Time = v.pipe(Text, v.transform(Date.parse), v.finite());

/** An organisation in Postern's own export. */
const Exported = v.object({
  id: v.pipe(Text, v.regex(/^[\w-]{1,128}$/)),
  name: Name,
  slug: v.nullish(Slug, null),
  profile: v.optional(JsonObject, {}),
  created_at: Time,
  updated_at: Time,
  keys: ApiKeyRows,
  invitations: v.optional(
    v.array(
      v.object({
        id: Text,
        digest: Text,
        email: Email,
        roles: jsonText(RoleNames),
        sender_type: v.picklist(["user", "client", "cli"]),
        sender_id: v.nullable(Text),
        created_at: Whole,
        expires_at: Whole,
      }),
    ),
    [],
  ),
});

export function readOrg(fields: Map<string, unknown>): WholeOrg {
  const record = Object.fromEntries(Object.keys(Exported.entries).map((name) => [name, fields.get(keyOf(name))]));
  const { success, output, issues } = v.safeParse(Exported, record);
  if (!success)
    throw new RowError(`the organisation's ${v.getDotPath(issues[0])} is not as \`postern export\` writes it`);
  const { created_at: createdAt, updated_at: updatedAt, ...org } = output;
  return { ...org, profile: checkProfile(org.profile), createdAt, updatedAt };
}

export type Placed = { place: Place; org: WholeOrg };

const BATCH = 100;

const WARNINGS = {
  exists: undefined,
  deleted: "this organisation was deleted here, and is left out",
  slug: "another organisation has its slug, so it has none",
};

export async function storeOrgs(ctx: Context, orgs: Placed[], report: Report, dryRun = false): Promise<void> {
  const [ids, slugs] = [new Set<string>(), new Set<string | null>()];
  const distinct = orgs.filter(({ place, org }) => {
    if (ids.has(org.id)) return void report.note("rejected", place, "an earlier organisation has the same id");
    ids.add(org.id);
    if (org.slug && slugs.has(org.slug)) {
      report.note("warning", place, WARNINGS.slug);
      org.slug = null;
    }
    return slugs.add(org.slug);
  });
  for (let from = 0; from < distinct.length; from += BATCH) {
    const batch = distinct.slice(from, from + BATCH);
    const obstacles = await insertOrgs(
      ctx.db,
      ctx.actor,
      batch.map(({ org }) => org),
      { dryRun },
    );
    for (const [index, { place }] of batch.entries()) {
      const obstacle = obstacles[index];
      if (obstacle) report.note("warning", place, WARNINGS[obstacle]);
      if (!obstacle || obstacle === "slug") report.summary.orgs = (report.summary.orgs ?? 0) + 1;
    }
  }
  if (report.summary.orgs && !ctx.settings.organizations)
    report.summary.notes.push(
      "Organisations are off here. Set AUTH_ORGANIZATIONS=true to use those that are imported.",
    );
}

/** Once the users are in. An owner may have been rejected, or have come in deactivated. */
export async function warnOfOwnerless({ db }: Context, orgs: Placed[], report: Report): Promise<void> {
  for (let from = 0; from < orgs.length; from += BATCH) {
    const places = new Map(orgs.slice(from, from + BATCH).map(({ place, org }) => [org.id, place]));
    for (const id of await findOwnerless(db, [...places.keys()]))
      report.note(
        "warning",
        places.get(id) as Place,
        `it has no active owner: name one with \`postern orgs members add ${id}\``,
      );
  }
}
