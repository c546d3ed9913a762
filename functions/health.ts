import { checkHealth } from "../lib/health.ts";
import { pathTo, redirect, wantsPage } from "../lib/http/browser.ts";
import { endpoint } from "./support/endpoint.ts";

export default endpoint({
  name: "health",
  routes(app) {
    app.get("/health", async (c) => c.json(await checkHealth(c.env)));
    app.get("/", (c) => (wantsPage(c) ? redirect(c, pathTo(c, "/account")) : c.notFound()));
  },
});
