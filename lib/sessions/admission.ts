import type { Account } from "../../db/accounts.ts";
import type { Context } from "../context.ts";
import { Problem } from "../problem.ts";

/** Why someone who has proved who they are still may not come in. */
export async function refusalOf({ settings }: Context, account: Account): Promise<Problem | undefined> {
  const mustConfirm = settings.confirmable && !settings.loginWithoutConfirmation;
  if (!account.active) return new Problem("account_disabled");
  if (mustConfirm && account.confirmedAt === null) return new Problem("confirmation_required");
  return undefined;
}
