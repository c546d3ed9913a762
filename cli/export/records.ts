import type { EntryRow } from "../../db/activity.ts";
import { pagesOf, rowsOf } from "../../db/fitting.ts";
import { everyRole } from "../../db/roles.ts";
import {
  selectActivityAfter,
  selectGrantsOf,
  selectOwnedBy,
  selectUsersAfter,
  type UserRow,
} from "../../db/transfer.ts";
import { selectOrgsAfter, type WholeOrg } from "../../db/transfer-orgs.ts";
import type { Context } from "../../lib/base/context.ts";
import { iso } from "../../lib/base/time/time.ts";
import { toEntry } from "../../lib/features/activity/entries.ts";
import { toUser } from "../../lib/sessions/user-payload.ts";

const PAGE = 400;
const OWNED_PAGE = 10_000;

type Grants = { role: string; scope: string }[];

async function grantsOf({ db }: Context, users: UserRow[]): Promise<Map<unknown, Grants>> {
  const grants = new Map<unknown, Grants>(users.map(({ id }) => [id, []]));
  const ids = users.map(({ id }) => id);
  const rows = rowsOf<unknown[]>(
    OWNED_PAGE,
    async (limit, _, offset) => (await db.run(selectGrantsOf(ids, offset, limit))).rows,
  );
  for await (const [userId, role, scope] of rows)
    grants.get(userId)?.push({ role: String(role), scope: String(scope) });
  return grants;
}

async function credentialsOf({ db }: Context, users: UserRow[]): Promise<Map<unknown, Record<string, object[]>>> {
  const owned = new Map<unknown, Record<string, object[]>>();
  const ids = users.map(({ id }) => id);
  const rows = rowsOf<unknown[]>(
    OWNED_PAGE,
    async (limit, _, offset) => (await db.run(selectOwnedBy(ids, offset, limit))).rows,
  );
  for await (const [userId, table, row] of rows) {
    const tables = owned.get(userId) ?? {};
    owned.set(userId, { ...tables, [String(table)]: [...(tables[String(table)] ?? []), JSON.parse(String(row))] });
  }
  return owned;
}

async function* orgRecords({ db }: Context): AsyncGenerator<object> {
  for await (const org of rowsOf<WholeOrg>(PAGE, (limit, last) => db.run(selectOrgsAfter(last?.id ?? "", limit)))) {
    const { createdAt, updatedAt, ...rest } = org;
    yield { postern: "org", ...rest, created_at: iso(createdAt), updated_at: iso(updatedAt) };
  }
}

/** With `whole`, everything that an import needs: the roles and organisations first, and the users' hashes. */
export async function* userRecords(ctx: Context, { whole }: { whole: boolean }): AsyncGenerator<object> {
  for await (const { name, description, permissions } of whole ? everyRole(ctx.db) : []) {
    yield { postern: "role", name, description, permissions };
  }
  if (whole) yield* orgRecords(ctx);
  for await (const users of pagesOf<UserRow>(PAGE, (limit, last) =>
    ctx.db.run(selectUsersAfter(last?.id ?? "", limit)),
  )) {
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
  }
}

export async function* activityRecords({ db }: Context): AsyncGenerator<object> {
  const entries = rowsOf<EntryRow>(PAGE / 2, (limit, last) => db.run(selectActivityAfter(last?.id ?? 0, limit)));
  for await (const entry of entries) yield toEntry(entry);
}
