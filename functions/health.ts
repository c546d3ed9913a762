import { Problem } from "../lib/base/problem.ts";
import { checkHealth } from "../lib/features/upkeep/health.ts";
import { pathTo, redirect, wantsPage } from "../lib/http/browser.ts";
import { problemJson } from "../lib/http/failure.ts";
import { serveOpen } from "../lib/http/serve.ts";
import { healthRoutes } from "../schema/routes/health.ts";
import { endpoint } from "./support/endpoint.ts";
import { withPages } from "./support/pages.ts";

export default endpoint({
  name: "health",
  // Every path that no function owns comes here.
  ...withPages,
  errors: (c, problem) => (problem.code === "not_found" ? withPages.errors : problemJson)(c, problem),
  pages: (app) =>
    app.get("/", (c) => {
      if (wantsPage(c)) return redirect(c, pathTo(c, "/account"));
      throw new Problem("not_found", {
        detail: `This is Postern. ${pathTo(c, "/.well-known/openapi.json")} lists its routes.`,
      });
    }),
  api: serveOpen(healthRoutes, { check: ({ ctx }) => checkHealth(ctx) }),
});
