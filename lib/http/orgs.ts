import type { OrgNeeds, Route } from "../../schema/route.ts";
import { isSafeMethod } from "../base/origin.ts";
import { enter, type Standing } from "../features/orgs/standing.ts";
import { credentialAfterBody } from "./credentials.ts";
import type { Http } from "./hono.ts";
import { readParam } from "./input.ts";
import { type Api, type Handler, mount } from "./serve.ts";

/** Lets the caller into the organisation that the path names, or refuses them. */
export const standingOf = async (c: Http, needs: OrgNeeds): Promise<Standing> =>
  enter(c.env, await credentialAfterBody(c), readParam(c, "id"), { needs, isWrite: !isSafeMethod(c.req.method) });

/** Like `serve`, for the routes of one organisation. A handler's `caller` is its way to that organisation's rows. */
export const serveInOrg = <
  Routes extends Record<string, Route & { needs: OrgNeeds; line: `${string} /orgs/:id${string}` }>,
>(
  routes: Routes,
  handlers: { [Name in keyof NoInfer<Routes>]: Handler<Routes[Name], Standing> },
): Api => mount(routes, (c, { needs }) => standingOf(c, needs as OrgNeeds), handlers);
