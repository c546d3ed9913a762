import type { Context, MiddlewareHandler } from "hono";
import { isForeign, isSafeMethod, isSafeOrigin } from "../lib/base/origin.ts";
import { refuseUnknownKeys } from "../lib/base/settings/known-keys.ts";
import { type DpopProof, replayDetector, verifyProof } from "../lib/base/tokens/dpop.ts";
import {
  type AnswerOptions,
  asksForPage,
  pageFor,
  problem,
  seeOther,
  unauthenticated,
  unauthorized,
} from "./guard/answers.ts";
import { type Authenticated, anonymous, type Caller } from "./guard/caller.ts";
import { credentialFinder, isDpop } from "./guard/credentials.ts";
import type { Gate, Guard } from "./guard/gates.ts";
import { hinter } from "./guard/hints.ts";
import { identifier, type SourceOptions } from "./guard/identify.ts";
import { type NodeRequest, toRequest } from "./guard/node-request.ts";
import { metadataServer, metadataUrlOf, resourceOf } from "./guard/resource.ts";
import { checkRealm, checkRule, type Method, orgAskedFor, type Refusal, type Rule, refusalOf } from "./guard/rule.ts";
import { UnavailableError } from "./guard/upstream.ts";

export type { Anonymous, Authenticated, Caller } from "./guard/caller.ts";
export type { GuardOf, Requirement } from "./guard/gates.ts";
export type { Gate, Guard, Refusal, Rule };
export { UnavailableError };

type Awaitable<Value> = Value | Promise<Value>;

/**
 * Where Postern is, and how the guard checks credentials. The default mode, "live", asks Postern on each request;
 * "feed" verifies tokens locally and polls for revocations.
 * @example
 * const options: GuardOptions = { url: "https://auth.example.com", mode: "feed", clientId, clientSecret };
 */
export type GuardOptions = SourceOptions &
  AnswerOptions & {
    /** Other origins whose pages may write with a cookie. */
    origins?: readonly string[];
    /** Replaces the 401 response. */
    onUnauthenticated?(request: Request, reason: Refusal): Awaitable<Response>;
    /** Replaces the 403 response. */
    onUnauthorized?(request: Request, reason: Refusal): Awaitable<Response>;
  };

const OPTIONS = [
  ...["url", "audience", "tokenHeader", "tokenParameter", "cookieName", "fetch", "timeout", "origins"],
  ...["loginPage", "forbiddenPage", "realm", "onUnauthenticated", "onUnauthorized"],
  ...["mode", "clientId", "clientSecret", "maxStaleness", "maxEntries"],
];

const IS_SIGNED_IN: Refusal[] = ["forbidden", "insufficient_scope", "confirmation_required", "foreign_origin"];

const takesTokens = ({ methods }: Rule): boolean => methods?.includes("token") ?? true;

/** Throws for surplus arguments. Ignoring one would let in the callers that it was meant to keep out. */
function only<Given>(rule: Given, surplus: unknown[]): Given {
  if (surplus.length > 0) throw new TypeError("Too many arguments: give one rule to `require`");
  return rule;
}

function ruleOfMethods(given: Parameters<Guard<string>["authRequired"]>): Pick<Rule, "methods" | "realm"> {
  const isOptions = (one: unknown): one is { realm: string } =>
    typeof one === "object" && one !== null && !Array.isArray(one);
  const [options, ...surplus] = given.filter(isOptions);
  refuseUnknownKeys("authRequired", only(options, surplus), ["realm"]);
  const named = given.filter((one) => !isOptions(one)) as (Method | Method[])[];
  // An empty list stays an error: it may have been computed, and must not come to mean every method.
  return { ...options, ...(named.length > 0 && { methods: named.flat() }) };
}

/**
 * Creates a guard for your own API. Make one for the whole app: in `feed` mode it holds the keys and the revocations.
 * @example
 * const guard = createGuard({ url: "https://auth.example.com" });
 * app.get("/posts", guard.loginRequired(), (c) => c.json({ reader: c.var.user.id }));
 */
