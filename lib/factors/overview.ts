import type { Account } from "../../db/accounts.ts";
import { selectAccount, withId } from "../../db/accounts.ts";
import { clearFactors, countRecoveryCodes, selectTotp } from "../../db/totp.ts";
import { managing } from "../../db/users.ts";
import { type IdentityRow, type PasskeyRow, removeWay, selectIdentities, selectPasskeys } from "../../db/ways-in.ts";
import type { Changed, Factors, Identity, Passkey, User } from "../../schema/responses.ts";
import { newUniquifier } from "../accounts/new-user.ts";
import { changeUser, findAccount, userIdOf } from "../accounts/reference.ts";
import { record } from "../activity/record.ts";
import type { Context } from "../context.ts";
import { composeNotice } from "../mail/compose.ts";
import { found } from "../problem.ts";
import { iso } from "../time.ts";

export const toPasskey = ({ id, name, createdAt, lastUsedAt }: PasskeyRow): Passkey => ({
  id,
  name,
  created_at: iso(createdAt),
  last_used_at: iso(lastUsedAt),
});

const toIdentity = ({ id, provider, email, createdAt }: IdentityRow): Identity => ({
  id,
  provider,
  email,
  created_at: iso(createdAt),
});

export async function factorsOf(ctx: Context, reference: string): Promise<Factors> {
  const id = userIdOf(reference);
  const [user, [totp], [codes], passkeys, identities] = await ctx.db.batch([
    selectAccount(withId(id)),
    selectTotp(id),
    countRecoveryCodes(id),
    selectPasskeys(id),
    selectIdentities(id),
  ]);
  found(user);
  return {
    totp: Boolean(totp?.confirmedAt),
    recovery_codes_left: codes?.left ?? 0,
    passkeys: passkeys.map(toPasskey),
    identities: identities.map(toIdentity),
  };
}

export async function removeWayIn(
  ctx: Context,
  account: Account,
  kind: "passkey" | "identity",
  id: string,
): Promise<void> {
  const { passwordless: byMail, passkeys, providers } = ctx.settings;
  await record(ctx, [
    removeWay(
      kind,
      account.id,
      id,
      { byMail, passkeys, providers },
      await composeNotice(ctx, "factors_changed", account),
    ),
  ]);
}

/** For a user who has lost their device: removes the authenticator app, its recovery codes, and the passkeys. */
export async function clearUserFactors(ctx: Context, reference: string): Promise<Changed<User>> {
  const account = await findAccount(ctx, reference);
  const notice = await composeNotice(ctx, "factors_changed", account);
  return changeUser(ctx, account.id, () => [
    clearFactors(account.id, newUniquifier(), managing(account.id, ctx.authority), notice),
  ]);
}
