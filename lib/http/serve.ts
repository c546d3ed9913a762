import type * as v from "valibot";
import type { AuthPermission } from "../../schema/permissions.ts";
import type { ObjectSchema, ParamNames, Route } from "../../schema/route.ts";
import type { Context } from "../base/context.ts";
import type { Principal, UserPrincipal } from "../sessions/authenticate.ts";
import type { SignInOptions } from "../sessions/sign-in.ts";
import { currentUser, freshUser, requirePermission } from "./credentials.ts";
import type { App, Http } from "./hono.ts";
import { readBody, readParam, readQuery } from "./input.ts";
import { type Answer, toResponse } from "./reply.ts";
import { readSignIn } from "./sign-in.ts";

// Joins declared routes to their handlers. A request's caller is checked first, and then its path, query and body.

type Awaitable<Value> = Value | Promise<Value>;

type Parsed<Schema> = Schema extends ObjectSchema ? v.InferOutput<Schema> : undefined;

/** A request whose caller has been checked. */
export interface Checked<Caller> {
  c: Http;
  ctx: Context;
  caller: Caller;
}

/** A request whose caller has been checked, and whose input has been validated. */
export interface Input<One extends Route, Caller> extends Checked<Caller> {
  params: Record<ParamNames<One["line"]>[number], string>;
  query: Parsed<One["query"]>;
  body: "SignedIn" extends One["answers"][keyof One["answers"]]
    ? Parsed<One["body"]> & SignInOptions
    : Parsed<One["body"]>;
}

type Handle<One extends Route, Caller> = (input: Input<One, Caller>) => Awaitable<Answer<One>>;

interface FormHandler<One extends Route, Caller> {
  /** Runs before the query and the body are validated, to name the page that will show a browser its errors. */
  form(request: Checked<Caller>): Awaitable<void>;
  handle: Handle<One, Caller>;
}

export type Handler<One extends Route, Caller = CallerOf<One>> = Handle<One, Caller> | FormHandler<One, Caller>;

type CallerOf<One extends Route> = One["needs"] extends "user" | "fresh login"
  ? UserPrincipal
  : One["needs"] extends AuthPermission
    ? Principal
    : undefined;

/** Adds routes to a function's router. */
export type Api = (app: App) => void;

/** Serves routes that are for anyone, for users, or for holders of a permission. Each must have a handler. */
export const serve = <
  Routes extends Record<string, Route & { needs: "anyone" | "user" | "fresh login" | AuthPermission }>,
>(
  routes: Routes,
  handlers: { [Name in keyof NoInfer<Routes>]: Handler<Routes[Name]> },
): Api => mount(routes, checkCaller, handlers, readSignIn);

/** Like `serve`, for routes of which none signs in. It keeps the reading of sign-ins out of the function's bundle. */
export const serveUsers = <
  Routes extends Record<
    string,
    Route & {
      needs: "user" | "fresh login";
      answers: Record<number, Exclude<Route["answers"][keyof Route["answers"]], "SignedIn">>;
    }
  >,
>(
  routes: Routes,
  handlers: { [Name in keyof NoInfer<Routes>]: Handler<Routes[Name]> },
): Api => mount(routes, checkCaller, handlers);

/** Like `serve`, for routes that are all public. It keeps token verification out of the function's bundle. */
export const serveOpen = <Routes extends Record<string, Route & { needs: "anyone" }>>(
  routes: Routes,
  handlers: { [Name in keyof NoInfer<Routes>]: Handler<Routes[Name]> },
): Api => mount(routes, () => undefined, handlers, readSignIn);

/** Like `serve`, for routes with a check of their own. What `check` returns is the handler's `caller`. */
export const serveWith = <Routes extends Record<string, Route & { needs: "client" | "credential" }>, Caller>(
  routes: Routes,
  check: (c: Http) => Awaitable<Caller>,
  handlers: { [Name in keyof NoInfer<Routes>]: Handler<Routes[Name], NoInfer<Caller>> },
): Api => mount(routes, check, handlers, readSignIn);

function checkCaller(c: Http, { needs }: Route): Promise<Principal> | undefined {
  if (needs === "anyone") return undefined;
  if (needs === "user") return currentUser(c);
  return needs === "fresh login" ? freshUser(c) : requirePermission(c, needs as AuthPermission);
}

export const mount =
  (
    routes: Record<string, Route>,
    check: (c: Http, route: Route) => unknown,
    handlers: Record<string, unknown>,
    readSignInBody?: typeof readSignIn,
  ): Api =>
  (app) => {
    for (const [name, route] of Object.entries(routes)) {
      const [method = "", path = ""] = route.line.split(" ");
      const handler = handlers[name] as Handler<Route, unknown>;
      const { form, handle } = typeof handler === "function" ? { form: undefined, handle: handler } : handler;
      const paramNames = path.match(/(?<=:)\w+/g) ?? [];
      const readInputBody = Object.values(route.answers).includes("SignedIn")
        ? (readSignInBody as typeof readBody)
        : readBody;

      app.on(route.anyMethod ? "ALL" : method, path, async (c) => {
        const checked = { c, ctx: c.env, caller: await check(c, route) };
        const params = Object.fromEntries(paramNames.map((param) => [param, readParam(c, param)]));
        if (form) await form(checked);
        const query = route.query && readQuery(c, route.query, { keepEmpty: route.keepsEmpty });
        const body = route.body && (await readInputBody(c, route.body));
        return toResponse(c, route, await handle({ ...checked, params, query, body } as never));
      });
    }
  };
