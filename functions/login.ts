import { readSignIn, signedIn } from "../lib/http/sign-in.ts";
import { logIn } from "../lib/sessions/login.ts";
import { LoginBody } from "../schema/requests/sign-in.ts";
import { endpoint } from "./support/endpoint.ts";

export default endpoint({
  name: "login",
  routes(app) {
    app.post("/login", async (c) => signedIn(c, await logIn(c.env, await readSignIn(c, LoginBody))));
  },
});
