import { renderSVG } from "uqr";
import { type Account, uniquifierIs } from "../../../db/accounts.ts";
import * as queries from "../../../db/totp.ts";
import type { RecoveryCodes, TotpEnrolment } from "../../../schema/responses.ts";
import type { Context } from "../../base/context.ts";
import { Problem } from "../../base/problem.ts";
import { brandOf } from "../../base/settings/brand.ts";
import { record } from "../../effects/activity/record.ts";
import { composeNotice } from "../../effects/mail/compose.ts";
import { counter, throttle } from "../../effects/throttle/throttle.ts";
import { requireConfirmedEmail } from "../../sessions/admission.ts";
import type { UserPrincipal } from "../../sessions/authenticate.ts";
import { newRecoveryCodes, newSeed, openSeed, seedUri, stepOf } from "./codes.ts";

function unconfirmed([totp]: queries.TotpRow[]): queries.TotpRow {
  if (!totp || totp.confirmedAt) throw new Problem(totp ? "mfa_already_enabled" : "mfa_not_enabled");
  return totp;
}

/** The secret of an enrolment that is not confirmed yet. A confirmed one is never shown again. */
export async function toEnrolment(ctx: Context, { email }: Account, rows: queries.TotpRow[]): Promise<TotpEnrolment> {
  const secret = await openSeed(ctx, unconfirmed(rows));
  const uri = seedUri(secret, brandOf(ctx.config).name, email);
  return { secret, uri, qr_code: `data:image/svg+xml;base64,${btoa(renderSVG(uri, { border: 3, pixelSize: 4 }))}` };
}

export async function pendingEnrolment(ctx: Context, account: Account): Promise<TotpEnrolment> {
  return toEnrolment(ctx, account, await ctx.db.run(queries.selectTotp(account.id)));
}

export async function startEnrolment(ctx: Context, account: Account): Promise<TotpEnrolment> {
  if (!ctx.settings.totp) throw new Problem("not_found", { detail: "AUTH_TOTP is off." });
  requireConfirmedEmail(ctx, account);
  const start = queries.startTotp(account.id, await newSeed(ctx, account.id), uniquifierIs(account.uniquifier));
  const { applied, reads } = await record(ctx, [start], [queries.selectTotp(account.id)]);
  // The session was revoked meanwhile, and a pending secret may be the new owner's.
  if (!applied.has(start)) throw new Problem("invalid_token");
  return toEnrolment(ctx, account, reads[0]);
}

export async function confirmEnrolment(
  ctx: Context,
  { account, session, amr }: UserPrincipal,
  code: string,
): Promise<RecoveryCodes> {
  const guesses = counter(queries.factorKey(account.id), ctx.settings.throttleAccount);
  const [rows] = await throttle(ctx, [guesses], [queries.selectTotp(account.id)]);
  const totp = unconfirmed(rows);
  const step = stepOf(await openSeed(ctx, totp), code);
  if (step === undefined) throw new Problem("invalid_code");

  const { codes, digests } = await newRecoveryCodes();
  const upgraded = { id: session?.id ?? "", uniquifier: account.uniquifier, amr: [...new Set([...amr, "otp", "mfa"])] };
  const notice = await composeNotice(ctx, "factors_changed", account);
  const { applied } = await record(ctx, [
    queries.enableTotp(account.id, { secret: totp.secret, step, digests, session: upgraded }, notice),
  ]);
  if (applied.size === 0) throw new Problem("invalid_code");
  return { recovery_codes: codes };
}

export async function renewRecoveryCodes(ctx: Context, account: Account): Promise<RecoveryCodes> {
  const { codes, digests } = await newRecoveryCodes();
  await record(ctx, [
    queries.renewRecoveryCodes(account.id, digests, await composeNotice(ctx, "factors_changed", account)),
  ]);
  return { recovery_codes: codes };
}

export async function disableTotp(ctx: Context, account: Account): Promise<void> {
  await record(ctx, [queries.disableTotp(account.id, await composeNotice(ctx, "factors_changed", account))]);
}
