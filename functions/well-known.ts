import { endpoint } from "./support/endpoint.ts";

const CACHEABLE = { "Cache-Control": "public, max-age=300" };

export default endpoint({
  name: "well-known",
  routes(app) {
    app.get("/.well-known/jwks.json", (c) => c.json(c.env.settings.publicKeys, 200, CACHEABLE));
  },
});
