import { checkToken } from "../../../db/checks.ts";
import { insertAppCode, takeAppCode } from "../../../db/tickets.ts";
import type { ExchangeBody, ProviderQuery } from "../../../schema/requests/factors.ts";
import type { Context } from "../../base/context.ts";
import { digest, sameSecret } from "../../base/crypto/digest.ts";
import { decrypt, encrypt } from "../../base/crypto/encryption.ts";
import { randomSecret } from "../../base/crypto/random.ts";
import { logFailure } from "../../base/log.ts";
import { invalid, Problem, toProblem } from "../../base/problem.ts";
import { siteUrl } from "../../base/settings/localhost.ts";
import { ipCounter, startsCounter, throttle } from "../../effects/throttle/throttle.ts";
import type { UserPrincipal } from "../../sessions/authenticate.ts";
import type { ProvenIdentity } from "../../sessions/proof.ts";
import type { SignedIn } from "../../sessions/sign-in.ts";
import { linkIdentity, signInWithIdentity } from "./accounts.ts";
import { authorizationUrl, type FlowSecrets, identify } from "./protocol.ts";
import { readProvider } from "./settings.ts";

export const FLOW_MS = 10 * 60_000;
const APP_CODE_MS = 60_000;

/** One redirect flow to a provider. It is kept in an encrypted cookie, which binds `state` to the browser. */
interface Flow extends FlowSecrets {
  expiresAt: number;
  next?: string;
  remember?: boolean;
  /** The session cookies when the flow began. SameSite=Strict cookies are not sent with the provider's redirect. */
  sessions?: string[];
  app?: { redirectUri: string; challenge: string; state?: string };
  link?: { sid: string; sub: string; uniquifier: string };
}

export type FlowResult = { signedIn: SignedIn } | { linked: true } | { appUrl: string };

const NOT_A_BROWSER_SIGN_IN = "-x";

/** False for an app's flow or a linking flow. Read from `state`, because the flow's cookie may be gone. */
export const signsBrowserIn = (state: string): boolean => /^[\w-]{43}$/.test(state);

const callbackOf = ({ settings }: Context, name: string): string => `${siteUrl(settings)}/oauth/${name}/callback`;

/** A desktop app listens on whichever port is free, so a loopback URI that is listed without one matches any (RFC 8252). */
const withoutLoopbackPort = (uri: string): string =>
  uri.replace(/^(http:\/\/(?:127\.0\.0\.1|localhost)):\d{1,5}(?=\/)/, "$1");

function appIn({ settings }: Context, { redirect_uri, code_challenge, state }: ProviderQuery): Flow["app"] {
  if (redirect_uri === undefined) return undefined;
  const isListed = [redirect_uri, withoutLoopbackPort(redirect_uri)].some((uri) => settings.redirectUris.includes(uri));
  if (!isListed || !URL.canParse(redirect_uri)) throw invalid({ field: "redirect_uri", code: "not_allowed" });
  if (!code_challenge) throw invalid({ field: "code_challenge", code: "required" });
  return { redirectUri: redirect_uri, challenge: code_challenge, state };
}

export async function startFlow(
  ctx: Context,
  name: string,
  query: ProviderQuery,
  { next, linking, sessions }: { next?: string; linking?: UserPrincipal; sessions: string[] },
): Promise<{ url: string; state: string; sealed: string }> {
  const provider = readProvider(ctx.env, name);
  const flow: Flow = {
    state: randomSecret() + (linking || query.redirect_uri ? NOT_A_BROWSER_SIGN_IN : ""),
    nonce: randomSecret(),
    verifier: randomSecret(),
    expiresAt: Date.now() + FLOW_MS,
    next,
    remember: query.remember,
    sessions: sessions.filter(({ length }) => length < 64).slice(0, 2),
    app: appIn(ctx, query),
    link: linking && {
      sid: linking.session?.id ?? "",
      sub: linking.account.id,
      uniquifier: linking.account.uniquifier,
    },
  };
  await throttle(ctx, [startsCounter(ctx)], []);
  const sealed = await encrypt(ctx.settings, `flow:${name}`, JSON.stringify(flow));
  return { url: await authorizationUrl(provider, callbackOf(ctx, name), flow), state: flow.state, sealed };
}

/** `onOpened` is given the flow's `next` URL, so that an error page or the two-factor page can pass it on. */
export async function finishFlow(
  ctx: Context,
  name: string,
  answer: URLSearchParams,
  cookies: { flow?: string; sessions: string[]; device?: string },
  onOpened: (next: string | undefined) => void,
): Promise<FlowResult> {
  const provider = readProvider(ctx.env, name);
  // The cookie is bound to the provider's name, so one provider's response cannot be passed off as another's.
  const flow: Flow | undefined = await decrypt(ctx.settings, `flow:${name}`, cookies.flow ?? "").then(
    JSON.parse,
    () => undefined,
  );
  if (!flow || flow.expiresAt < Date.now() || !sameSecret(flow.state, answer.get("state") ?? ""))
    throw new Problem("invalid_state");
  onOpened(flow.next);
  await throttle(ctx, [startsCounter(ctx)], []);
  const identifying = identify(provider, callbackOf(ctx, name), flow, answer);
  if (flow.app) return { appUrl: await handToApp(ctx, flow.app, identifying) };

  const identity = await identifying;
  if (!flow.link) {
    const replaces = [...new Set([...cookies.sessions, ...(flow.sessions ?? [])])];
    const options = { mode: "cookie" as const, remember: flow.remember, replaces, device_token: cookies.device };
    return { signedIn: await signInWithIdentity(ctx, identity, options) };
  }
  const stillSignedIn = await checkToken(ctx.db, flow.link);
  if (!stillSignedIn) throw new Problem("invalid_state");
  await linkIdentity(ctx, stillSignedIn.account, identity);
  return { linked: true };
}

/** No account is touched until the app shows, by its verifier, that it began the flow. */
async function handToApp(
  ctx: Context,
  app: NonNullable<Flow["app"]>,
  identifying: Promise<ProvenIdentity>,
): Promise<string> {
  const url = new URL(app.redirectUri);
  if (app.state) url.searchParams.set("state", app.state);
  try {
    const code = randomSecret();
    await ctx.db.run(
      insertAppCode(
        await digest(code),
        { identity: await identifying, challenge: app.challenge },
        Date.now() + APP_CODE_MS,
      ),
    );
    url.searchParams.set("code", code);
  } catch (error) {
    logFailure(error, { request_id: ctx.requestId, function: "oauth" });
    url.searchParams.set("error", toProblem(error).code);
  }
  return url.href;
}

/** A wrong verifier uses the code up too. */
export async function redeemAppCode(ctx: Context, { code, code_verifier }: ExchangeBody): Promise<ProvenIdentity> {
  const [[taken]] = await throttle(ctx, [ipCounter(ctx)], [takeAppCode(await digest(code))]);
  const data = taken?.data as { identity: ProvenIdentity; challenge: string } | undefined;
  if (!taken || !data || taken.expiresAt < Date.now() || !sameSecret(await digest(code_verifier), data.challenge))
    throw new Problem("invalid_code");
  return data.identity;
}
