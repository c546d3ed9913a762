import { createKey, deleteKey, listKeys, permissionsForKey } from "../lib/features/api-keys/keys.ts";
import { getOrg } from "../lib/features/orgs/orgs.ts";
import { enter } from "../lib/features/orgs/standing.ts";
import { pathTo, redirect, wantsPage } from "../lib/http/browser.ts";
import { credentialAfterBody, freshUser } from "../lib/http/credentials.ts";
import type { Http } from "../lib/http/hono.ts";
import { readParam, readQuery } from "../lib/http/input.ts";
import { browsersOnly } from "../lib/http/pages.ts";
import { serve, serveWith } from "../lib/http/serve.ts";
import type { UserPrincipal } from "../lib/sessions/authenticate.ts";
import type { KeyForm, KeyOwner } from "../schema/org-pages.ts";
import { KeysQuery } from "../schema/requests/orgs.ts";
import { keysRoutes, newKeyRoutes } from "../schema/routes/keys.ts";
import { createdKeyView, keysView, newKeyView } from "../ui/orgs/keys.tsx";
import { endpoint } from "./support/endpoint.ts";
import { mailer } from "./support/mail.ts";
import { onError, show, withPages } from "./support/org-pages.ts";

/** The organisation that a page's query names, for a caller who may manage its keys. */
async function orgOfPage(c: Http): Promise<KeyOwner | undefined> {
  const { org_id } = readQuery(c, KeysQuery);
  if (org_id === undefined) return undefined;
  return getOrg(
    c.env,
    await enter(c.env, await credentialAfterBody(c), org_id, { needs: "org:keys:write", isWrite: false }),
  );
}

async function formFor(c: Http, user: UserPrincipal): Promise<KeyForm> {
  const org = await orgOfPage(c);
  return { org, permissions: await permissionsForKey(c.env, user.account.id, org?.id) };
}

const create = serve(newKeyRoutes, {
  create: {
    async form({ c, caller }) {
      if (wantsPage(c)) onError(c, newKeyView, await formFor(c, caller));
    },
    async handle({ c, ctx, caller, body }) {
      const key = await createKey(ctx, caller, body);
      return wantsPage(c) ? show(c, createdKeyView, key, { status: 201 }) : key;
    },
  },
});

// Whose key it is decides what the caller must be, so the rules check the credential themselves.
const manage = serveWith(keysRoutes, credentialAfterBody, {
  async list({ c, ctx, caller, query }) {
    const list = await listKeys(ctx, caller, query);
    return wantsPage(c) ? show(c, keysView, { ...list, org: await orgOfPage(c) }) : list;
  },
  delete: async ({ ctx, caller, params }) => void (await deleteKey(ctx, caller, params.id)),
});

export default endpoint({
  name: "keys",
  enabled: (settings) => settings.apiKeys,
  ...withPages,
  mailer,
  pages(app) {
    app.get("/keys/new", browsersOnly, async (c) => show(c, newKeyView, await formFor(c, await freshUser(c))));
    app.post("/keys/:id/revoke", browsersOnly, async (c) => {
      const { org_id, user_id } = await deleteKey(c.env, await credentialAfterBody(c), readParam(c, "id"));
      return redirect(
        c,
        pathTo(c, "/keys", { org_id, user_id: user_id === c.env.actor.id ? null : user_id, notice: "key_revoked" }),
      );
    });
  },
  api(app) {
    create(app);
    manage(app);
  },
});
