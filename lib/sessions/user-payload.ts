import type { Account } from "../../db/accounts.ts";
import type { User } from "../../schema/responses.ts";
import { type Context, hookContext } from "../base/context.ts";
import { iso } from "../base/time/time.ts";

export function toUser(account: Account): User {
  return {
    id: account.id,
    email: account.email,
    username: account.username,
    active: account.active,
    confirmed_at: iso(account.confirmedAt),
    roles: account.roles,
    permissions: account.permissions,
    profile: account.profile,
    locale: account.locale,
    created_at: iso(account.createdAt),
    updated_at: iso(account.updatedAt),
    login_count: account.loginCount,
    current_login_at: iso(account.currentLoginAt),
    current_login_ip: account.currentLoginIp,
    last_login_at: iso(account.lastLoginAt),
    last_login_ip: account.lastLoginIp,
  };
}

/** The user as they are shown to themselves. An app that replaces the shape gives its own type to the client. */
export async function userPayload(ctx: Context, account: Account): Promise<User> {
  const { config } = ctx;
  return config.userPayload ? ((await config.userPayload(toUser(account), hookContext(ctx))) as User) : toUser(account);
}
