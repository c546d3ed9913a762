import { pathToFileURL } from "node:url";
import { createClient } from "@libsql/client";
import { CommandError } from "../failure.ts";
import { fieldsOf, type Row, type Source } from "./source.ts";
import { readList } from "./values.ts";

export interface FlaskTables {
  userTable?: string;
  roleTable?: string;
  linkTable?: string;
}

const PAGE = 1000;
const quoted = (name: string): string => `"${name.replaceAll('"', '""')}"`;

/** Only reads. A row's "line" is its rowid. */
export async function openFlaskDatabase(path: string, named: FlaskTables): Promise<Source> {
  const client = createClient({ url: pathToFileURL(path).href, intMode: "string" });
  const all = async (sql: string, ...args: string[]) =>
    (
      await client
        .execute({ sql, args })
        .catch((error: Error) => Promise.reject(new CommandError(`${path}: ${error.message}`)))
    ).rows;
  const tables = (await all("select name from sqlite_master where type = 'table'")).map(({ name }) => String(name));
  const columnsOf = async (table: string) =>
    (await all("select name from pragma_table_info(?)", table)).map(({ name }) => String(name));

  function find(flag: string, given: string | undefined, usual: string[], required: boolean): string | undefined {
    const matches = tables.filter((table) => (given ? [given.toLowerCase()] : usual).includes(table.toLowerCase()));
    if (matches.length === 1 || (matches.length === 0 && !given && !required)) return matches[0];
    throw new CommandError(
      `Cannot tell which table is "${given ?? usual[0]}". Name one of these with ${flag}: ${tables.join(", ")}.`,
    );
  }
  const users = find("--user-table", named.userTable, ["user", "users"], true) as string;
  const roles = find("--role-table", named.roleTable, ["role", "roles"], named.linkTable !== undefined);
  const links = roles && find("--link-table", named.linkTable, ["roles_users", "user_roles", "users_roles"], true);
  const keys = tables.find((table) => /^web_?authn$/i.test(table));

  const [userColumns, linkColumns] = [await columnsOf(users), links ? await columnsOf(links) : []];
  if (!userColumns.includes("password"))
    throw new CommandError(`The table "${users}" has no column "password": it is not Flask-Security's.`);
  const [userKey, roleKey] = [/user|account|member/i, /role|group/i].map((word) =>
    linkColumns.find((column) => word.test(column)),
  );
  if (links && !(userKey && roleKey))
    throw new CommandError(`The table "${links}" needs the columns user_id and role_id.`);

  // The link table usually has no index, so each page's roles are gathered in one pass over it.
  const inPage = `in (select id from ${quoted(users)} where rowid > ?1 order by rowid limit ${PAGE})`;
  async function namesByUser(sql: string | undefined, after: string): Promise<Map<unknown, unknown[]>> {
    const names = new Map<unknown, unknown[]>();
    for (const { owner, name } of sql ? await all(sql, after) : [])
      names.set(owner, [...(names.get(owner) ?? []), name]);
    return names;
  }
  const rolesSql =
    links &&
    `select l.${quoted(userKey ?? "")} owner, r.name from ${quoted(links)} l
    join ${quoted(roles)} r on r.id = l.${quoted(roleKey ?? "")} where owner ${inPage}`;
  const keysSql =
    keys && `select user_id owner, name from ${quoted(keys)} where usage is not 'first' and user_id ${inPage}`;

  const total = Number((await all(`select count(*) from ${quoted(users)}`))[0]?.[0]);
  let read = 0;
  async function* rows(): AsyncGenerator<Row> {
    for (const { id, name, description, permissions } of roles ? await all(`select * from ${quoted(roles)}`) : []) {
      yield {
        line: Number(id),
        fields: fieldsOf({ postern: "role", name, description, permissions: readList(permissions) }),
      };
    }
    for (let after = "-1"; ; ) {
      const page = await all(
        `select rowid as _line, * from ${quoted(users)} where rowid > ? order by rowid limit ${PAGE}`,
        after,
      );
      const [held, securityKeys] = [await namesByUser(rolesSql, after), await namesByUser(keysSql, after)];
      for (const { _line, ...user } of page) {
        read++;
        after = String(_line);
        // To Flask-Security, a NULL `active` is not active.
        const active = "active" in user ? (user.active ?? false) : true;
        yield {
          line: Number(_line),
          fields: fieldsOf({ ...user, active, roles: held.get(user.id), security_keys: securityKeys.get(user.id) }),
        };
      }
      if (page.length < PAGE) return client.close();
    }
  }
  return {
    rows: rows(),
    progress: () => read / total,
    notes: [],
    flask: { normalises: userColumns.includes("fs_uniquifier") },
  };
}
