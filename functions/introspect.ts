import { requireClient } from "../lib/http/client-credentials.ts";
import { readBody } from "../lib/http/input.ts";
import { oauthJson } from "../lib/http/oauth-errors.ts";
import { introspect } from "../lib/tokens/introspect.ts";
import { NamedTokenBody } from "../schema/requests/oauth-server.ts";
import { endpoint } from "./support/endpoint.ts";

export default endpoint({
  name: "introspect",
  errors: oauthJson,
  routes(app) {
    app.post("/introspect", async (c) => {
      const input = await readBody(c, NamedTokenBody);
      await requireClient(c, input);
      return c.json(await introspect(c.env, input.token));
    });
  },
});
