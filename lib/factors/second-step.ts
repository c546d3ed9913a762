import { selectTicket } from "../../db/tickets.ts";
import { factorKey, selectRecoveryCode, selectTotp, spendFactor, userOfTicket } from "../../db/totp.ts";
import type { MfaBody } from "../../schema/requests/factors.ts";
import { recordFailure } from "../activity/failures.ts";
import type { Context } from "../context.ts";
import { digest } from "../crypto/digest.ts";
import { Problem } from "../problem.ts";
import { type SignedIn, type SignInOptions, signIn } from "../sessions/sign-in.ts";
import { addressCounter, countAttempt, counter } from "../throttle/throttle.ts";
import type { FirstStep } from "./challenge.ts";
import { openSeed, stepOf } from "./codes.ts";

/** Guesses count against the account, and a right password does not clear that count, so new challenges buy no more. */
export async function verifySecondFactor(ctx: Context, input: MfaBody & SignInOptions): Promise<SignedIn> {
  const [tokenDigest, codeDigest] = [await digest(input.mfa_token), await digest(input.code)];
  const userId = userOfTicket(tokenDigest);
  const { reads, exceeded } = await countAttempt(
    ctx,
    [addressCounter(ctx), counter(factorKey(userId), ctx.settings.throttleAccount)],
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
    await recordFailure(ctx, account, "invalid_code");
    throw new Problem("invalid_code");
  }
  const first = ticket.data as FirstStep;
  const amr = [...first.amr, recoveryCode ? "recovery" : "otp", "mfa"];
  const options = { ...input, mode: input.mode ?? first.mode, remember: input.remember ?? first.remember };
  return signIn(
    ctx,
    { ...challenge, amr, restsOn: spendFactor(account.id, ticket, factor), whenVoid: "invalid_code" },
    options,
  );
}
