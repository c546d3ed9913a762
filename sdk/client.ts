import type { ProfileInputOf } from "../schema/config-types.ts";
import type { TurnstileAnswer } from "../schema/requests/fields.ts";
import type {
  ChangeEmailBody,
  ChangePasswordBody,
  CodeBody,
  ConfirmBody,
  ResetBody,
} from "../schema/requests/flows.ts";
import type { GrantsQuery } from "../schema/requests/grants.ts";
import type { UpdateMeBody } from "../schema/requests/me.ts";
import type { Paging } from "../schema/requests/paging.ts";
import type { LoginBody, RegisterBody } from "../schema/requests/sign-in.ts";
import type { User as StandardUser } from "../schema/responses.ts";
import { calling, type SignIn, type Target, targetOf } from "./client/call.ts";
import { unlessAborted } from "./client/deadline.ts";
import { PosternError } from "./client/error.ts";
import { type FactorGroups, factors, type Remember } from "./client/factors.ts";
import { type Management, management } from "./client/management.ts";
import { partsOf } from "./client/parts.ts";
import { type Answer, type During, type Session as KeptSession, keepSession } from "./client/session.ts";
import { type Storage, slotFor } from "./client/storage.ts";
import { baseOf, type TransportOptions, transport } from "./client/transport.ts";

export type { UserOf } from "../schema/config-types.ts";
export type * from "../schema/responses.ts";
export { tokensFor } from "./client/api-tokens.ts";
export { createServiceClient } from "./client/service.ts";
export type { Change } from "./client/session.ts";
export type { Storage };
export { PosternError };

/**
 * Where Postern is, and how the client keeps its session.
 * @example
 * const options: ClientOptions = { url: "https://auth.example.com", storage: localStorage, timeout: 5000 };
 */
export interface ClientOptions extends TransportOptions {
  /** "cookie" keeps the session in an HttpOnly cookie. Default "token". */
  mode?: "token" | "cookie";
  /** Where the session is kept. Default: in memory, until the page or app closes. */
  storage?: Storage;
  /** Your APIs: the origins, besides Postern's, to which `fetch` sends the credential. */
  origins?: readonly string[];
}

type Given<Body> = Omit<Body, "mode">;

type WithProfile<Body, Profile> = Omit<Body, "profile"> & { profile?: Profile };

/** A key that is left out stays as it is, and null removes one. */
type Patch<Profile> = { [Key in keyof Profile]?: Profile[Key] | null };

