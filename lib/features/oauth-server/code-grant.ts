import { type Account, selectAccount, withId } from "../../../db/accounts.ts";
import { type ApiRow, mayAskFor, selectApisOf } from "../../../db/apis.ts";
import { isLive, isSpent, notePoll, selectCode, sessionIsLive, spendCode } from "../../../db/authorizations.ts";
import type { ClientRow } from "../../../db/clients.ts";
import type { Change } from "../../../db/commit.ts";
import { hasConsent } from "../../../db/consents.ts";
import { openDelegation } from "../../../db/delegations.ts";
import { allOf } from "../../../db/fragments.ts";
import { isMember } from "../../../db/orgs/rights.ts";
import { grantsIn } from "../../../db/orgs/tenant.ts";
import { selectRevision } from "../../../db/revocations.ts";
import { endSession, sessionOfUser } from "../../../db/sessions.ts";
import { DEVICE_GRANT, type GrantType } from "../../../schema/oauth.ts";
import { scopeOfOrg } from "../../../schema/orgs.ts";
import type { GrantPurpose, tickets } from "../../../schema/tables/tickets.ts";
import type { Context } from "../../base/context.ts";
import { digest, sameSecret } from "../../base/crypto/digest.ts";
import { randomSecret } from "../../base/crypto/random.ts";
import { oauthError } from "../../base/oauth-error.ts";
import type { Problem } from "../../base/problem.ts";
import type { DpopProof } from "../../base/tokens/dpop.ts";
import { record } from "../../effects/activity/record.ts";
import { newSession } from "../../sessions/new-session.ts";
import { authenticateClient, requireGrantType } from "../clients/credentials.ts";
import { isPublic } from "../clients/kinds.ts";
import { narrowed } from "./access.ts";
import {
  type Approval,
  type Asked,
  type CodeApproval,
  type DeviceRequest,
  digestOfCode,
  digestOfUserCode,
  POLL_INTERVAL_MS,
} from "./codes.ts";
import { issueDelegatedTokens, requireAdmitted } from "./delegated-tokens.ts";
import { type Granted, readProof, required, requireKey, type TokenRequest, usingUp } from "./token-request.ts";

/** For so long, a second use of a code ends what the first one gave. */
const SPENT_KEPT_MS = 3_600_000;
/** A device that waits for its interval may still arrive a little early. */
const POLL_TOLERANCE_MS = 1000;

const VERIFIER = /^[\w.~-]{43,128}$/;

const badCode = (): Problem =>
  oauthError("invalid_grant", "The code is unknown, expired or used, or was issued to another client.");

/** A code, as the client that it was issued to presents it. */
interface Presented<Data> {
  client: ClientRow;
  allowed: ApiRow[];
  ticket: typeof tickets.$inferSelect;
  data: Data;
  account: Account | null;
  proof?: DpopProof;
}

async function lookUp<Data extends Asked>(
  ctx: Context,
  { credentials, dpop }: TokenRequest,
  type: GrantType,
  ticketDigest: string,
): Promise<Presented<Data>> {
  const proof = await readProof(ctx.settings, "/token", dpop);
  const { client, reads } = await authenticateClient(ctx, credentials, [
    selectCode(ticketDigest),
    selectApisOf(credentials?.id ?? ""),
  ]);
  requireGrantType(client, type);
  const [[found], allowed] = reads;
  const data = found?.ticket.data as Data | undefined;
  if (!found || data?.clientId !== client.id) throw badCode();
  return { ...found, data, client, allowed, proof };
}

