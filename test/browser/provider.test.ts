import { afterAll, beforeAll, expect, test } from "vitest";
import {
  fill,
  follow,
  inspect,
  PHONE,
  press,
  see,
  signIn,
  useBrowser,
  virtualAuthenticators,
} from "../support/browser.ts";
import { DEVICE, oauthOn, queryOf } from "../support/oauth.ts";
import { listen } from "../support/proxy.ts";
import { useStack } from "../support/stack.ts";

// Postern is on localhost, since WebAuthn needs a name. The app is on 127.0.0.1, which is another site.
const site = () => api.url.replace("127.0.0.1", "localhost");
const api = useStack({ topology: "single", env: () => ({ AUTH_URL: site() }) });
const oauth = oauthOn(api);
const open = useBrowser();
let [home, app, notes] = [];
beforeAll(async () => {
  home = await listen((_, response) =>
    response.writeHead(200, { "content-type": "text/html" }).end("<h1>The app</h1>"),
  );
  notes = await oauth.newApi();
  const uris = [`${home.url}/callback`, "myapp://callback"];
  app = await oauth.newApp({
    public: true,
    redirect_uris: uris,
    post_logout_redirect_uris: uris,
    apis: [notes.audience],
    grant_types: ["authorization_code", DEVICE],
  });
});
afterAll(() => home.close());

/** Leaves the app's page for Postern, as its script or its form would. */
async function leaveApp(page, path, parameters, method = "get") {
  await page.goto(home.url);
  const inputs = [...queryOf(parameters)].map(
    ([name, value]) => `<input type="hidden" name="${name}" value="${value}">`,
  );
  await page.setContent(
    `<form method="${method}" action="${site()}${path}">${inputs.join("")}<button>Go</button></form>`,
  );
  await press(page, "Go");
}

const backWithCode = (page) => page.waitForURL(/\/callback\?code=/);

test("a single-page app signs a user in, by password and by passkey, and is removed", async () => {
  const [page, user] = [await open(PHONE), await api.signUp()];
  await page.addInitScript(
    "if (window.PublicKeyCredential) PublicKeyCredential.isConditionalMediationAvailable = async () => false",
  );
  const { parameters, verifier } = oauth.request(app, { scope: "openid email profile offline_access notes:read" });
  await leaveApp(page, "/authorize", parameters);
  await signIn(page, user);
  await see(page, "Read your notes");
  await inspect(page, "consent");
  await press(page, "Allow");
  await backWithCode(page);
  const email = await page.evaluate(
    async ([issuer, form]) => {
      const body = new URLSearchParams({ ...form, code: new URL(location).searchParams.get("code") });
      const { access_token } = await (await fetch(`${issuer}/token`, { method: "POST", body })).json();
      return (
        await (await fetch(`${issuer}/userinfo`, { headers: { authorization: `Bearer ${access_token}` } })).json()
      ).email;
    },
    [
      site(),
      {
        grant_type: "authorization_code",
        client_id: app.client_id,
        redirect_uri: parameters.redirect_uri,
        code_verifier: verifier,
      },
    ],
  );
  expect(email).toBe(user.email);

  const { plugIn } = await virtualAuthenticators(page);
  await plugIn();
  await page.goto(`${site()}/passkeys`);
  await press(page, "Add a passkey");
  await see(page, "Saved.");
  await leaveApp(page, "/authorize", { ...parameters, prompt: "login" });
  await press(page, "Sign in with a passkey");
  await backWithCode(page);

  await page.goto(`${site()}/account`);
  await follow(page, "Manage apps");
  await inspect(page, "connected-apps");
  await press(page, "Remove access");
  await see(page, "That app no longer has access.");
});

test("the forms' policy lets a browser go on to a native app", async () => {
  const [page, user] = [await open(), await api.signUp()];
  const { parameters } = oauth.request(app, { redirect_uri: "myapp://callback" });
  await leaveApp(page, "/authorize", parameters);
  await signIn(page, user);
  await Promise.all([page.waitForRequest(/^myapp:.*code=/), press(page, "Allow")]);
  const { client_id } = await oauth.newApp({ redirect_uris: [parameters.redirect_uri], trusted: true });
  const second = await page.context().newPage();
  await leaveApp(second, "/authorize", { ...parameters, client_id, prompt: "login" });
  const [request] = await Promise.all([second.waitForRequest(/^myapp:/), signIn(second, user)]);
  expect(request.url()).toContain("code=");
});

test("the pages for a device, a sign-out and a faulty request, and the console's forms", async () => {
  const page = await open(PHONE);
  const { user_code } = (await oauth.call(app, "/device/code", {})).body;
  await page.goto(`${site()}/device`);
  await signIn(page, await api.admin());
  await fill(page, { Code: user_code });
  await inspect(page, "device");
  await press(page, "Continue");
  await inspect(page, "device-consent");
  await press(page, "Allow");
  await see(page, "The device is connected.");
  for (const path of ["clients", `clients/${app.client_id}`, "apis", `apis/${notes.id}`]) {
    await page.goto(`${site()}/admin/${path}`);
    await inspect(page, `console-${path.replace(/s\/.*/, "")}`);
  }
  await leaveApp(page, "/authorize", { client_id: app.client_id, redirect_uri: `${home.url}/other` });
  await see(page, "redirect_uri is not registered");
  await inspect(page, "request-error");
  await leaveApp(page, "/authorize/logout", {
    client_id: app.client_id,
    post_logout_redirect_uri: app.redirect_uris[0],
  });
  await see(page, "Wiki asks to sign you out.");
  await inspect(page, "end-session");
  await press(page, "Sign out");
  await see(page, "The app");
}, 60_000);

test.each(["lax", "strict"])(
  "with SameSite=%s, a session is found after another site's GET or POST",
  async (sameSite) => {
    await api.restart({ AUTH_COOKIE_SAMESITE: sameSite });
    const [page, user] = [await open(), await api.signUp()];
    const { parameters } = oauth.request(app);
    await leaveApp(page, "/authorize", parameters);
    await signIn(page, user);
    await press(page, "Allow");
    await backWithCode(page);
    for (const method of ["get", "post"]) {
      await leaveApp(page, "/authorize", { ...parameters, prompt: "none" }, method);
      await backWithCode(page);
      await leaveApp(page, "/authorize/logout", {}, method);
      await see(page, "Sign out?");
    }
  },
);
