import { type Account, selectAccount, withId } from "../../../db/accounts.ts";
import { deleteUser, profileDiffersFrom, updateUser } from "../../../db/users.ts";
import type { UpdateMeBody } from "../../../schema/requests/me.ts";
import type { Context } from "../../base/context.ts";
import { invalid, Problem } from "../../base/problem.ts";
import { record } from "../../effects/activity/record.ts";
import { refuseImpersonation } from "../../sessions/authenticate.ts";
import { usernameColumns } from "./new-user.ts";
import { checkProfile, mergeProfile } from "./profile.ts";

export async function updateOwnAccount(ctx: Context, account: Account, input: UpdateMeBody): Promise<Account> {
  if (input.username !== undefined && input.username !== account.username) refuseImpersonation(ctx);
  if (input.username === null && account.username && !ctx.settings.identities.includes("email"))
    throw invalid({ field: "username", code: "required" });
  const profile = input.profile && (await checkProfile(ctx, mergeProfile(account.profile, input.profile)));
  const update = updateUser(
    account.id,
    { ...usernameColumns(input.username), locale: input.locale, profile },
    { refusals: { conflict: profile && profileDiffersFrom(account.id, account.profile) } },
  );
  const { reads } = await record(ctx, [update], [selectAccount(withId(account.id))]);
  const [[updated]] = reads;
  if (!updated) throw new Problem("invalid_token");
  return updated.account;
}

export async function deleteOwnAccount(ctx: Context, account: Account): Promise<void> {
  await record(ctx, [deleteUser(account.id, ctx.settings)]);
}
