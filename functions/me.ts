import config from "#config";
import { deleteOwnAccount, updateOwnAccount } from "../lib/features/accounts/update.ts";
import { listGrantsOf } from "../lib/features/roles/grants.ts";
import { pathTo, redirect, wantsPage } from "../lib/http/browser.ts";
import { clearSessionCookie } from "../lib/http/cookies.ts";
import { createEndpoint, type EndpointSpec } from "../lib/http/endpoint.ts";
import { serveUsers } from "../lib/http/serve.ts";
import { userPayload } from "../lib/sessions/user-payload.ts";
import { meRoutes } from "../schema/routes/me.ts";
import { coreErrorTexts } from "../ui/locales/core-errors.ts";

const me: EndpointSpec = {
  name: "me",
  pages: (app) => app.get("/me", async (c, next) => (wantsPage(c) ? redirect(c, pathTo(c, "/account")) : next())),
  api: serveUsers(meRoutes, {
    get: ({ ctx, caller }) => userPayload(ctx, caller.account),
    update: async ({ ctx, caller, body }) => userPayload(ctx, await updateOwnAccount(ctx, caller.account, body)),
    grants: ({ ctx, caller, query }) => listGrantsOf(ctx, caller.account.id, query),
    async delete({ c, ctx, caller }) {
      await deleteOwnAccount(ctx, caller.account);
      clearSessionCookie(c);
    },
  }),
};

// The most called function is kept the smallest, with only the texts of its own errors.
export default createEndpoint(me, { config }, coreErrorTexts);
