import config from "#config";
import { logIn } from "../lib/features/login/login.ts";
import { createEndpoint } from "../lib/http/endpoint.ts";
import { createPages } from "../lib/http/pages.ts";
import { serveOpen } from "../lib/http/serve.ts";
import { signedIn } from "../lib/http/sign-in.ts";
import { loginRoutes } from "../schema/routes/login.ts";
import { loginErrorTexts } from "../ui/locales/login-errors.ts";
import { signInTexts } from "../ui/locales/sign-in.ts";
import { frame } from "../ui/pages/frame.ts";
import { loginView } from "../ui/pages/login.tsx";

// It is kept small, with only the texts that it shows.
const { signInPage, onError, withPages } = createPages({ ...frame, texts: signInTexts });

export default createEndpoint(
  {
    name: "login",
    ...withPages,
    pages: (app) => app.get("/login", signInPage(loginView)),
    api: serveOpen(loginRoutes, {
      logIn: {
        form: ({ c }) => onError(c, loginView, undefined),
        handle: async ({ c, ctx, body }) => signedIn(c, await logIn(ctx, body)),
      },
    }),
  },
  { config },
  loginErrorTexts,
);