function newClient<User>(options: ClientOptions) {
  const { mode = "token", origins = [] } = options;
  const { url, timeout, send, ask } = transport(options);
  const credentials = mode === "cookie" ? "include" : undefined;
  const sendOpenly = <Body>(target: Target, init?: RequestInit): Promise<Body> => ask(target, { credentials, ...init });
  const open = calling(sendOpenly);
  const session = keepSession<User>(
    slotFor(url, options.storage),
    (refresh_token, key, signal) =>
      sendOpenly(targetOf("POST /token", { grant_type: "refresh_token", refresh_token }), {
        signal,
        headers: { "Idempotency-Key": key },
      }),
    timeout,
  );

  /** Sends with the credential. After a 401 it refreshes and retries once, if the same session is still open. */
  async function sendDuring(during: During<User>, request: Request): Promise<Response> {
    if (credentials) return send(new Request(request, { credentials }), request);
    const tokenBut = (rejected?: string) => unlessAborted(request.signal, session.token(during, rejected));
    const withToken = (copy: Request, token?: string): Promise<Response> => {
      if (token) copy.headers.set("Authorization", `Bearer ${token}`);
      return send(copy, request);
    };
    const token = await tokenBut();
    const spare = request.clone();
    const response = await withToken(request, token);
    // A readable challenge without "invalid_token" means that the 401 has another cause, such as a wrong password.
    const challenge = response.headers.get("WWW-Authenticate") ?? "invalid_token";
    const renewed = token && response.status === 401 && challenge.includes("invalid_token") && (await tokenBut(token));
    // On Node, a clone loses its signal at the next garbage collection.
    return renewed ? withToken(new Request(spare, { signal: request.signal }), renewed) : response;
  }

  /** Like fetch. To a listed origin it adds the credential. */
  async function authenticatedFetch(input: RequestInfo | URL, init?: RequestInit): Promise<Response> {
    const request = new Request(input, init);
    const trusted = [url, ...origins].some((base) => request.url.replace(/[?#]|$/, "/").startsWith(`${baseOf(base)}/`));
    return trusted && !request.headers.has("Authorization") ? sendDuring(await session.read(), request) : send(request);
  }

  /** Also returns the session that the call began in. Only that session may be updated with the answer. */
  async function callInSession<Body>(target: Target): Promise<[Body, During<User>]> {
    const during = await session.read();
    try {
      return [await ask<Body>(target, {}, (request) => sendDuring(during, request)), during];
    } catch (error) {
      if (credentials && /^(invalid_token|authentication_required)$/.test((error as PosternError).code))
        await session.replace("signed_out", undefined, during);
      throw error;
    }
  }

  const call = calling(async (target) => (await callInSession(target))[0]);

  // The last sign-in or logout that was asked for wins, in whatever order the answers come.
  let [turns, lastSettled] = [0, 0];

  type Reply = Partial<Answer<User>> | undefined;

  /** Gives the whole answer. It has no user if the flow succeeded without signing in. */
  async function signInAt(target: Target, inSession?: boolean): Promise<Reply> {
    const turn = ++turns;
    const request = { ...target, body: { ...target.body, mode } };
    const [answer, during] = inSession ? await callInSession<Reply>(request) : [await sendOpenly<Reply>(request)];
    if (answer?.user && turn > lastSettled) {
      lastSettled = turn;
      // Recovery codes are shown once, and must not stay in storage.
      await session.replace("signed_in", { ...(answer as Answer<User>), recovery_codes: undefined }, during);
    }
    return answer;
  }

  const signingIn = (inSession?: boolean) =>
    calling(async (target) => (await signInAt(target, inSession))?.user ?? null) as SignIn<User>;
  const [signIn, signInAgain] = [signingIn(), signingIn(true)];

  async function me(target = targetOf("GET /me"), quietly?: "quietly"): Promise<User> {
    const [user, during] = await callInSession<User>(target);
    if (quietly && JSON.stringify(user) === JSON.stringify(during?.user)) return user;
    // A cookie may come from Postern's own pages, which this client did not see.
    const idOf = (one: unknown): unknown => (one as { id?: unknown }).id;
    const isNew = credentials && (!during || idOf(during.user) !== idOf(user));
    await session.replace(isNew ? "signed_in" : "updated", { user }, during);
    return user;
  }

  /** Forgets the tokens at once, and throws if Postern could not be told. */
  async function logoutHere(): Promise<void> {
    const stored = await session.read();
    if (!stored) return;
    // The request must arrive even if a listener leaves the page. An expired token can still end its own session.
    const init = { keepalive: true, headers: { Authorization: `Bearer ${stored.access_token}` } };
    const telling = sendOpenly(targetOf("POST /logout"), init).catch((error: PosternError) =>
      error.status === 401 ? open("POST /revoke", { token: stored.refresh_token as string }) : Promise.reject(error),
    );
    const forgetting = session.replace("signed_out", undefined, stored);
    await Promise.all([telling.finally(() => forgetting), forgetting]);
  }

  /** Only Postern can end a cookie session or other devices' sessions, so those logouts wait for its answer. */
  async function logout(input?: { all?: boolean }): Promise<void> {
    lastSettled = ++turns;
    if (!credentials && !input?.all) return logoutHere();
    const during = await session.read();
    const forget = (): Promise<void> => session.replace("signed_out", undefined, during);
    await call("POST /logout", input).catch(async (error: PosternError) => {
      // No session has ended: the user must sign in again first.
      if (/^(fresh|stronger)_login_required$/.test(error.code)) throw error;
      if (!credentials) await forget();
      // A 401 means that this session had already ended. With `all`, that is an error: the others are still open.
      if (error.status !== 401 || input?.all) throw error;
    });
    await forget();
  }

  const mail =
    (line: "POST /confirm" | "POST /reset" | "POST /passwordless") => (email: string, answer?: TurnstileAnswer) =>
      open(line, { ...answer, email });

  const client = {
    /** Like `fetch`, but adds the credential to requests for Postern and for `origins`, and refreshes it. */
    fetch: authenticatedFetch,
    /** Calls the listener on each sign-in, refresh, update and sign-out. Returns a function that unsubscribes. */
    onChange: session.onChange,
    /** The user as last seen, or null. In cookie mode, tries Postern first, since a cookie can change unseen. */
    async user(): Promise<User | null> {
      if (credentials) await me(undefined, "quietly").catch(() => undefined);
      return (await session.read())?.user ?? null;
    },
    /** The access token, refreshed if it is due. Undefined when signed out, and in cookie mode. */
    accessToken: async () => session.token(await session.read()),

    /** Registers and signs in. Returns null if no session opens, as when the email must be confirmed first. */
    register: (input: WithProfile<Given<RegisterBody>, ProfileInputOf<User>>): Promise<User | null> =>
      signIn("POST /register", input as RegisterBody),
    /** Signs in with a password. Throws `mfa_required` if a second factor is needed: see `mfa.verify`. */
    login: (input: Given<LoginBody>) => signIn("POST /login", input),
    /** Ends this session, or with `all`, every session of the user. */
    logout,

    /** Fetches the current user from Postern. */
    me: () => me(),
    /** Changes the current user's username, profile or language. */
    updateMe: (input: WithProfile<UpdateMeBody, Patch<ProfileInputOf<User>>>) =>
      me(targetOf("PATCH /me", input as UpdateMeBody)),
    /** Deletes the current user's account, and signs out. */
    deleteMe: () =>
      callInSession(targetOf("DELETE /me")).then(([, during]) => session.replace("signed_out", undefined, during)),
    /** Lists the current user's own roles, each with its scope. */
    myGrants: (filter?: GrantsQuery) => call("GET /me/grants", filter),
    consents: {
      /** Lists the apps that the user has connected. */
      list: (paging?: Paging) => call("GET /consents", paging),
      /** Withdraws consent from an app, which ends its tokens. */
      withdraw: (id: string) => call("DELETE /consents/:client_id", id),
    },
    sessions: {
      /** Lists the devices on which the user is signed in. */
      list: (paging?: Paging) => call("GET /sessions", paging),
      /** Signs one device out. */
      end: (id: string) => call("DELETE /sessions/:id", id),
    },

    /** Checks a mailed link's token without using it up. */
    checkLink: (purpose: "confirm" | "reset" | "passwordless" | "change", token: string) =>
      (purpose === "change" ? call : open)(`GET /${purpose}/:token`, token),
    /** Mails a new confirmation link. */
    resendConfirmation: mail("POST /confirm"),
    /** Confirms an email with a mailed link's token. Returns the user if that also signs them in, or else null. */
    confirm: (token: string, input?: Given<ConfirmBody>): Promise<User | null> =>
      signIn("POST /confirm/:token", token, input),
    /** Mails a link to reset the password. */
    requestReset: mail("POST /reset"),
    /** Sets a new password with a reset link's token, and signs in. Returns null if AUTH_LOGIN_AFTER_RESET is off. */
    reset: (token: string, input: Given<ResetBody>) => signIn("POST /reset/:token", token, input),
    /** Changes the password. The user's sessions end, and this client gets a new one. */
    changePassword: (input: Given<ChangePasswordBody>) => signInAgain("POST /change", input),
    /** Mails a link to the new email. Nothing changes until `confirmEmail`. */
    changeEmail: (input: ChangeEmailBody): Promise<unknown> => call("POST /change/email", input),
    /** Finishes `changeEmail` with the mailed link's token. */
    confirmEmail: (token: string, input?: Remember) => signInAgain("POST /change/:token", token, input),
    /** Mails a link and a code, either of which signs in without a password. */
    requestLink: mail("POST /passwordless"),
    /** Signs in with the token of the link that `requestLink` mailed. */
    loginWithLink: (token: string, input?: Remember) => signIn("POST /passwordless/:token", token, input),
    /** Signs in with the code that `requestLink` mailed. */
    loginWithCode: (input: Given<CodeBody>) => signIn("POST /passwordless/code", input),

    ...(factors<User>({ url, open, call, signIn, finish: calling(signInAt) }) as FactorGroups<User>),
    ...(management(call) as Management),
  };
  partsOf.set(client, [call, sendOpenly, signInAt, !credentials && (session as KeptSession<unknown>)]);
  return client;
}

/**
 * What `createClient` returns.
 * @example
 * const signOut = (client: AuthClient) => client.logout();
 */
export interface AuthClient<User = StandardUser> extends ReturnType<typeof newClient<User>> {}

/**
 * Creates a client for a browser or a phone app, which keeps one user's session and refreshes its tokens. For `User`, give
 * `UserOf` your configuration.
 * @example
 * const auth = createClient({ url: "https://auth.example.com", origins: ["https://api.example.com"] });
 * await auth.login({ email, password });
 * const response = await auth.fetch("https://api.example.com/posts");
 */
export const createClient: <User = StandardUser>(options: ClientOptions) => AuthClient<User> = newClient;