export async function exchangeCode(ctx: Context, request: TokenRequest): Promise<Granted> {
  const { body } = request;
  const presented = await lookUp<CodeApproval>(
    ctx,
    request,
    "authorization_code",
    await digestOfCode(required(body, "code")),
  );
  const { redirectUri, challenge, jkt, approvedIn, nonce, access } = presented.data;
  if (redirectUri !== undefined && body.redirect_uri !== redirectUri)
    throw oauthError("invalid_grant", "redirect_uri differs from that of the authorization request.");
  // A verifier without a challenge means that someone stripped the challenge from the request.
  const verifier = body.code_verifier;
  const isProven =
    verifier === undefined ? !challenge : VERIFIER.test(verifier) && (await digest(verifier)) === challenge;
  if (!isProven) throw oauthError("invalid_grant", "code_verifier does not match the request's code_challenge.");
  requireKey(jkt, presented.proof);
  const parentId = access[""]?.includes("openid") ? approvedIn : undefined;
  return redeem(ctx, request, presented, { purpose: "code", parentId, nonce });
}

export async function exchangeDeviceCode(ctx: Context, request: TokenRequest): Promise<Granted> {
  const deviceCode = required(request.body, "device_code");
  const ticketDigest = await digestOfUserCode(deviceCode.replace(/\..*/s, ""));
  const presented = await lookUp<DeviceRequest & Approval>(ctx, request, DEVICE_GRANT, ticketDigest);
  const { ticket, data } = presented;
  if (!sameSecret(await digest(deviceCode), data.deviceCodeDigest)) throw badCode();
  if (data.denied) throw oauthError("access_denied", "The user did not allow it.");
  const now = Date.now();
  if (ticket.expiresAt <= now) throw oauthError("expired_token", "The device code has expired.");
  if (ticket.userId) return redeem(ctx, request, presented, { purpose: "device_code" });

  const noted = await ctx.db.run(notePoll(ticketDigest, now, now - POLL_INTERVAL_MS + POLL_TOLERANCE_MS));
  if (noted.length === 0) throw oauthError("slow_down", "Poll less often.");
  throw oauthError("authorization_pending", "The user has not decided yet.");
}

interface Terms {
  purpose: GrantPurpose;
  parentId?: string;
  nonce?: string;
}

/** One conditional write spends the code and opens the session. If the code was spent, it ends that session instead. */
async function redeem(
  ctx: Context,
  request: TokenRequest,
  { client, allowed, ticket, data, account, proof }: Presented<Approval>,
  { purpose, parentId, nonce }: Terms,
): Promise<Granted> {
  const { settings } = ctx;
  if (!account) throw badCode();
  requireAdmitted(settings, account);
  const access = narrowed(settings, data.access, allowed, request.body);

  const secret = randomSecret();
  const session = {
    ...(await newSession(ctx, { ...data, account }, { remember: true }, secret)),
    id: data.sessionId,
    mode: "delegated" as const,
    clientId: client.id,
    parentId,
    // A confidential client's refresh token is bound to its secret, so that it can change its key.
    delegation: { access: data.access, org: data.org, jkt: isPublic(client) ? proof?.jkt : undefined },
  };
  const use = usingUp(proof);
  const reuse: Change = endSession(sessionOfUser(account.id, session.id), {
    action: "app.reuse_detected",
    when: isSpent(ticket.digest),
  });
  const opening = openDelegation(session, {
    when: allOf(
      isLive(ticket.digest, purpose),
      hasConsent(account.id, client.id),
      access.api && mayAskFor(client.id, access.api.audience),
      sessionIsLive(data.approvedIn),
      data.org === undefined ? undefined : isMember(grantsIn(data.org), account.id),
      use.when,
    ),
    writes: [spendCode(ticket.digest, Date.now() + SPENT_KEPT_MS)],
  });
  const { applied, reads } = await record(
    ctx,
    [reuse, opening],
    [selectAccount(withId(account.id), data.org && scopeOfOrg(data.org)), selectRevision(), ...use.reads],
  );
  const [[current], [revision]] = reads;
  if (!applied.has(reuse)) use.check(reads);
  if (!current || !applied.has(opening)) throw badCode();

  const refreshToken = { secret, generation: 0, delegated: true };
  return issueDelegatedTokens(ctx, {
    user: { ...current, ...revision },
    client,
    session,
    refreshToken,
    access,
    orgId: data.org,
    proof,
    nonce,
  });
}
