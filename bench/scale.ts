import { spawn } from "node:child_process";
import { once } from "node:events";
import { appendFileSync } from "node:fs";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { sql } from "drizzle-orm";
import { bundle } from "../cli/local/bundle.ts";
import { worker } from "../cli/local/workers.ts";
import { orm } from "../db/connection.ts";
import { createUser } from "../lib/accounts/manage.ts";
import { call, compare, latency, PASSWORD, type Sample, timed } from "./measure.ts";
import { newWorld, type OnExit, serve, type World } from "./world.ts";

const HASH = "$2b$10$CBgxFQIGkZq/ZEibxXyhouYYOXajcvIpdMdDuxmIikDpBqraoE0Ey";
const REPORT_PEAK = "data:text/javascript,process.on('exit',()=>console.error(process.resourceUsage().maxRSS))";

async function importUsers({ dir, variables }: World, count: number): Promise<void> {
  const file = join(dir, "users.csv");
  appendFileSync(file, "email,password_hash,roles\n");
  for (let from = 0; from < count; from += 10_000) {
    appendFileSync(
      file,
      Array.from({ length: 10_000 }, (_, index) => `u${from + index}@example.com,${HASH},member\n`).join(""),
    );
  }
  const child = spawn(process.execPath, ["--import", REPORT_PEAK, "dist/cli/main.js", "import", file], {
    env: variables,
    stdio: ["ignore", "ignore", "pipe"],
  });
  const peak = text(child.stderr);
  const ms = await timed(() => once(child, "close"));
  if (child.exitCode !== 0) throw new Error(`The import failed: ${await peak}`);
  console.log(
    `Import of ${count} users: ${(ms / 1000).toFixed(1)} s, peak ${(Number(await peak) / 1024).toFixed(0)} MB`,
  );
}

/** The import has logged one entry for each user; this brings that to five. */
async function fillLog({ ctx }: World, users: number): Promise<void> {
  for (let from = 0; from < users * 4; from += 10_000) {
    await ctx.db.run(
      orm.run(sql`insert into auth_activity (at, source, actor_type, actor_id, action, target_type, target_id, target_title)
        select ${Date.now()}, 'postern', 'user', id, 'user.signed_out', 'user', id, email from auth_users where rowid > ${from % users} limit 10000`),
    );
  }
}

export async function scale(onExit: OnExit, large: number): Promise<void> {
  const modules = (await bundle(["all"], { configFile: undefined, basic: false })).get("all");
  const admin = { email: "admin@example.com", password: PASSWORD };
  const sites: { users: number; url: string; token: string }[] = [];
  for (const users of [large, 10_000]) {
    const world = await newWorld(onExit);
    await importUsers(world, users);
    await fillLog(world, users);
    await createUser(world.ctx, { ...admin, roles: ["admin"] });
    const url = (await serve([worker("all", modules, world.variables)], onExit))("all");
    sites.push({ users, url, token: (await (await call({ url: `${url}/login` }, admin)).json()).access_token });
  }
  const each = (sample: (site: (typeof sites)[number]) => Sample) =>
    Object.fromEntries(sites.map((site) => [`${site.users} users`, sample(site)]));
  await compare(
    "Sign-in, ms",
    each(({ url }) => latency(3, () => call({ url: `${url}/login` }, admin))),
  );
  const lists = [
    "/me",
    "/users",
    "/users?role=member",
    "/roles",
    "/activity",
    "/activity?action=user.imported",
    "/admin",
    "/admin/users",
    "/admin/users?q=nobody",
  ];
  for (const path of lists) {
    const Accept = path.startsWith("/admin") ? "text/html" : "*/*";
    const count = path.includes("q=") ? 1 : 9;
    await compare(
      `GET ${path}, ms`,
      each(({ url, token }) =>
        latency(count, () => call({ url: url + path, headers: { Authorization: `Bearer ${token}`, Accept } })),
      ),
    );
  }
}
