import type { Account } from "../../db/accounts.ts";
import { type Context, hookContext } from "../base/context.ts";
import { Problem } from "../base/problem.ts";
import type { Settings } from "../base/settings/settings.ts";
import { refusalIn } from "../effects/events/hooks.ts";
import { toUser } from "./user-payload.ts";

/** What keeps an account out, however it authenticates. */
export function standingRefusal(settings: Settings, account: Account): Problem | undefined {
  const mustConfirm = settings.confirmable && !settings.loginWithoutConfirmation;
  if (!account.active) return new Problem("account_disabled");
  return mustConfirm && account.confirmedAt === null ? new Problem("confirmation_required") : undefined;
}

/** Why an authenticated user still may not sign in, if there is a reason. */
export async function refusalOf(ctx: Context, account: Account, amr: string[]): Promise<Problem | undefined> {
  return (
    standingRefusal(ctx.settings, account) ??
    refusalIn(await ctx.config.hooks?.beforeLogin?.({ user: toUser(account), amr }, hookContext(ctx)))
  );
}

export const awaitsConfirmation = ({ settings }: Context, account: Account): boolean =>
  settings.confirmable && account.confirmedAt === null;

/** A credential added while the email is unconfirmed could be a squatter's, and would outlive the confirmation. */
export function requireConfirmedEmail(ctx: Context, account: Account): void {
  if (awaitsConfirmation(ctx, account)) throw new Problem("confirmation_required");
}
