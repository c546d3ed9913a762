import config from "#config";
import { userPayload } from "../lib/accounts/present.ts";
import { deleteOwnAccount, updateOwnAccount } from "../lib/accounts/update.ts";
import { pathTo, redirect, wantsPage } from "../lib/http/browser.ts";
import { clearSessionCookie } from "../lib/http/cookies.ts";
import { currentUser, freshUser } from "../lib/http/credentials.ts";
import { createEndpoint, type EndpointSpec } from "../lib/http/endpoint.ts";
import { readBody } from "../lib/http/input.ts";
import { UpdateMeBody } from "../schema/requests/me.ts";
import { coreErrorTexts } from "../ui/locales/core-errors.ts";

const me: EndpointSpec = {
  name: "me",
  routes(app) {
    app.get("/me", async (c) => {
      if (wantsPage(c)) return redirect(c, pathTo(c, "/account"));
      const { account } = await currentUser(c);
      return c.json(await userPayload(c.env, account));
    });

    app.patch("/me", async (c) => {
      const { account } = await currentUser(c);
      const updated = await updateOwnAccount(c.env, account, await readBody(c, UpdateMeBody));
      return c.json(await userPayload(c.env, updated));
    });

    app.delete("/me", async (c) => {
      const { account } = await freshUser(c);
      await deleteOwnAccount(c.env, account);
      clearSessionCookie(c);
      return c.body(null, 204);
    });
  },
};

// The most called function is kept the smallest, with only the texts of its own errors.
export default createEndpoint(me, { config }, coreErrorTexts);
