import { clearSessionCookie } from "../lib/http/cookies.ts";
import { readCredential } from "../lib/http/credentials.ts";
import { readBody } from "../lib/http/input.ts";
import { signOut } from "../lib/sessions/sign-out.ts";
import { LogoutBody } from "../schema/requests/sign-in.ts";
import { endpoint } from "./support/endpoint.ts";

export default endpoint({
  name: "logout",
  routes(app) {
    app.post("/logout", async (c) => {
      const { all = false } = await readBody(c, LogoutBody);
      const credential = readCredential(c);
      await signOut(c.env, credential, all);
      if (credential.method === "cookie") clearSessionCookie(c);
      return c.body(null, 204);
    });
  },
});
