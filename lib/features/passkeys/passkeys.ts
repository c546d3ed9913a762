import {
  type AuthenticationResponseJSON,
  generateAuthenticationOptions,
  generateRegistrationOptions,
  type RegistrationResponseJSON,
  verifyAuthenticationResponse,
  verifyRegistrationResponse,
} from "@simplewebauthn/server";
import { decodeClientDataJSON } from "@simplewebauthn/server/helpers";
import { base64url } from "jose";
import { type Account, uniquifierIs } from "../../../db/accounts.ts";
import * as queries from "../../../db/passkeys.ts";
import { selectTicket } from "../../../db/tickets.ts";
import type { AddPasskeyBody, PasskeyLoginBody } from "../../../schema/requests/factors.ts";
import type { Passkey } from "../../../schema/responses.ts";
import type { ShapeOf } from "../../../schema/route.ts";
import type { Context } from "../../base/context.ts";
import { digest } from "../../base/crypto/digest.ts";
import { logUnlistedOrigin } from "../../base/log.ts";
import { isListed } from "../../base/origin.ts";
import { found, Problem } from "../../base/problem.ts";
import { brandOf } from "../../base/settings/brand.ts";
import { recordFailure } from "../../effects/activity/failures.ts";
import { record } from "../../effects/activity/record.ts";
import { composeNotice } from "../../effects/mail/compose.ts";
import { ipCounter, throttle } from "../../effects/throttle/throttle.ts";
import { requireConfirmedEmail } from "../../sessions/admission.ts";
import type { FirstFactor } from "../../sessions/challenge.ts";
import { usableSecondFactors } from "../../sessions/second-factor-policy.ts";
import { type SignedIn, type SignInOptions, signIn } from "../../sessions/sign-in.ts";
import { finishSignIn } from "../factors/finish-sign-in.ts";
import { toPasskey } from "../factors/overview.ts";
import { appOrigins } from "./apps.ts";
import { CHALLENGE_MS, newChallenge, openChallenge } from "./challenges.ts";

const TRANSPORTS = ["ble", "cable", "hybrid", "internal", "nfc", "smart-card", "usb"] as const;

const rpIdOf = ({ settings }: Context): string => settings.passkeyRpId ?? new URL(settings.origin).hostname;

/** WebAuthn allows 64 bytes, and an imported id may be longer. */
const userHandleOf = (userId: string): Promise<string> => digest(`user handle\n${userId}`);

/** The origin in a WebAuthn response, if it is allowed. It is matched here because the library has no wildcards. */
function allowedOriginIn(ctx: Context, clientDataJSON: string): string[] {
  const { origin, origins, passkeyOrigins } = ctx.settings;
  const allowed = [origin, ...origins, ...appOrigins(ctx.settings, rpIdOf(ctx))];
  try {
    const named: string = decodeClientDataJSON(clientDataJSON).origin;
    if (isListed(named, allowed) || passkeyOrigins.includes(named)) return [named];
    logUnlistedOrigin(ctx, named);
    return [];
  } catch {
    return [];
  }
}

/** Runs one of the library's two verifications, which throw on whatever is wrong or malformed. */
async function verified<Result extends { verified: boolean }>(
  ctx: Context,
  audience: string,
  { response }: RegistrationResponseJSON | AuthenticationResponseJSON,
  verify: (
    expected: Omit<
      Parameters<typeof verifyAuthenticationResponse>[0],
      "response" | "credential" | "advancedFIDOConfig"
    >,
  ) => Promise<Result>,
): Promise<{ result: Result; challenge: queries.Challenge } | undefined> {
  let challenge: queries.Challenge | undefined;
  const result = await verify({
    expectedRPID: rpIdOf(ctx),
    expectedOrigin: allowedOriginIn(ctx, response?.clientDataJSON),
    requireUserVerification: false,
    async expectedChallenge(encoded) {
      challenge = await openChallenge(ctx.settings, audience, encoded);
      return challenge !== undefined;
    },
  }).catch(() => undefined);
  return result?.verified && challenge ? { result, challenge } : undefined;
}

/** An app that words this error itself keeps its own text. */
function refusal({ config }: Context, variant?: "unknown" | "expired" | "other_account"): Problem {
  const hasOwnText = Object.values(config.messages ?? {}).some((texts) => texts["error.invalid_passkey"]);
  return new Problem("invalid_passkey", { variant: hasOwnText ? undefined : variant });
}

/** A challenge that has expired is the one cause that a user can mend. */
async function whyNotVerified(
  ctx: Context,
  audience: string,
  { response }: RegistrationResponseJSON | AuthenticationResponseJSON,
): Promise<Problem> {
  try {
    const challenge = await openChallenge(
      ctx.settings,
      audience,
      decodeClientDataJSON(response.clientDataJSON).challenge,
    );
    return refusal(ctx, challenge ? undefined : "expired");
  } catch {
    return refusal(ctx);
  }
}

