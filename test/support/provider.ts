import { randomUUID } from "node:crypto";
import Provider from "oidc-provider";
import { afterAll, beforeAll } from "vitest";
import { listen } from "./proxy.ts";

/** A real OpenID Connect provider on loopback. Whoever comes to it is signed in as `provider.account`. */
export function useProvider(names = ["acme", "other"]) {
  const accounts = new Map();
  let server;
  let handle;
  const provider = {
    as(claims) {
      provider.account = { sub: randomUUID(), email_verified: true, ...claims };
      accounts.set(provider.account.sub, provider.account);
      return provider.account;
    },

    /** Call it once Postern's URL is known. */
    env(posternUrl) {
      const oidc = new Provider(server.url, {
        clients: names.map((name) => ({
          client_id: name,
          client_secret: "secret",
          redirect_uris: [`${posternUrl}/oauth/${name}/callback`],
        })),
        claims: { email: ["email", "email_verified"] },
        pkce: { required: () => true },
        features: { devInteractions: { enabled: false } },
        findAccount: (_, accountId) => ({ accountId, claims: () => accounts.get(accountId) }),
      });
      const callback = oidc.callback();
      handle = async (request, response) => {
        // Its own session would outlive the account that a test has chosen.
        request.headers.cookie = request.headers.cookie?.replace(/_session[^;]*;?/g, "");
        if (!request.url.startsWith("/interaction")) return callback(request, response);
        const { params } = await oidc.interactionDetails(request, response);
        const accountId = provider.account?.sub;
        if (!accountId) return oidc.interactionFinished(request, response, { error: "access_denied" });
        const grant = new oidc.Grant({ accountId, clientId: params.client_id });
        grant.addOIDCScope("openid email");
        await oidc.interactionFinished(request, response, {
          login: { accountId, ts: provider.account.signedInAt },
          consent: { grantId: await grant.save() },
        });
      };
      const variables = names.flatMap((name) =>
        Object.entries({ ISSUER: server.url, CLIENT_ID: name, CLIENT_SECRET: "secret" }).map(([suffix, value]) => [
          `AUTH_PROVIDER_${name.toUpperCase()}_${suffix}`,
          value,
        ]),
      );
      return {
        ...Object.fromEntries(variables),
        AUTH_PROVIDERS: names.join(),
        AUTH_REDIRECT_URIS: "myapp://signed-in, http://127.0.0.1/desktop",
      };
    },

    /** Follows redirects as a browser does, up to Postern's callback, and returns that URL with the cookies for it. */
    async visit(start, { cookie, headers } = {}) {
      const jar = new Map(cookie ? [cookie.split("=")] : []);
      const cookies = () => [...jar].map((pair) => pair.join("=")).join("; ");
      let url = start;
      while (!url.includes("/callback?")) {
        const response = await fetch(url, { redirect: "manual", headers: { ...headers, cookie: cookies() } });
        for (const set of response.headers.getSetCookie()) jar.set(...set.split(";")[0].split("="));
        if (!response.headers.has("location")) throw new Error(`${response.status} ${await response.text()}`);
        url = new URL(response.headers.get("location"), url).href;
      }
      return { path: url.slice(url.indexOf("/oauth/")), cookie: cookies() };
    },
  };
  beforeAll(async () => {
    server = await listen((request, response) => handle(request, response));
  });
  afterAll(() => server.close());
  return provider;
}
