import { claimDevice, denyDevice, selectTypedDevice, wasTypedBy } from "../../../db/authorizations.ts";
import type { Checked } from "../../../db/checks.ts";
import { withinLimits } from "../../../db/throttles.ts";
import { type ConsentQuestion, DEVICE_GRANT } from "../../../schema/oauth.ts";
import type { DecisionForm, DeviceRequestBody } from "../../../schema/requests/authorization.ts";
import { asSeen } from "../../../schema/requests/fields.ts";
import type { ShapeOf } from "../../../schema/route.ts";
import type { Context } from "../../base/context.ts";
import { digest } from "../../base/crypto/digest.ts";
import { randomFrom, randomSecret } from "../../base/crypto/random.ts";
import { Problem } from "../../base/problem.ts";
import { siteUrl } from "../../base/settings/localhost.ts";
import { seconds } from "../../base/time/time.ts";
import { counter, ipKey, throttle } from "../../effects/throttle/throttle.ts";
import { refuseImpersonation } from "../../sessions/authenticate.ts";
import { type ClientCredentials, requireGrantType } from "../clients/credentials.ts";
import { accessAskedFor } from "../oauth-server/access.ts";
import { type DeviceRequest, digestOfUserCode, POLL_INTERVAL_MS } from "../oauth-server/codes.ts";
import { allow, approvalOf, consentOf, formToken, questionOf, requireFormToken } from "./consent.ts";
import { chosenOrg, type OrgChoices, orgChoices } from "./org-choice.ts";
import { authenticateApp, store } from "./pending.ts";
import { findApp } from "./request.ts";

// The device flow (RFC 8628).

const LIFETIME_MS = 10 * 60_000;

/** No vowels, so no words. Eight of these are about 34 bits. */
const ALPHABET = "BCDFGHJKLMNPQRSTVWXZ";

const forDisplay = (userCode: string): string => `${userCode.slice(0, 4)}-${userCode.slice(4)}`;

const asIssued = (typed: string): string =>
  asSeen(typed)
    .toUpperCase()
    .replace(/[\s\p{P}]/gu, "");

export async function startDevice(
  ctx: Context,
  body: DeviceRequestBody,
  credentials: ClientCredentials | undefined,
): Promise<ShapeOf<"DeviceCodes">> {
  const app = await authenticateApp(ctx, credentials);
  requireGrantType(app.client, DEVICE_GRANT);
  const userCode = randomFrom(ALPHABET, 8);
  const deviceCode = `${userCode}.${randomSecret()}`;
  const data: DeviceRequest = {
    clientId: app.client.id,
    access: accessAskedFor(ctx.settings, app.allowed, body),
    org: body.org,
    deviceCodeDigest: await digest(deviceCode),
  };
  await store(
    ctx,
    { digest: await digestOfUserCode(userCode), purpose: "device_code", data, expiresAt: Date.now() + LIFETIME_MS },
    app,
  );
  const page = `${siteUrl(ctx.settings)}/device`;
  return {
    device_code: deviceCode,
    user_code: forDisplay(userCode),
    verification_uri: page,
    verification_uri_complete: `${page}?user_code=${forDisplay(userCode)}`,
    expires_in: seconds(LIFETIME_MS),
    interval: seconds(POLL_INTERVAL_MS),
  };
}

async function choicesFor(ctx: Context, user: Checked, asked: DeviceRequest): Promise<OrgChoices> {
  const choices = await orgChoices(ctx, user, asked);
  if (asked.org !== undefined && choices?.length === 0) throw new Problem("forbidden", { reason: "not a member" });
  return choices;
}

/** A user has typed a code. They are always asked, also for a trusted client, since a stranger may have sent it. */
export async function askAboutDevice(
  ctx: Context,
  user: Checked,
  typed: string,
): Promise<{ ask: Omit<ConsentQuestion, "form">; formToken: string }> {
  refuseImpersonation(ctx);
  const { throttleIp, throttleAccount } = ctx.settings;
  const guesses = [counter(`device:${ipKey(ctx)}`, throttleIp), counter(`device:${user.account.id}`, throttleAccount)];
  const userCode = asIssued(typed);
  const claiming = claimDevice(await digestOfUserCode(userCode), user.session.id, withinLimits(guesses, Date.now()));
  const [[claimed]] = await throttle(ctx, guesses, [claiming]);
  if (!claimed) throw new Problem("invalid_code");
  const asked = claimed.data as DeviceRequest;
  const orgs = await choicesFor(ctx, user, asked);
  const ask = {
    ...questionOf(await findApp(ctx, asked.clientId), user, asked.access),
    orgs,
    userCode: forDisplay(userCode),
  };
  return { ask, formToken: await formToken(ctx, user, `device ${userCode}`) };
}

/** Only the session that typed the code has this form's token, so this is no way to guess one. */
export async function decideOnDevice(ctx: Context, user: Checked, typed: string, answer: DecisionForm): Promise<void> {
  const userCode = asIssued(typed);
  await requireFormToken(ctx, user, `device ${userCode}`, answer.form_token);
  const [ticketDigest, sessionId] = [await digestOfUserCode(userCode), user.session.id];
  const [waiting] = await ctx.db.run(selectTypedDevice(ticketDigest, sessionId));
  if (!waiting) throw new Problem("invalid_code");
  if (answer.decision === "deny") return void (await ctx.db.run(denyDevice(ticketDigest, sessionId)));

  const { clientId, access, deviceCodeDigest } = waiting.data as DeviceRequest;
  const { client } = await findApp(ctx, clientId);
  const org = chosenOrg(await choicesFor(ctx, user, waiting.data as DeviceRequest), answer.org);
  const data = { ...approvalOf(user, client, access), org, deviceCodeDigest };
  const isAllowed = await allow(ctx, user, {
    client,
    access,
    granted: await consentOf(ctx, user, client),
    ticket: { digest: ticketDigest, purpose: "device_code", data, expiresAt: waiting.expiresAt },
    answers: { digest: ticketDigest, when: wasTypedBy(ticketDigest, sessionId) },
  });
  if (!isAllowed) throw new Problem("invalid_code");
}
