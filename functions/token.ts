import { readBody } from "../lib/http/input.ts";
import { oauthJson } from "../lib/http/oauth-errors.ts";
import { grant } from "../lib/tokens/grant.ts";
import { TokenBody } from "../schema/requests/sign-in.ts";
import { endpoint } from "./support/endpoint.ts";

export default endpoint({
  name: "token",
  errors: oauthJson,
  routes(app) {
    app.post("/token", async (c) => c.json(await grant(c.env, await readBody(c, TokenBody))));
  },
});
