import type { Env } from "../lib/base/settings/settings.ts";
import { functionFor } from "../lib/http/routing.ts";
import { bindingOf } from "../schema/functions.ts";

/** One hostname in front of the functions, for accounts without zone routes. It holds no secret. */
export default {
  async fetch(request: Request, env: Env): Promise<Response> {
    // `health` has the page for a path that leads nowhere.
    const forBrowsers = request.headers.get("Accept")?.startsWith("text/html") ? env[bindingOf("health")] : undefined;
    const service = (env[bindingOf(functionFor(request, env.AUTH_URL))] ?? forBrowsers) as
      | { fetch: typeof fetch }
      | undefined;
    if (service) return service.fetch(request);
    const problem = {
      status: 404,
      code: "not_found",
      title: "This function is not deployed.",
      request_id: crypto.randomUUID(),
    };
    return Response.json(problem, { status: 404, headers: { "Content-Type": "application/problem+json" } });
  },
};