export async function creationOptions(ctx: Context, account: Account): Promise<ShapeOf<"PasskeyCreationOptions">> {
  const existing = await ctx.db.run(queries.selectPasskeys(account.id));
  return generateRegistrationOptions({
    rpID: rpIdOf(ctx),
    rpName: brandOf(ctx.config).name,
    userID: new Uint8Array(base64url.decode(await userHandleOf(account.id))),
    userName: account.email,
    challenge: await newChallenge(ctx.settings, account.id),
    timeout: CHALLENGE_MS,
    excludeCredentials: existing.map(({ id, transports }) => ({
      id,
      transports: TRANSPORTS.filter((one) => transports.includes(one)),
    })),
    authenticatorSelection: { residentKey: "required", userVerification: "preferred" },
  });
}

export async function addPasskey(
  ctx: Context,
  account: Account,
  { credential, name = "Passkey" }: AddPasskeyBody,
): Promise<Passkey> {
  requireConfirmedEmail(ctx, account);
  const response = credential as unknown as RegistrationResponseJSON;
  const answer = await verified(ctx, account.id, response, (expected) =>
    verifyRegistrationResponse({ ...expected, response }),
  );
  const made = answer?.result.registrationInfo?.credential;
  if (!answer) throw await whyNotVerified(ctx, account.id, response);
  if (!made || made.id.length > 1400 || made.publicKey.length > 4096) throw refusal(ctx);
  const passkey = {
    id: made.id,
    userId: account.id,
    name,
    publicKey: base64url.encode(made.publicKey),
    counter: made.counter,
    transports: TRANSPORTS.filter((one) => [made.transports].flat().includes(one)),
    createdAt: Date.now(),
    lastUsedAt: null,
  };
  const notice = await composeNotice(ctx, "factors_changed", account);
  const { applied } = await record(ctx, [
    queries.addPasskey(passkey, answer.challenge, uniquifierIs(account.uniquifier), notice),
  ]);
  if (applied.size === 0) throw refusal(ctx);
  return toPasskey(passkey);
}

/** Names no credential, so it needs no username and tells nothing about accounts. */
export async function requestOptions(ctx: Context): Promise<ShapeOf<"PasskeyRequestOptions">> {
  const challenge = await newChallenge(ctx.settings, "");
  return generateAuthenticationOptions({
    rpID: rpIdOf(ctx),
    challenge,
    timeout: CHALLENGE_MS,
    userVerification: "preferred",
  });
}

export async function signInWithPasskey(ctx: Context, input: PasskeyLoginBody & SignInOptions): Promise<SignedIn> {
  const response = input.credential as unknown as AuthenticationResponseJSON;
  const id = typeof response.id === "string" ? response.id : "";
  const [[owner], [firstStep]] = await throttle(
    ctx,
    [ipCounter(ctx)],
    [queries.selectPasskeyOwner(id), selectTicket(await digest(input.mfa_token ?? ""), "mfa")],
  );
  if (input.mfa_token && !firstStep) throw new Problem("invalid_mfa_token");
  const credential = owner && {
    id,
    counter: owner.passkey.counter,
    publicKey: new Uint8Array(base64url.decode(owner.passkey.publicKey)),
  };
  const answer =
    credential &&
    (await verified(ctx, "", response, (expected) =>
      verifyAuthenticationResponse({ ...expected, response, credential }),
    ));
  const suitsFirstStep =
    !firstStep ||
    (firstStep.account.id === owner?.account.id &&
      usableSecondFactors(ctx, firstStep, (firstStep.ticket.data as FirstFactor).amr).includes("passkey"));
  if (!owner || !answer || !suitsFirstStep) {
    await recordFailure(ctx, (firstStep ?? owner)?.account, "invalid_passkey");
    if (!owner) throw refusal(ctx, "unknown");
    throw answer ? refusal(ctx, "other_account") : await whyNotVerified(ctx, "", response);
  }
  const { newCounter, userVerified } = answer.result.authenticationInfo;
  const spent = queries.usePasskey(owner.passkey, newCounter, answer.challenge, firstStep?.ticket);
  if (firstStep)
    return finishSignIn(
      ctx,
      firstStep,
      { method: "passkey", passkeyId: id, spent, errorIfStale: "invalid_passkey" },
      input,
    );
  // Holding the key is one factor. The PIN or fingerprint that unlocked it is the second.
  const amr = userVerified ? ["passkey", "mfa"] : ["passkey"];
  return signIn(ctx, { ...owner, amr, requiredChange: spent, errorIfStale: "invalid_passkey" }, input);
}

export async function renamePasskey(ctx: Context, account: Account, id: string, name: string): Promise<Passkey> {
  const { reads } = await record(
    ctx,
    [queries.renamePasskey(account.id, id, name)],
    [queries.selectPasskeys(account.id)],
  );
  return toPasskey(found(reads[0].filter((passkey) => passkey.id === id)));
}