export function createGuard<Role extends string = string, Permission extends string = string, Custom = unknown>(
  options: GuardOptions,
): Guard<Role, Permission, Custom> {
  // Refuses only likely misspellings, since an app may pass the same options object to its client.
  refuseUnknownKeys("createGuard", options, OPTIONS, { within: 2 });
  if (typeof options.url !== "string") throw new TypeError("createGuard needs Postern's AUTH_URL as `url`");
  const { origins = [], onUnauthenticated, onUnauthorized } = options;
  checkRealm(options.realm);
  const unsafe = origins.find((origin) => !isSafeOrigin(origin));
  if (unsafe) throw new TypeError(`${unsafe}: a wildcard is the first label, under a domain of your own`);
  const findCredential = credentialFinder(options);
  const identify = identifier<Role>(options);
  const resource = resourceOf(options);
  const isFirstUse = replayDetector();
  const hint = hinter(options);

  /** Behind a proxy, the request's own origin is not the one that the client knows. */
  function proofOf({ headers, method, url }: Request, accessToken: string): Promise<DpopProof | undefined> {
    const urls = resource ? [url, resource.origin + new URL(url).pathname] : [url];
    return verifyProof(headers.get("DPoP") ?? "", { method, urls, accessToken });
  }

  async function judge(
    request: Request,
    rule: Rule<Role>,
    params: Record<string, string>,
  ): Promise<Authenticated<Role> | Refusal> {
    const scope = typeof rule.scope === "function" ? rule.scope(request, params) : rule.scope;
    const org = orgAskedFor(rule, request, params);
    const credential = findCredential(request, rule.methods);
    const proof = isDpop(credential) ? await proofOf(request, credential.token) : null;
    if (proof === undefined) return "invalid_dpop_proof";
    const caller = credential && (await identify(credential, { ...rule, scope, org, jkt: proof?.jkt }));
    if (caller === "forbidden") return caller;
    if (caller && proof && !isFirstUse(proof, request)) return "invalid_dpop_proof";
    const wasSent = credential?.token !== undefined || (takesTokens(rule) && request.headers.has("Authorization"));
    if (!caller && credential?.token) hint.refusedToken(credential.token);
    if (!caller) return wasSent ? "invalid_token" : "authentication_required";
    const isAmbientWrite = caller.method !== "token" && !isSafeMethod(request.method);
    if (isAmbientWrite && isForeign(request.headers, [new URL(request.url).origin, ...origins])) {
      hint.foreignOrigin(request);
      return "foreign_origin";
    }
    return refusalOf(caller, rule) ?? caller;
  }

  function refuse(request: Request, reason: Refusal, rule: Rule<Role>): Awaitable<Response> {
    // A caller with a token is a program, whatever it accepts.
    const token = findCredential(request, ["token"]);
    const page = token ? undefined : pageFor(request, reason, rule, options);
    if (page) return seeOther(page);
    const challenged = { isDpop: isDpop(token), metadataUrl: resource && metadataUrlOf(resource) };
    if (IS_SIGNED_IN.includes(reason))
      return onUnauthorized?.(request, reason) ?? unauthorized(reason, rule, challenged);
    return onUnauthenticated?.(request, reason) ?? unauthenticated(reason, rule, options, challenged);
  }

  /** `decide` turns what the rule found into the user to let in, or the answer. */
  function gate<User>(
    rule: Rule<Role>,
    decide = (verdict: Authenticated<Role> | Refusal, request: Request): Awaitable<Caller<Role> | Response> =>
      typeof verdict === "string" ? refuse(request, verdict, rule) : verdict,
  ): Gate<User> {
    checkRule(rule);
    async function check(
      given: Request | NodeRequest,
      params: Record<string, string> = {},
    ): Promise<Caller<Role> | Response> {
      const request = toRequest(given);
      if (!request) return problem(400, "invalid_request", 'The path must hold no "\\", "." or ".." segment.');
      if (request.method === "OPTIONS") return anonymous();
      try {
        return await decide(await judge(request, rule, params), request);
      } catch (error) {
        if (!(error instanceof UnavailableError)) throw error;
        console.error(error.message);
        return problem(503, "auth_unavailable", "Sign-ins cannot be checked. Try again shortly.", {
          "Retry-After": "1",
        });
      }
    }
    const middleware = async (c: Context, next: () => Promise<void>): Promise<Response | undefined> => {
      if (!c.req?.raw)
        throw new TypeError('This gate is for Hono. For Express, import createGuard from "postern/express".');
      const result = await check(c.req.raw, rule.scope || rule.org ? c.req.param() : undefined);
      if (!("isAuthenticated" in result)) return result;
      c.set("user", result);
      await next();
    };
    return Object.assign(middleware, { check }) as Gate<User>;
  }

  return {
    require: ((rule: Rule<Role>, ...surplus: unknown[]) => gate(only(rule, surplus))) as Guard<
      Role,
      Permission,
      Custom
    >["require"],
    loginRequired: (...surplus) => gate(only({}, surplus)),
    authRequired: (...methods) => gate(ruleOfMethods(methods)),
    rolesRequired: (...roles) => gate({ roles }),
    rolesAccepted: (...roles) => gate({ roles: [roles] }),
    permissionsRequired: (...permissions) => gate({ permissions }),
    permissionsAccepted: (...permissions) => gate({ permissions: [permissions] }),
    scopesRequired: (...oauthScopes) => gate({ oauthScopes }),
    resourceMetadata(details = {}) {
      refuseUnknownKeys("resourceMetadata", details, ["name", "scopes"]);
      const answer = metadataServer(options, details);
      const middleware: MiddlewareHandler = async (c, next) => answer(c.req.raw) ?? next();
      return Object.assign(middleware, { answer });
    },
    optional: (...surplus) =>
      gate(only({}, surplus), (verdict) => (typeof verdict === "string" ? anonymous() : verdict)),
    anonymousRequired(given = {}) {
      refuseUnknownKeys("anonymousRequired", given, ["redirectTo"]);
      return gate({ clients: true }, (verdict, request) => {
        if (verdict === "authentication_required" || verdict === "invalid_token" || verdict === "invalid_dpop_proof")
          return anonymous();
        if (asksForPage(request) && !findCredential(request, ["token"])) return seeOther(given.redirectTo ?? "/");
        return problem(403, "already_signed_in", "This is only for those who are not signed in.");
      });
    },
  };
}
