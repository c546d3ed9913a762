import { factorsOf } from "../lib/features/factors/overview.ts";
import { removeCredential } from "../lib/features/factors/remove.ts";
import {
  addPasskey,
  creationOptions,
  renamePasskey,
  requestOptions,
  signInWithPasskey,
} from "../lib/features/passkeys/passkeys.ts";
import { pathTo, redirect, wantsPage } from "../lib/http/browser.ts";
import { currentUser, freshUser } from "../lib/http/credentials.ts";
import type { Http } from "../lib/http/hono.ts";
import { readBody, readParam } from "../lib/http/input.ts";
import { browsersOnly } from "../lib/http/pages.ts";
import type { Page } from "../lib/http/reply.ts";
import { serve } from "../lib/http/serve.ts";
import { signedIn } from "../lib/http/sign-in.ts";
import { awaitsConfirmation } from "../lib/sessions/admission.ts";
import { requireFullLogin } from "../lib/sessions/strict.ts";
import { RenamePasskeyBody } from "../schema/requests/factors.ts";
import { passkeysRoutes } from "../schema/routes/passkeys.ts";
import { loginView } from "../ui/pages/login.tsx";
import { confirmFirstView, passkeysView } from "../ui/pages/passkeys.tsx";
import { secondStepView } from "../ui/pages/second-step.tsx";
import { endpoint } from "./support/endpoint.ts";
import { mailer } from "./support/mail.ts";
import { onError, show, showsErrorsOn, withPages } from "./support/pages.ts";

const backToList = (c: Http): Page => redirect(c, pathTo(c, "/passkeys", { notice: "saved" }));

export default endpoint({
  name: "passkeys",
  enabled: (settings) => settings.passkeys,
  ...withPages,
  mailer,
  pages(app) {
    app.post("/passkeys/:id/rename", browsersOnly, async (c) => {
      const { account } = await currentUser(c);
      await renamePasskey(c.env, account, readParam(c, "id"), (await readBody(c, RenamePasskeyBody)).name);
      return backToList(c);
    });
    app.post("/passkeys/:id/remove", browsersOnly, async (c) => {
      await removeCredential(c.env, (await freshUser(c)).account, "passkey", readParam(c, "id"));
      return backToList(c);
    });
  },
  api: serve(passkeysRoutes, {
    requestOptions: ({ ctx }) => requestOptions(ctx),
    signIn: {
      form: showsErrorsOn(loginView),
      async handle({ c, ctx, body }) {
        if (body.mfa_token) onError(c, secondStepView, {}, "invalid_passkey");
        return signedIn(c, await signInWithPasskey(ctx, body));
      },
    },
    creationOptions: ({ ctx, caller }) => creationOptions(ctx, caller.account),
    async add({ c, ctx, caller, body }) {
      const passkey = await addPasskey(ctx, caller.account, body);
      return wantsPage(c) ? backToList(c) : passkey;
    },
    async list({ c, ctx, caller }) {
      // The page requires the same login as its forms do. It skips that right after a change, because with
      // AUTH_STRICT=factors the login that added a first passkey is no longer strong enough.
      if (wantsPage(c) && !c.req.query("notice")) await requireFullLogin(ctx, caller);
      const { passkeys: items } = await factorsOf(ctx, caller.account.id);
      if (!wantsPage(c)) return { items, next_cursor: null };
      return show(c, awaitsConfirmation(ctx, caller.account) ? confirmFirstView : passkeysView, items);
    },
    rename: ({ ctx, caller, params, body }) => renamePasskey(ctx, caller.account, params.id, body.name),
    delete: ({ ctx, caller, params }) => removeCredential(ctx, caller.account, "passkey", params.id),
  }),
});
