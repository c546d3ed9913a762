import { type SQL, sql } from "drizzle-orm";
import type { USER_SORTS } from "../schema/requests/users.ts";
import { CURRENT_LOGIN, LAST_LOGIN } from "../schema/tables/users.ts";
import type { Account } from "./accounts.ts";

export type UserSort = (typeof USER_SORTS)[number];

interface Order {
  terms: SQL;
  keyOf(account: Account): string;
  /** True for everyone, unless `isSkipped` holds. SQLite then reads no row at all. */
  unless(isSkipped: SQL): SQL;
  /** True for the users who come after the one with this key. */
  past(key: string): SQL;
}

const TIMES = {
  created_at: [sql`created_at`, "createdAt"],
  current_login_at: [CURRENT_LOGIN, "currentLoginAt"],
  last_login_at: [LAST_LOGIN, "lastLoginAt"],
} as const;

/** Each has an index. Ids break ties between times, and emails have none. */
export function orderOf(sort: UserSort): Order {
  const isReversed = sort.startsWith("-");
  const [direction, beyond] = [sql.raw(isReversed ? "desc" : "asc"), sql.raw(isReversed ? "<" : ">")];
  if (sort.endsWith("email"))
    return {
      terms: sql`email ${direction}`,
      keyOf: ({ email }) => email,
      unless: (isSkipped) => sql`email >= iif(${isSkipped}, null, '')`,
      past: (key) => sql`email ${beyond} ${key}`,
    };

  const [time, field] = TIMES[sort.replace("-", "") as keyof typeof TIMES];
  return {
    terms: sql`${time} ${direction}, id ${direction}`,
    keyOf: (account) => `${account[field] ?? 0} ${account.id}`,
    unless: (isSkipped) => sql`${time} >= iif(${isSkipped}, null, ${Number.MIN_SAFE_INTEGER})`,
    past(key) {
      const [, digits = "0", id = ""] = /^(-?\d{1,16}) (.*)$/s.exec(key) ?? [];
      const at = Number(digits);
      // The first half lets SQLite seek in an index on an expression, which a row value alone does not.
      return sql`${time} ${beyond}= ${at} and (${time}, id) ${beyond} (${at}, ${id})`;
    },
  };
}
