import { checkHealth } from "../lib/health.ts";
import { endpoint } from "./support/endpoint.ts";

export default endpoint({
  name: "health",
  routes(app) {
    app.get("/health", async (c) => c.json(await checkHealth(c.env)));
  },
});
