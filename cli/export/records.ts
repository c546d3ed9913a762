import { selectAllRoles } from "../../db/roles.ts";
import {
  selectActivityAfter,
  selectGrantsOf,
  selectOwnedBy,
  selectUsersAfter,
  type UserRow,
} from "../../db/transfer.ts";
import { toUser } from "../../lib/accounts/present.ts";
import { toEntry } from "../../lib/activity/entries.ts";
import type { Context } from "../../lib/context.ts";

const PAGE = 400;
const GRANTS_PAGE = 10_000;

type Grants = { role: string; scope: string }[];

async function grantsOf({ db }: Context, users: UserRow[]): Promise<Map<unknown, Grants>> {
  const grants = new Map<unknown, Grants>(users.map(({ id }) => [id, []]));
  for (let offset = 0; ; offset += GRANTS_PAGE) {
    const { rows } = await db.run(
      selectGrantsOf(
        users.map(({ id }) => id),
        offset,
        GRANTS_PAGE,
      ),
    );
    for (const [userId, role, scope] of rows) grants.get(userId)?.push({ role: String(role), scope: String(scope) });
    if (rows.length < GRANTS_PAGE) return grants;
  }
}

async function credentialsOf({ db }: Context, users: UserRow[]): Promise<Map<unknown, Record<string, object[]>>> {
  const owned = new Map<unknown, Record<string, object[]>>();
  for (const [userId, table, row] of (await db.run(selectOwnedBy(users.map(({ id }) => id)))).rows as string[][]) {
    const tables = owned.get(userId) ?? {};
    owned.set(userId, { ...tables, [String(table)]: [...(tables[String(table)] ?? []), JSON.parse(String(row))] });
  }
  return owned;
}

/** With `whole`, everything that an import needs: the roles first, and the users' hashes. */
export async function* userRecords(ctx: Context, { whole }: { whole: boolean }): AsyncGenerator<object> {
  for (const { name, description, permissions } of whole ? await ctx.db.run(selectAllRoles()) : []) {
    yield { postern: "role", name, description, permissions };
  }
  for (let after: string | undefined = ""; after !== undefined; ) {
    const users: UserRow[] = await ctx.db.run(selectUsersAfter(after, PAGE));
    const grants = await grantsOf(ctx, users);
    const owned = whole ? await credentialsOf(ctx, users) : undefined;
    for (const user of users) {
      const held = grants.get(user.id) ?? [];
      const roles = held
        .filter(({ scope }) => !scope)
        .map(({ role }) => role)
        .sort();
      const { permissions: _derived, ...shown } = toUser({ ...user, roles, permissions: [] });
      const record = { ...shown, grants: held.filter(({ scope }) => scope) };
      yield whole
        ? {
            postern: "user",
            ...record,
            password_hash: user.passwordHash,
            registrations: user.registrations,
            credentials: owned?.get(user.id),
          }
        : record;
    }
    after = users.at(-1)?.id;
  }
}

export async function* activityRecords({ db }: Context): AsyncGenerator<object> {
  for (let after: number | undefined = 0; after !== undefined; ) {
    const entries: Parameters<typeof toEntry>[0][] = await db.run(selectActivityAfter(after, PAGE / 2));
    yield* entries.map(toEntry);
    after = entries.at(-1)?.id;
  }
}
