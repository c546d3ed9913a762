import { createHash } from "node:crypto";

const GIVEN =
  "Priya Ada Jürgen Élodie Mateo Amara Noah Yuki Omar Sofia Liam Ingrid Chen Fatima Tomás Hannah Kwame".split(" ");
const FAMILY =
  "Raman Okafor Müller Dubois García Lindqvist Tanaka Haddad Rossi Novak Smith Costa Wei Ivanova Kim Brown Ali Berg Silva".split(
    " ",
  );
const DAY_MS = 86_400_000;

/** The same number for the same words, from 0 up to 1. */
const chance = (...words) => createHash("md5").update(words.join()).digest().readUInt32BE() / 2 ** 32;

/**
 * Gives a stack made-up users who joined over the last 45 days, with the entries that their sign-ups and sign-ins would
 * have left. So the list, the log and the chart agree with each other.
 */
export async function populate(api, count) {
  const now = Date.now() - 3_600_000;
  const [users, entries] = [[], []];
  for (let index = 0; index < count; index++) {
    const name = `${GIVEN[index % GIVEN.length]} ${FAMILY[index % FAMILY.length]}`;
    const email = `${name.normalize("NFD").replace(/\p{M}/gu, "").replace(" ", ".").toLowerCase()}@example.com`;
    const [id, ip] = [`user-${String(index).padStart(4, "0")}`, `203.0.113.${index % 250}`];
    const joined = Math.floor(now - 45 * DAY_MS * (1 - Math.sqrt(index / count)));
    const visits = Array.from({ length: 45 }, (_, day) =>
      Math.floor(joined + (day + chance(id, day) * Math.sign(day)) * DAY_MS),
    );
    const signIns = visits.filter(
      (at, day) => at < now && (day === 0 || chance(day, id) < (new Date(at).getUTCDay() % 6 ? 0.3 : 0.12)),
    );
    const entry = (at, action, changes) => entries.push([at, action, id, email, JSON.stringify(changes), ip]);
    entry(joined - 1, "user.created", {
      email: { before: null, after: email },
      roles: { before: null, after: ["member"] },
    });
    for (const at of signIns) {
      if (chance(at % DAY_MS, id) < 0.08)
        entry(at - 1, "user.sign_in_failed", { reason: { before: null, after: "invalid_credentials" } });
      entry(at, "user.signed_in", { amr: { before: null, after: ["pwd"] } });
    }
    users.push([id, email, JSON.stringify({ name }), joined, signIns.length, signIns.at(-1), ip]);
  }
  await api.sql(
    `insert into auth_users (id, email, uniquifier, profile, created_at, updated_at, confirmed_at, login_count, current_login_at, current_login_ip)
      select value ->> 0, value ->> 1, value ->> 0, value ->> 2, value ->> 3, value ->> 3, value ->> 3, value ->> 4, value ->> 5, value ->> 6 from json_each(?)`,
    JSON.stringify(users),
  );
  await api.sql(`insert into auth_grants (user_id, role_id, created_at) select u.id, r.id, u.created_at from auth_users u, auth_roles r
    where u.id like 'user-%' and (r.name = 'member' or (r.name = 'editor' and u.rowid % 6 = 0))`);
  await api.sql(
    `insert into auth_activity (at, source, actor_type, actor_id, action, target_type, target_id, target_title, changes, ip, salt, ip_salt)
      select value ->> 0, 'postern', iif(value ->> 1 like '%failed', 'anonymous', 'user'), iif(value ->> 1 like '%failed', null, value ->> 2),
        value ->> 1, 'user', value ->> 2, value ->> 3, value ->> 4, value ->> 5, hex(randomblob(16)), hex(randomblob(16)) from json_each(?)`,
    JSON.stringify(entries.sort(([a], [b]) => a - b)),
  );
}
