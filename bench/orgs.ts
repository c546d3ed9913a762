import { type SQL, sql } from "drizzle-orm";
import { bundle } from "../cli/local/bundle.ts";
import { worker } from "../cli/local/workers.ts";
import { orm } from "../db/connection.ts";
import { createUser } from "../lib/features/accounts/manage.ts";
import { createOrgFor } from "../lib/features/orgs/orgs.ts";
import { compare } from "./compare.ts";
import { bearer, call, latency, type Target, throughput } from "./measure.ts";
import { newWorld, type OnExit, PASSWORD, serve, type World } from "./world.ts";

const [LARGE, SMALL] = [100_000, 100];
const BATCH = 10_000;

const OWNER = { email: "owner@example.com", password: PASSWORD };

/** `ID` is the organisation that every user belongs to. */
const FIRST_PAGES = [
  "/verify?org=ID",
  "/orgs",
  "/orgs?all=true",
  "/orgs/ID",
  "/orgs/ID/members",
  "/orgs/ID/invitations",
  "/orgs/ID/activity",
  "/keys?org_id=ID",
  "/admin/orgs",
  "/admin/orgs/ID",
];

/** Each of `count` users is a member of the big organisation, and owns another that has an invitation and a key. */
async function populate({ ctx }: World, bigId: string, count: number): Promise<void> {
  const [now, later] = [Date.now(), Date.now() + 86_400_000];
  const role = (name: string): SQL => sql`(select id from auth_roles where name = ${name})`;
  const entry = (
    source: SQL,
  ): SQL => sql`insert into auth_activity (at, source, actor_type, actor_id, action, target_type, target_id)
    select ${now}, ${source}, 'user', 'u' || i, 'member.added', 'user', 'u' || i`;
  const inserts = [
    sql`insert into auth_users (id, email, uniquifier, created_at, updated_at) select 'u' || i, i || '@example.com', i, ${now}, ${now}`,
    sql`insert into auth_orgs select 'o' || i, 'Org ' || i, 'org-' || i, '{}', ${now}, ${now}`,
    sql`insert into auth_grants select 'u' || i, ${role("org:owner")}, 'org:o' || i, ${now}`,
    sql`insert into auth_grants select 'u' || i, ${role("org:member")}, ${`org:${bigId}`}, ${now}`,
    sql`insert into auth_invitations select i, 'o' || i, i, i || '@example.org', '["org:member"]', 'user', 'u' || i, ${now}, ${later}`,
    sql`insert into auth_api_keys select i, null, 'o' || i, i, '', 'Key', '[]', 'u' || i, ${now}, null, null`,
    entry(sql`${`org:${bigId}`}`),
    entry(sql`'org:o' || i`),
  ];
  for (let from = 0; from < count; from += BATCH) {
    const numbers = JSON.stringify(
      Array.from({ length: Math.min(BATCH, count - from) }, (_, index) => String(from + index)),
    );
    for (const insert of inserts)
      await ctx.db.run(orm.run(sql`${insert} from (select value i from json_each(${numbers}))`));
  }
}

interface Site {
  target(path: string): Target;
  key: Target;
}

async function siteWith(count: number, onExit: OnExit): Promise<Site> {
  const world = await newWorld(onExit, { AUTH_ORGANIZATIONS: "true", AUTH_API_KEYS: "true" });
  await createUser(world.ctx, { ...OWNER, roles: ["admin"] });
  const { id } = await createOrgFor(world.ctx, { name: "Big", owner: OWNER.email });
  await populate(world, id, count);
  const modules = (await bundle(["all"], { configFile: undefined, basic: false })).get("all");
  const origin = (await serve([worker("all", modules, world.variables)], onExit))("all");

  const { access_token } = await (await call({ url: `${origin}/login` }, OWNER)).json();
  const { key } = await (await call(bearer(`${origin}/keys`, access_token), { name: "Key", org_id: id })).json();
  return {
    key: bearer(`${origin}/verify?keys=true&org=${id}`, key),
    target: (path) => ({
      url: origin + path.replace("ID", id),
      headers: { Authorization: `Bearer ${access_token}`, Accept: path.startsWith("/admin") ? "text/html" : "*/*" },
    }),
  };
}

export async function orgs(onExit: OnExit): Promise<void> {
  const [large, small] = [await siteWith(LARGE, onExit), await siteWith(SMALL, onExit)];
  const [plain, member] = [large.target("/verify"), large.target("/verify?org=ID")];
  const timeOf = (target: Target, count: number) => latency(count, () => call(target));

  await compare("One check at a time, ms", {
    "A member's": timeOf(member, 200),
    "A plain one": [timeOf(plain, 200), { atMost: 1.15 }],
  });
  await compare("Checks a second", {
    "Plain ones": throughput(plain),
    "A member's": [throughput(member), { atMost: 1.15 }],
    "An organisation's key": throughput(large.key),
  });
  for (const path of FIRST_PAGES) {
    await compare(`GET ${path}, ms`, {
      [`${LARGE} of each`]: timeOf(large.target(path), 25),
      [`${SMALL} of each`]: [timeOf(small.target(path), 25), { atMost: 1.25 }],
    });
  }
}
