import { isLive, takeRequest } from "../../../db/authorizations.ts";
import type { Checked } from "../../../db/checks.ts";
import type { Granted } from "../../../db/consents.ts";
import type { ConsentQuestion } from "../../../schema/oauth.ts";
import type { DecisionForm } from "../../../schema/requests/authorization.ts";
import { LOOPBACK_HTTP } from "../../../schema/requests/uris.ts";
import type { Remembered } from "../../../schema/tables/consents.ts";
import type { Context } from "../../base/context.ts";
import { randomSecret } from "../../base/crypto/random.ts";
import { asOAuthError, oauthError } from "../../base/oauth-error.ts";
import { standingRefusal } from "../../sessions/admission.ts";
import { isOpen } from "../clients/kinds.ts";
import { type Asked, type CodeApproval, digestOfCode } from "../oauth-server/codes.ts";
import { allow, approvalOf, consentOf, formToken, questionOf, requireFormToken } from "./consent.ts";
import { chosenOrg, orgChoices } from "./org-choice.ts";
import { digestOfRequest, expired, keep, type Pending } from "./pending.ts";
import { answerTo, isRemembered, placeOf } from "./remembered.ts";
import { type App, type Demands, demandsOf, findApp, redirectUriOf, withQuery } from "./request.ts";

const CODE_MS = 60_000;

/** What the browser does next. `resume` and `login` hold the id of the stored request. */
export type Step =
  | { backToApp: string }
  | { resume: string }
  | { login: string }
  | { ask: Omit<ConsentQuestion, "form">; id: string; formToken: string };

export interface Visit {
  /** Whoever is signed in to this browser. */
  user?: Checked;
  /** The browser must come again by a plain GET, since this request may lack its cookie or cannot be reloaded. */
  mustReturn?: boolean;
  answer?: DecisionForm;
}

interface Authorization extends App {
  pending: Pending;
  redirectUri: string;
  /** What the user has allowed this app before. */
  granted?: Granted;
}

/** Takes a request one step on. All of it is checked at every step, since the client or the session may have changed. */
export async function authorize(ctx: Context, pending: Pending, visit: Visit): Promise<Step> {
  const app = await findApp(ctx, pending.parameters.client_id);
  const redirectUri = redirectUriOf(app.client, pending.parameters);
  const granted = visit.user && (await consentOf(ctx, visit.user, app.client));
  const authorization = { ...app, pending, redirectUri, granted };
  try {
    return await nextStep(ctx, authorization, await demandsOf(ctx, app, pending.parameters), visit);
  } catch (thrown) {
    const error = asOAuthError(thrown);
    // Anyone can register a site, and must not be able to send strangers there by a link to Postern.
    const isKnownPlace = granted?.remembered?.circumstances.startsWith(`${placeOf(redirectUri)} `);
    const isOpenRedirect = isOpen(app.client) && !LOOPBACK_HTTP.test(redirectUri) && !isKnownPlace;
    if (!error || error.error === "expired_request" || isOpenRedirect) throw thrown;
    return backToApp(ctx, authorization, error);
  }
}

async function nextStep(
  ctx: Context,
  authorization: Authorization,
  demands: Demands,
  { user, mustReturn, answer }: Visit,
): Promise<Step> {
  const { pending, redirectUri } = authorization;
  const isSilent = demands.prompts.includes("none");
  if (mustReturn) return { resume: await keep(ctx, pending) };
  if (!user || mustSignIn(user, pending, demands)) {
    if (isSilent) throw oauthError("login_required", "The user must sign in.");
    return { login: await keep(ctx, pending) };
  }
  if (demands.expectedUser && demands.expectedUser !== user.account.id)
    throw oauthError("login_required", "Another user signed in than id_token_hint names.");
  // What an operator granted would outlast the impersonation.
  if (user.session.impersonatorId || standingRefusal(ctx.settings, user.account))
    throw oauthError("access_denied", "This session cannot sign in to an app.");

  const { access } = demands;
  const named = pending.parameters.org;
  const orgs = await orgChoices(ctx, user, { access, org: named });
  // A silent request gets what it would for a member who has not consented, so that no app can probe for members unseen.
  if (named !== undefined && orgs?.length === 0 && (authorization.client.trusted || !isSilent))
    throw oauthError("access_denied", "The user is not a member of that organisation.");
  const yesFor = (org?: string): Remembered | undefined =>
    answerTo(authorization, user.account, redirectUri, { access, org });
  if (answer) {
    await requireFormToken(ctx, user, `consent ${pending.id}`, answer.form_token);
    if (answer.decision === "deny") return deny(ctx, authorization);
    const org = chosenOrg(orgs, answer.org);
    return issueCode(ctx, authorization, user, { access, org }, yesFor(org));
  }
  const org = orgs?.[0]?.id;
  const isSettled = !orgs || (named === undefined ? orgs.length <= 1 : orgs.length === 1);
  if (isSettled && !mustAsk(authorization, demands, yesFor(org)))
    return issueCode(ctx, authorization, user, { access, org });
  if (isSilent) throw oauthError("consent_required", "The user must be asked.");
  const id = await keep(ctx, pending);
  const ask = { ...questionOf(authorization, user, access), orgs, returnsTo: placeOf(redirectUri) };
  return { ask, id, formToken: await formToken(ctx, user, `consent ${id}`) };
}

function mustSignIn(
  { account, session }: Checked,
  { askedAt }: Pending,
  { prompts, maxAgeMs, expectedUser }: Demands,
): boolean {
  const ageMs = askedAt - session.authenticatedAt;
  if (ageMs < 0) return false;
  if (prompts.includes("login") || prompts.includes("select_account")) return true;
  return (maxAgeMs !== undefined && ageMs >= maxAgeMs) || (expectedUser !== undefined && expectedUser !== account.id);
}

function mustAsk({ client, granted }: Authorization, { prompts }: Demands, yes: Remembered | undefined): boolean {
  return prompts.includes("consent") || !(client.trusted || isRemembered(granted?.remembered, yes));
}

async function issueCode(
  ctx: Context,
  authorization: Authorization,
  user: Checked,
  { access, org }: Omit<Asked, "clientId">,
  answer?: Remembered,
): Promise<Step> {
  const { client, granted, pending } = authorization;
  const { redirect_uri: redirectUri, code_challenge: challenge, nonce, dpop_jkt: jkt } = pending.parameters;
  const data: CodeApproval = {
    ...approvalOf(user, client, access),
    org,
    redirectUri,
    challenge,
    nonce,
    jkt,
  };
  const code = randomSecret();
  const ticket = { digest: await digestOfCode(code), purpose: "code" as const, data, expiresAt: Date.now() + CODE_MS };
  const digest = pending.id && (await digestOfRequest(pending.id));
  const answers = digest ? { digest, when: isLive(digest, "authorization") } : undefined;
  if (!(await allow(ctx, user, { client, access, granted, answer, ticket, answers }))) throw expired();
  return backToApp(ctx, authorization, { code });
}

async function deny(ctx: Context, authorization: Authorization): Promise<Step> {
  await ctx.db.run(takeRequest(await digestOfRequest(authorization.pending.id ?? ""), "authorization"));
  return backToApp(ctx, authorization, { error: "access_denied", error_description: "The user did not allow it." });
}

/** `iss` tells the app which of its providers has answered (RFC 9207). */
const backToApp = (
  { settings }: Context,
  { redirectUri, pending }: Authorization,
  answer: Record<string, string>,
): Step => ({
  backToApp: withQuery(redirectUri, { ...answer, state: pending.parameters.state, iss: settings.url }),
});
