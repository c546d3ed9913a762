import { spawn } from "node:child_process";
import { once } from "node:events";
import { appendFileSync } from "node:fs";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { type SQL, sql } from "drizzle-orm";
import { orm } from "../db/connection.ts";
import { DAY_MS } from "../lib/base/time/time.ts";
import { timed } from "./measure.ts";
import type { World } from "./world.ts";

const BATCH = 10_000;
const HASH = "$2b$10$CBgxFQIGkZq/ZEibxXyhouYYOXajcvIpdMdDuxmIikDpBqraoE0Ey";
const REPORT_PEAK = "data:text/javascript,process.on('exit',()=>console.error(process.resourceUsage().maxRSS))";

/** One in 500 is a Priya, and every whole name is unique. */
const nameOf = (user: number): string => `${user % 500 === 7 ? "Priya" : `Given${user % 500}`} Family${user}x`;

async function importUsers({ dir, variables }: World, count: number): Promise<void> {
  const file = join(dir, "users.csv");
  appendFileSync(file, "email,password_hash,roles,name\n");
  for (let from = 0; from < count; from += BATCH) {
    appendFileSync(
      file,
      Array.from(
        { length: BATCH },
        (_, index) => `u${from + index}@example.com,${HASH},member,${nameOf(from + index)}\n`,
      ).join(""),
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
    `Import of ${count} users: ${(ms / 1000).toFixed(1)} s, peak ${(Number((await peak).trim().split("\n").at(-1)) / 1024).toFixed(0)} MB`,
  );
}

/** Runs an `insert ... select` for each user, a batch at a time. */
async function forEachUser({ ctx }: World, users: number, insert: SQL): Promise<void> {
  for (let from = 0; from < users; from += BATCH) {
    await ctx.db.run(orm.run(sql`${insert} from auth_users where rowid > ${from} limit ${BATCH}`));
  }
}

/** Each user has a name, a role, a session and five entries, four of them from an IP address of their own. One in a hundred has a scoped grant, a failed mail and a client, and as many are deactivated. A hundred mails are pending. */
export async function populate(world: World, users: number): Promise<void> {
  const now = Date.now();
  const later = now + DAY_MS;
  await importUsers(world, users);
  for (let entry = 1; entry < 5; entry++) {
    await forEachUser(
      world,
      users,
      sql`insert into auth_activity (at, source, actor_type, actor_id, action, target_type, target_id, target_title, ip)
      select ${Date.now()}, 'postern', 'user', id, 'user.signed_out', 'user', id, email,
      format('10.%d.%d.%d', rowid >> 16, rowid >> 8 & 255, rowid & 255)`,
    );
  }
  await forEachUser(
    world,
    users,
    sql`insert into auth_sessions
    (id, user_id, uniquifier, mode, secret_digest, remember, amr, authenticated_at, created_at, last_used_at, expires_at, ends_at)
    select id, id, uniquifier, 'token', hex(randomblob(22)), 0, '["pwd"]', ${now}, ${now}, ${now}, ${later}, ${later}`,
  );
  const inserts = [
    sql`insert into auth_grants select id, (select id from auth_roles where name = 'member'), 'team:1', ${now}`,
    sql`insert into auth_outbox (id, kind, topic, recipient, payload, failed_at, created_at) select id, 'mail', 'reset', email, '', ${now}, ${now}`,
    sql`insert into auth_clients (id, name, secret_digest, uniquifier, created_at, updated_at) select 'client_' || id, email, '', '', ${now}, ${now}`,
  ];
  for (const insert of inserts) await world.ctx.db.run(orm.run(sql`${insert} from auth_users where rowid % 100 = 0`));
  await world.ctx.db.batch([
    orm.run(sql`update auth_users set active = 0 where rowid % 100 = 50`),
    orm.run(sql`insert into auth_outbox (id, kind, topic, recipient, payload, next_attempt_at, created_at)
    select id, 'mail', 'reset', email, '', ${later}, ${now} from auth_users where rowid % 100 = 1 limit 100`),
  ]);
}
