import type { Context, MiddlewareHandler } from "hono";
import { isForeign, isSafeMethod, isSafeOrigin } from "../lib/base/origin.ts";
import type { Requirement as Names } from "../lib/base/requirement.ts";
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
import { type Anonymous, type Authenticated, anonymous, type Caller } from "./guard/caller.ts";
import { credentialFinder, isDpop } from "./guard/credentials.ts";
import { identifier, type SourceOptions } from "./guard/identify.ts";
import { metadataServer, metadataUrlOf, type ResourceDetails, resourceOf } from "./guard/resource.ts";
import { checkRealm, checkRule, type Method, orgAskedFor, type Refusal, type Rule, refusalOf } from "./guard/rule.ts";
import { UnavailableError } from "./guard/upstream.ts";

export type { Anonymous, Authenticated, Caller } from "./guard/caller.ts";
export type { Refusal, Rule };
export { UnavailableError };

/**
 * Roles or permissions that a caller must hold. Every item is required; an item that is a list needs any one of its
 * names.
 * @example
 * const staffWhoMayEdit: Requirement = ["staff", ["editor", "admin"]];
 */
export type Requirement<Name extends string = string> = Names<Name>;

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

/**
 * Hono middleware that checks a rule and sets `c.var.user`. An OPTIONS request always passes, as anonymous.
 * @example
 * const editors: Gate<Authenticated> = guard.rolesRequired("editor");
 * app.post("/posts", editors, (c) => c.json({ author: c.var.user.id }));
 */
export type Gate<User> = MiddlewareHandler<{ Variables: { user: User } }> & {
  /** Checks a request without Hono. Returns the caller, or the response that refuses the request. */
  check(request: Request, params?: Record<string, string>): Promise<User | Response>;
};

/**
 * Makes gates for your routes. `Role` is the type of the role names that they accept.
 * @example
 * const guard: Guard<"editor" | "admin"> = createGuard({ url: "https://auth.example.com" });
 * app.delete("/posts/:id", guard.rolesAccepted("editor", "admin"), (c) => c.body(null, 204));
 */
export interface Guard<Role extends string> {
  /** Lets in a caller who meets every part of the rule. */
  require(rule: Rule<Role> & Required<Pick<Rule, "org">>): Gate<Authenticated<Role> & { org_id: string }>;
  require(rule: Rule<Role>): Gate<Authenticated<Role>>;
  /** Lets in any signed-in user. */
  loginRequired(): Gate<Authenticated<Role>>;
  /** A user with one of these credentials, or with any if none is named. `{realm}` names the Basic challenge. */
  authRequired(...methods: (Method | readonly Method[] | { realm: string })[]): Gate<Authenticated<Role>>;
  /** Requires all of these roles. An argument that is a list needs any one of its roles. */
  rolesRequired(...roles: Requirement<Role>): Gate<Authenticated<Role>>;
  /** Requires any one of these roles. */
  rolesAccepted(...roles: Role[]): Gate<Authenticated<Role>>;
  /** Requires all of these permissions. An argument that is a list needs any one of its permissions. */
  permissionsRequired(...permissions: Requirement): Gate<Authenticated<Role>>;
  /** Requires any one of these permissions. */
  permissionsAccepted(...permissions: string[]): Gate<Authenticated<Role>>;
  /** Requires a token with all of these OAuth scopes. An argument that is a list needs any one of its scopes. */
  scopesRequired(...scopes: Requirement): Gate<Authenticated<Role>>;
  /**
   * Middleware that serves this API's metadata (RFC 9728), by which MCP clients find Postern. Without Hono, `answer`
   * gives the response to a request for it, and undefined for any other.
   */
  resourceMetadata(details?: ResourceDetails): MiddlewareHandler & { answer(request: Request): Response | undefined };
  /** Lets everyone in: as a user, or as anonymous. */
  optional(): Gate<Caller<Role>>;
  /** Keeps out whoever is signed in, as from a sign-up page. A browser goes to `redirectTo`, by default "/". */
  anonymousRequired(options?: { redirectTo?: string }): Gate<Anonymous<Role>>;
}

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
export function createGuard<Role extends string = string>(options: GuardOptions): Guard<Role> {
  // Refuses only likely misspellings, since an app may pass the same options object to its client.
  refuseUnknownKeys("createGuard", options, OPTIONS, { within: 2 });
  const { origins = [], onUnauthenticated, onUnauthorized } = options;
  checkRealm(options.realm);
  const unsafe = origins.find((origin) => !isSafeOrigin(origin));
  if (unsafe) throw new TypeError(`${unsafe}: a wildcard is the first label, under a domain of your own`);
  const findCredential = credentialFinder(options);
  const identify = identifier<Role>(options);
  const resource = resourceOf(options);
  const isFirstUse = replayDetector();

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
    if (!caller) return wasSent ? "invalid_token" : "authentication_required";
    const isAmbientWrite = caller.method !== "token" && !isSafeMethod(request.method);
    if (isAmbientWrite && isForeign(request.headers, [new URL(request.url).origin, ...origins]))
      return "foreign_origin";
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
    async function check(request: Request, params: Record<string, string> = {}): Promise<Caller<Role> | Response> {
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
      const result = await check(c.req.raw, rule.scope || rule.org ? c.req.param() : undefined);
      if (!("isAuthenticated" in result)) return result;
      c.set("user", result);
      await next();
    };
    return Object.assign(middleware, { check }) as Gate<User>;
  }

  return {
    require: ((rule: Rule<Role>, ...surplus: unknown[]) => gate(only(rule, surplus))) as Guard<Role>["require"],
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
