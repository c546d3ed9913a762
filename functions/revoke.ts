import { readClientCredentials } from "../lib/http/client-credentials.ts";
import { readBody } from "../lib/http/input.ts";
import { oauthJson } from "../lib/http/oauth-errors.ts";
import { revoke } from "../lib/tokens/revoke.ts";
import { NamedTokenBody } from "../schema/requests/oauth-server.ts";
import { endpoint } from "./support/endpoint.ts";

export default endpoint({
  name: "revoke",
  errors: oauthJson,
  routes(app) {
    app.post("/revoke", async (c) => {
      const input = await readBody(c, NamedTokenBody);
      await revoke(c.env, input.token, readClientCredentials(c, input));
      return c.body(null, 200);
    });
  },
});
