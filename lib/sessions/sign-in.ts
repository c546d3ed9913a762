import { type Candidate, selectAccount, selectCandidate, withId } from "../../db/accounts.ts";
import { type Change, onlyAfter } from "../../db/commit.ts";
import { selectRevision } from "../../db/revocations.ts";
import { endSession, handAppsOver, openSession, sessionWithSecret } from "../../db/sessions.ts";
import { issueChallenge } from "../../db/tickets.ts";
import type { Write } from "../../db/writes.ts";
import type { SessionOptions } from "../../schema/requests/fields.ts";
import type { Tokens, User } from "../../schema/responses.ts";
import type { Context } from "../base/context.ts";
import { digest } from "../base/crypto/digest.ts";
import { randomSecret } from "../base/crypto/random.ts";
import { Problem } from "../base/problem.ts";
import { failureEntry } from "../effects/activity/failures.ts";
import { record } from "../effects/activity/record.ts";
import { creditSuccess } from "../effects/throttle/sign-ins.ts";
import { refusalOf } from "./admission.ts";
import { newChallenge } from "./challenge.ts";
import { issueTokens } from "./issue.ts";
import { noticeNewDevice } from "./new-device.ts";
import { newSession } from "./new-session.ts";
import { changesOf, type Proof } from "./proof.ts";
import { isRememberedDevice } from "./remembered-device.ts";
import { isProtected, isSecondFactorRequired, usableSecondFactors } from "./second-factor-policy.ts";
import { userPayload } from "./user-payload.ts";

/** How many old sessions a sign-in ends at most, since the number of changes in a commit is limited. */
const MAX_REPLACED = 6;

export interface SignInOptions extends SessionOptions {
  /** Where a browser goes afterwards. Mailed links carry it. */
  next?: string;
  /** The cookies that the browser already has, whose sessions end when the new one opens. */
  replaces?: string[];
}

export type SignedIn = (
  | { mode: "token"; tokens: Tokens }
  | { mode: "cookie"; secret: string; maxAgeMs: number | undefined; user: User }
) & { deviceToken?: string; recoveryCodes?: string[] };

/**
 * Every sign-in goes through here. It ends in one of three ways, each with one commit:
 *
 * - The user is refused. The failure is logged. The proof's changes are dropped, unless they register or confirm.
 * - A second factor is due. The changes are committed with an `mfa_token`, and its ticket holds `afterSecondFactor`.
 *   A remembered device skips this.
 * - The user is let in. The changes are committed with the new session.
 */
export async function signIn(ctx: Context, proof: Proof, options: SignInOptions): Promise<SignedIn> {
  const refusal = await refusalOf(ctx, proof.account, proof.amr);
  if (refusal) return refuse(ctx, proof, refusal);
  if (!isSecondFactorDue(ctx, proof)) return letIn(ctx, proof, options);
  // The user's only second factor is the passkey that they began with. It must verify them, or follow a password.
  if (isProtected(ctx, proof) && usableSecondFactors(ctx, proof, proof.amr).length === 0)
    return refuse(ctx, proof, new Problem("stronger_login_required"));
  // A change that waits for the second factor needs the factor itself.
  const maySkip = isProtected(ctx, proof) && !proof.afterSecondFactor;
  if (maySkip && (await isRememberedDevice(ctx, proof.account, options.device_token)))
    return letIn(ctx, { ...proof, amr: [...proof.amr, "device", "mfa"] }, options);
  return askForSecondFactor(ctx, proof, options);
}

function isSecondFactorDue(ctx: Context, proof: Proof): boolean {
  if (proof.amr.includes("mfa") || proof.impersonatorId) return false;
  return proof.hasSecondFactor || isSecondFactorRequired(ctx, proof.account);
}

async function refuse(ctx: Context, proof: Proof, refusal: Problem): Promise<never> {
  const failure = failureEntry(proof.account, refusal.code);
  // An app may keep users out until it has approved them, and for that they must exist.
  const keepsChanges = proof.completes === "registered" || proof.completes === "confirmed";
  if (!keepsChanges) {
    await record(ctx, [failure]);
    throw refusal;
  }
  await commitWithoutSession(ctx, proof, failure);
  refusal.details.extra = { completed: proof.completes };
  throw refusal;
}

async function askForSecondFactor(ctx: Context, proof: Proof, options: SignInOptions): Promise<never> {
  const { token, ticket } = await newChallenge(proof, options, { mustEnrol: !isProtected(ctx, proof) });
  const challenge = issueChallenge(proof.account, ticket, creditFor(ctx, proof, { isSignedIn: false }));
  const user = await commitWithoutSession(ctx, proof, onlyAfter(proof.requiredChange, challenge));
  const factors = usableSecondFactors(ctx, user, proof.amr);
  const mustEnrol = factors.length === 0 && isSecondFactorRequired(ctx, user.account);
  const extra = { mfa_token: token, factors, completed: proof.completes };
  throw new Problem(mustEnrol ? "mfa_enrolment_required" : "mfa_required", { extra });
}

/** Gives the user as they then are: confirming an email can remove their passkeys. */
async function commitWithoutSession(ctx: Context, proof: Proof, last: Change): Promise<Candidate> {
  const { applied, reads } = await record(
    ctx,
    [...changesOf(proof), last],
    [selectCandidate(withId(proof.account.id))],
  );
  const [[user]] = reads;
  if (!user || (proof.requiredChange && !applied.has(proof.requiredChange))) throw stale(proof);
  return user;
}

async function letIn(ctx: Context, proof: Proof, options: SignInOptions): Promise<SignedIn> {
  const secret = randomSecret();
  const session = await newSession(ctx, proof, options, secret);
  const opening = onlyAfter(
    proof.requiredChange,
    openSession(
      session,
      proof.impersonatorId
        ? { track: false, writes: [] }
        : { track: ctx.settings.trackable, writes: creditFor(ctx, proof, { isSignedIn: true }) },
    ),
  );
  const closing = (await Promise.all((options.replaces ?? []).slice(0, MAX_REPLACED).map(digest)))
    .map(sessionWithSecret)
    .map((old) =>
      onlyAfter(opening, endSession(old, { action: "session.replaced", writes: [handAppsOver(old, session)] })),
    );
  const { applied, reads } = await record(
    ctx,
    [...changesOf(proof), opening, ...closing],
    [selectAccount(withId(proof.account.id)), selectRevision(), ...(await noticeNewDevice(ctx, proof, opening))],
  );
  const [[current], [revision]] = reads;
  if (!current || !applied.has(opening)) throw stale(proof);

  if (session.mode === "token") {
    return {
      mode: "token",
      tokens: await issueTokens(ctx, { ...current, ...revision }, session, { secret, generation: 0 }),
    };
  }
  const maxAgeMs = session.remember ? session.endsAt - session.createdAt : undefined;
  return { mode: "cookie", secret, maxAgeMs, user: await userPayload(ctx, current.account) };
}

const stale = ({ errorIfStale = "invalid_credentials" }: Proof): Problem => new Problem(errorIfStale);

const creditFor = (
  ctx: Context,
  { account, starts = 0, completes }: Proof,
  { isSignedIn }: { isSignedIn: boolean },
): Write[] => creditSuccess(ctx, account.id, { starts, isSignUp: completes === "registered", isSignedIn });
