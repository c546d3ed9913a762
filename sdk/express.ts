import type { ClaimsOf, Declared, PermissionOf, RoleOf } from "../schema/config-types.ts";
import type { Authenticated, Caller } from "./guard/caller.ts";
import type { Gate as HonoGate, Guard as HonoGuard } from "./guard/gates.ts";
import { type NodeRequest, toRequest } from "./guard/node-request.ts";
import type { ResourceDetails } from "./guard/resource.ts";
import type { Rule } from "./guard/rule.ts";
import { createGuard as createHonoGuard, type GuardOptions } from "./guard.ts";

// `postern/express`: the guard's gates as Connect middleware. Nothing here imports Express or Node.

/** What a gate uses of Node's ServerResponse. */
interface NodeResponse {
  statusCode: number;
  appendHeader(name: string, value: string): unknown;
  setHeader(name: string, value: string): unknown;
  end(body: Uint8Array): unknown;
}

type Middleware = (request: NodeRequest, response: NodeResponse, next: (error?: unknown) => void) => void;

/**
 * Connect middleware that checks a rule and sets `req.user`. One that needs a user answers OPTIONS itself, with 204, so put CORS
 * middleware before it.
 * @example
 * import { createServer } from "node:http";
 * const signedIn: Gate<{ id: string }> = createGuard({ url: "https://auth.example.com" }).loginRequired();
 * createServer(async (req, res) => {
 *   const user = await signedIn.admit(req, res);
 *   if (user) res.end(user.id);
 * });
 */
export type Gate<User> = Middleware & {
  /** For a server without middleware. Returns the caller, or sends the refusal and returns undefined. */
  admit(request: NodeRequest, response: NodeResponse, params?: Record<string, string>): Promise<User | undefined>;
};

/** Each of these methods, with its own arguments, giving a gate for Connect. */
type GatesOf<Hono> = {
  [Name in keyof Hono]: Hono[Name] extends (
    ...args: infer Args extends readonly unknown[]
  ) => Pick<HonoGate<infer User>, "check">
    ? (...args: Args) => Gate<User>
    : never;
};

/**
 * The gates of `postern/guard`, for Express, Connect and Node's own server.
 * @example
 * const guard: Guard<"editor"> = createGuard({ url: "https://auth.example.com" });
 */
export interface Guard<Role extends string, Permission extends string = string, Custom = unknown>
  extends GatesOf<Omit<HonoGuard<Role, Permission, Custom>, "require" | "resourceMetadata">> {
  /** Lets in a caller who meets every part of the rule. */
  require(rule: Rule<Role, Permission>): Gate<Authenticated<Role, Permission, Custom>>;
  /** Middleware that serves this API's metadata (RFC 9728), by which MCP clients find Postern. */
  resourceMetadata(details?: ResourceDetails): Middleware;
  /** Whom a gate let in, signed in or not. Throws if no gate of this guard has run. */
  callerOf(request: NodeRequest): Caller<Role, Permission, Custom>;
  /** The signed-in caller whom a gate let in. Throws if there is none, so a route without its gate fails closed. */
  userOf(request: NodeRequest): Authenticated<Role, Permission, Custom>;
}

/**
 * A guard that knows the roles, permissions and claims of your auth.config.ts.
 * @example
 * const guard: GuardOf<typeof config> = createGuard({ url: "https://auth.example.com" });
 */
export type GuardOf<Config extends Declared> = Guard<RoleOf<Config>, PermissionOf<Config>, ClaimsOf<Config>>;

async function send(answer: Response, response: NodeResponse): Promise<void> {
  const body = new Uint8Array(await answer.arrayBuffer());
  response.statusCode = answer.status;
  for (const [name, value] of answer.headers)
    response[name === "set-cookie" ? "appendHeader" : "setHeader"](name, value);
  response.end(body);
}

/** Express reads a falsy error as none, and "route" as an order to try the next route. Both would let the caller by. */
const asError = (thrown: unknown): Error =>
  thrown instanceof Error ? thrown : new Error("The gate failed", { cause: thrown });

/**
 * Creates a guard whose gates are Connect middleware. It takes the options of `postern/guard`.
 * @example
 * import express from "express";
 * const guard = createGuard({ url: "https://auth.example.com" });
 * express().get("/posts", guard.loginRequired(), (req, res) => res.json({ reader: guard.userOf(req).id }));
 */
export function createGuard<Role extends string = string, Permission extends string = string, Custom = unknown>(
  options: GuardOptions,
): Guard<Role, Permission, Custom> {
  const { resourceMetadata, ...gates } = createHonoGuard(options);
  // Apart from `req.user`, which other middleware may write.
  const callers = new WeakMap<NodeRequest, Caller>();

  function connect({ check }: HonoGate<Caller>, takesAnonymous: boolean): Gate<Caller> {
    const admit: Gate<Caller>["admit"] = async (request, response, params) => {
      const result = await check(request, params ?? (request as { params?: Record<string, string> }).params);
      if (!("isAuthenticated" in result)) return void (await send(result, response));
      // Hono's gates let OPTIONS by. Here a handler is often given every method, and would do its work for anyone.
      if (!result.isAuthenticated && !takesAnonymous)
        return void (await send(new Response(null, { status: 204 }), response));
      callers.set(request, result);
      Object.assign(request, { user: result });
      return result;
    };
    const middleware: Middleware = (request, response, next) =>
      void admit(request, response).then(
        (caller) => caller && next(),
        (error: unknown) => next(asError(error)),
      );
    return Object.assign(middleware, { admit });
  }

  function callerOf(request: NodeRequest): Caller {
    const caller = callers.get(request);
    if (!caller) throw new TypeError("No gate has checked this request. Put one before the handler.");
    return caller;
  }

  const connected = Object.entries(gates as Record<string, (...args: unknown[]) => unknown>).map(([name, make]) => [
    name,
    (...args: unknown[]) =>
      connect(make(...args) as HonoGate<Caller>, name === "optional" || name === "anonymousRequired"),
  ]);
  return {
    ...Object.fromEntries(connected),
    callerOf,
    userOf(request) {
      const caller = callerOf(request);
      if (!caller.isAuthenticated) throw new TypeError("This caller is anonymous. Use `callerOf` where that may be.");
      return caller;
    },
    resourceMetadata(details) {
      const { answer } = resourceMetadata(details);
      return (request, response, next) => {
        const fetchRequest = toRequest(request);
        const metadata = fetchRequest && answer(fetchRequest);
        if (metadata) send(metadata, response).catch(next);
        else next();
      };
    },
  } as Guard<Role, Permission, Custom>;
}
