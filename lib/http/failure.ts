import { routePath } from "hono/route";
import type { ContentfulStatusCode } from "hono/utils/http-status";
import type { Catalogue } from "../../schema/messages.ts";
import type { Problem as ProblemBody } from "../../schema/responses.ts";
import type { Context } from "../base/context.ts";
import { logFailure } from "../base/log.ts";
import { noSuch, type Problem, toProblem } from "../base/problem.ts";
import type { Settings } from "../base/settings/settings.ts";
import { translator } from "../base/translate.ts";
import type { Http } from "./hono.ts";

export type ProblemFormat = (c: Http, body: ProblemBody) => Response | Promise<Response>;

export const problemJson: ProblemFormat = (c, body) =>
  c.body(JSON.stringify(body), body.status as ContentfulStatusCode, { "Content-Type": "application/problem+json" });

export function describeProblem(
  { status, code, details }: Problem,
  { requestId, languages, config }: Pick<Context, "requestId" | "languages" | "config">,
  titles: Catalogue,
): ProblemBody {
  const { t } = translator(languages, titles, config.messages);
  return {
    status,
    code,
    title: details.title ?? t(["error", code, details.variant].filter(Boolean).join(".")),
    detail: details.detail,
    request_id: requestId,
    errors: details.errors?.map(({ field, code, limit, message }) => ({
      field,
      code,
      message: message ?? t(`field.${code}`, { limit }),
    })),
    ...details.extra,
  };
}

export function failureResponse(
  c: Http,
  name: string,
  error: unknown,
  titles: Catalogue,
  format: ProblemFormat,
): Response | Promise<Response> {
  const problem = toProblem(error);
  // The route's pattern and not the path, which may hold a link token or an email.
  const route = routePath(c) || undefined;
  logFailure(problem, { request_id: c.env.requestId, function: name, method: c.req.method, route });
  if (problem.code === "not_found") problem.details.detail ??= whatIsMissing(c, route);
  if (problem.details.retryAfter) c.header("Retry-After", String(problem.details.retryAfter));
  if (problem.status === 401 || problem.code === "insufficient_scope")
    c.header("WWW-Authenticate", challenge(c.env.settings, problem));
  return format(c, describeProblem(problem, c.env, titles));
}

function whatIsMissing({ req }: Http, route = ""): string {
  const asked = [...route.matchAll(/(\w+)\/:(\w+)/g)].map(([, kind, name]) => [kind, req.param(name as string)]);
  if (route && asked.length === 0) return "What the request names does not exist.";
  return noSuch((route ? asked : [["route", new URL(req.url).pathname]]) as [string, string][]);
}

function challenge({ realm, basic }: Settings, { code }: Problem): string {
  const bearer = `Bearer realm="${realm}"`;
  if (code === "invalid_client") return `Basic realm="${realm}"`;
  if (code === "invalid_token" || code === "insufficient_scope") return `${bearer}, error="${code}"`;
  if (code === "fresh_login_required") return `${bearer}, error="insufficient_user_authentication"`;
  return basic ? `Basic realm="${realm}", charset="UTF-8", ${bearer}` : bearer;
}
