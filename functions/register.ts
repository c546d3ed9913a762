import { register } from "../lib/accounts/register.ts";
import { readSignIn, signedIn } from "../lib/http/sign-in.ts";
import { RegisterBody } from "../schema/requests/sign-in.ts";
import { endpoint } from "./support/endpoint.ts";

export default endpoint({
  name: "register",
  enabled: (settings) => settings.registerable,
  routes(app) {
    app.post("/register", async (c) => signedIn(c, await register(c.env, await readSignIn(c, RegisterBody)), 201));
  },
});
