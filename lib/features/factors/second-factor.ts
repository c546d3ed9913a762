import type { Account, UserId } from "../../../db/accounts.ts";
import type { Change } from "../../../db/commit.ts";
import type { Counter } from "../../../db/throttles.ts";
import { WINDOWS_A_DAY } from "../../../db/throttles.ts";
import { selectTicket } from "../../../db/tickets.ts";
import {
  factorKey,
  reportGuessing,
  selectRecoveryCode,
  selectTotp,
  spendFactor,
  userOfTicket,
} from "../../../db/totp.ts";
import type { MfaBody } from "../../../schema/requests/factors.ts";
import type { Context } from "../../base/context.ts";
import { digest } from "../../base/crypto/digest.ts";
import { Problem } from "../../base/problem.ts";
import { DAY_MS } from "../../base/time/time.ts";
import { failureEntry, recordFailure } from "../../effects/activity/failures.ts";
import { record } from "../../effects/activity/record.ts";
import { composeNotice } from "../../effects/mail/compose.ts";
import { countAttempt, counter, ipCounter } from "../../effects/throttle/throttle.ts";
import type { SignedIn, SignInOptions } from "../../sessions/sign-in.ts";
import { isTotpCode, openSeed, stepOf } from "./codes.ts";
import { finishSignIn } from "./finish-sign-in.ts";

const WRONG_CODES_BEFORE_NOTICE = 4;

/** Recovery codes cannot be guessed, so they skip the daily limit, and the owner can still sign in with one. */
function dailyCounter({ settings: { throttleAccount } }: Context, userId: UserId, code: string): Counter | undefined {
  if (!throttleAccount || !isTotpCode(code)) return undefined;
  return { key: factorKey(userId, "factorToday"), limit: throttleAccount.limit * WINDOWS_A_DAY, windowMs: DAY_MS };
}

/** Anyone who can enter a wrong code has already passed the first factor, so the owner is warned. */
async function warnOwner(ctx: Context, account: Account, daily: Counter | undefined): Promise<Change[]> {
  if (!daily) return [];
  const notice = await composeNotice(ctx, "codes_guessed", account);
  return notice.length > 0 ? [reportGuessing(account.id, { ...daily, limit: WRONG_CODES_BEFORE_NOTICE }, notice)] : [];
}

/**
 * Wrong codes count against the account. A correct password does not clear that count, so a new `mfa_token` allows no
 * extra guesses.
 */
export async function verifySecondFactor(ctx: Context, input: MfaBody & SignInOptions): Promise<SignedIn> {
  const [tokenDigest, codeDigest] = [await digest(input.mfa_token), await digest(input.code)];
  const userId = userOfTicket(tokenDigest);
  const daily = dailyCounter(ctx, userId, input.code);
  const { reads, exceeded } = await countAttempt(
    ctx,
    [ipCounter(ctx), counter(factorKey(userId), ctx.settings.throttleAccount), daily],
    [selectTicket(tokenDigest, "mfa"), selectTotp(userId), selectRecoveryCode(userId, codeDigest)],
  );
  const [[challenge], [totp], [recoveryCode]] = reads;
  if (!challenge || !totp) throw new Problem("invalid_mfa_token");
  const { account, ticket } = challenge;
  if (exceeded?.first) await recordFailure(ctx, account, "throttled");
  if (exceeded) throw exceeded.problem;

  const step = recoveryCode ? undefined : stepOf(await openSeed(ctx, totp), input.code);
  const factor = recoveryCode ?? (step !== undefined && step > totp.lastStep ? { step } : undefined);
  if (!factor) {
    await record(ctx, [failureEntry(account, "invalid_code"), ...(await warnOwner(ctx, account, daily))]);
    throw new Problem("invalid_code");
  }
  const spent = spendFactor(account.id, ticket, factor);
  return finishSignIn(
    ctx,
    challenge,
    { method: recoveryCode ? "recovery" : "otp", spent, errorIfStale: "invalid_code" },
    input,
  );
}
