import config from "#config";
import { logIn } from "../lib/features/login/login.ts";
import { createEndpoint } from "../lib/http/endpoint.ts";
import { serveOpen } from "../lib/http/serve.ts";
import { signedIn } from "../lib/http/sign-in.ts";
import { loginRoutes } from "../schema/routes/login.ts";
import { loginErrorTexts } from "../ui/locales/login-errors.ts";
import { loginView } from "../ui/pages/login.tsx";
import { showsErrorsOn, signInPage, withPages } from "./support/pages.ts";

export default createEndpoint(
  {
    name: "login",
    ...withPages,
    pages: (app) => app.get("/login", signInPage(loginView)),
    api: serveOpen(loginRoutes, {
      logIn: {
        form: showsErrorsOn(loginView),
        handle: async ({ c, ctx, body }) => signedIn(c, await logIn(ctx, body)),
      },
    }),
  },
  { config },
  loginErrorTexts,
);
