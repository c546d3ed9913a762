import { Context as HonoContext } from "hono";
import { HonoBase } from "hono/hono-base";
import { PatternRouter } from "hono/router/pattern-router";
import { getPathNoStrict } from "hono/utils/url";
import { FUNCTIONS, type FunctionName, SECRETS_FOR } from "../../schema/functions.ts";
import type { Catalogue } from "../../schema/messages.ts";
import { BUILD_HEADER, buildOf } from "../base/build.ts";
import type { Context } from "../base/context.ts";
import { createContext, type Execution, type Host } from "../base/host.ts";
import { parseAddress } from "../base/ip-address.ts";
import { logFailure } from "../base/log.ts";
import { Problem, toProblem } from "../base/problem.ts";
import { settingsFor } from "../base/settings/localhost.ts";
import { type Env, isProvider, missing, readSettings, type Settings } from "../base/settings/settings.ts";
import { parseAcceptLanguage } from "../base/translate.ts";
import { pathTo, redirect } from "./browser.ts";
import { describeProblem, failureResponse, type ProblemFormat, problemJson } from "./failure.ts";
import { forwardedIp } from "./forwarded.ts";
import { addCommonHeaders, addCorsHeaders, isPreflight, preflight } from "./headers.ts";
import type { App, Http } from "./hono.ts";
import { isNavigation } from "./negotiate.ts";
import { withoutPrefix } from "./routing.ts";

export interface EndpointSpec {
  name: FunctionName;
  /** A feature that is off answers 404. */
  enabled?(settings: Settings): boolean;
  /** How errors are written, where that is not problem+json. */
  errors?: ProblemFormat;
  /** Runs around the routing of each request. Every function that shows pages has it. */
  around?(request: Request, ctx: Context, route: () => Promise<Response> | Response): Promise<Response>;
  mailer?: Host["mailer"];
  /** Whether OAuth clients call this path. Those get their errors in English, since RFC 6749 allows only ASCII. */
  forApps?(path: string): boolean;
  /** Its redirects get no CORS headers. */
  opaqueRedirects?: boolean;
  /** A preflight reaches its routes like any other request. */
  noPreflight?: boolean;
  /** Routes that only browsers use. They are matched before those of `api`. */
  pages?(app: App): void;
  /** The routes that schema/routes/ declares, as `serve` joins them to their handlers. */
  api?(app: App): void;
}

export interface Endpoint {
  fetch(request: Request, env: Env, execution: Execution, host?: Host): Promise<Response>;
  /** Built on first use: the single Worker should not pay at start for routes it is never asked. */
  app(): App;
}

/** A path that no route matches. */
const NOWHERE = "/-";

const METHODS = ["GET", "POST", "PUT", "PATCH", "DELETE"];

export function createEndpoint(spec: EndpointSpec, defaultHost: Host, titles: Catalogue): Endpoint {
  const requiredSecrets = FUNCTIONS[spec.name].flatMap((ability) => SECRETS_FOR[ability].required);
  let built: App | undefined;
  const app = (): App => {
    built ??= buildApp(spec, titles);
    return built;
  };

  /** Answers with an error that was thrown outside any route. */
  const refuse = (request: Request, ctx: Context, error: unknown): Promise<Response> | Response =>
    failureResponse(
      new HonoContext(request, { env: ctx, matchResult: [[]] }),
      spec.name,
      error,
      titles,
      spec.errors ?? problemJson,
    );

  async function fetch(request: Request, env: Env, execution: Execution, host: Host = defaultHost): Promise<Response> {
    let ctx: Context;
    try {
      for (const variable of requiredSecrets) if (!env[variable]) missing(variable);
      const { headers } = request;
      const settings = settingsFor(readSettings(env), request);
      ctx = createContext(
        env,
        execution,
        { ...host, mailer: spec.mailer },
        {
          actor: { type: "anonymous", id: null },
          ip:
            forwardedIp(settings, headers) ??
            parseAddress(host.clientIp ? host.clientIp(request) : headers.get("CF-Connecting-IP")),
          userAgent: headers.get("User-Agent")?.slice(0, 512) ?? null,
          languages: parseAcceptLanguage(headers.get("Accept-Language")),
        },
        { settings },
      );
    } catch (error) {
      const requestId = crypto.randomUUID();
      logFailure(error, { request_id: requestId, function: spec.name });
      const body = describeProblem(toProblem(error), { requestId, languages: [], config: host.config }, titles);
      return Response.json(body, { status: body.status, headers: { "Content-Type": "application/problem+json" } });
    }
    const isForApps = spec.forApps?.(withoutPrefix(getPathNoStrict(request), ctx.settings.prefix) ?? "");
    if (isForApps) ctx.languages = [];
    // Such a path takes no cookie, so a third party's page may call it.
    const cors = { forAnyOrigin: Boolean(isForApps) && isProvider(ctx.settings) };
    const route = (): Promise<Response> | Response => app().fetch(request, ctx);
    const response =
      isPreflight(request) && !spec.noPreflight
        ? preflight(ctx.settings, request, cors)
        : await (spec.around?.(request, ctx, route).catch((error: unknown) => refuse(request, ctx, error)) ?? route());
    addCommonHeaders(ctx, response.headers);
    if (request.headers.has(BUILD_HEADER))
      response.headers.set(BUILD_HEADER, JSON.stringify({ function: spec.name, ...(await buildOf(ctx.settings)) }));
    if (!(spec.opaqueRedirects && response.status === 303)) addCorsHeaders(ctx, request, response.headers, cors);
    return response;
  }

  return { fetch, app };
}

function buildApp(spec: EndpointSpec, titles: Catalogue): App {
  const app: App = new HonoBase({
    getPath(request, options) {
      const { settings } = (options as { env: Context }).env;
      const path =
        spec.enabled?.(settings) === false ? undefined : withoutPrefix(getPathNoStrict(request), settings.prefix);
      return path ?? NOWHERE;
    },
  });
  app.router = new PatternRouter();
  spec.pages?.(app);
  spec.api?.(app);

  const fail = (error: unknown, c: Http) => failureResponse(c, spec.name, error, titles, spec.errors ?? problemJson);
  app.onError(fail);
  app.notFound((c) => {
    const allowed = METHODS.filter((method) => app.router.match(method, c.req.path)[0].length > 0);
    // A function without pages leaves the page for 404 to `health`.
    if (allowed.length === 0 && !spec.around && c.req.method === "GET" && isNavigation(c.req.raw.headers))
      return redirect(c, pathTo(c, "/health/404"));
    if (allowed.length > 0) c.header("Allow", allowed.join(", "));
    const isOff = spec.enabled?.(c.env.settings) === false;
    const detail = isOff ? `The settings turn /${spec.name} off.` : undefined;
    return fail(new Problem(allowed.length > 0 ? "method_not_allowed" : "not_found", { detail }), c);
  });
  return app;
}
