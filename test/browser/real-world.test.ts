import { setTimeout as sleep } from "node:timers/promises";
import { build } from "esbuild";
import { afterAll, describe, expect, test } from "vitest";
import { enrol, totpCode } from "../support/authenticator.ts";
import { fill, follow, inspect, press, see, signIn, useBrowser } from "../support/browser.ts";
import { cookieOf, newEmail, PASSWORD } from "../support/http.ts";
import { useMailbox } from "../support/mailbox.ts";
import { useProvider } from "../support/provider.ts";
import { listen } from "../support/proxy.ts";
import { useStack } from "../support/stack.ts";

const { outputFiles } = await build({
  entryPoints: ["sdk/client.ts"],
  bundle: true,
  write: false,
  globalName: "postern",
});
/** An app on a sibling host. `/picky` is never content with the session. */
const app = await listen(({ url }, response) => {
  if (url === "/picky") return response.writeHead(302, { location: `${site}/login?next=${appUrl}/picky` }).end();
  response
    .writeHead(200, { "content-type": "text/html" })
    .end(`<h1>The app</h1><script>${outputFiles[0].text}</script>`);
});
afterAll(app.close);
const appUrl = app.url.replace("127.0.0.1", "pr-1.devbox.test");

// Plain HTTP on a name that is not loopback's, where browsers send no Sec-Fetch-Site.
let site;
const [mailbox, provider] = [useMailbox(), useProvider()];
const api = useStack({
  env() {
    site = api.url.replace("127.0.0.1", "auth.devbox.test");
    return { ...mailbox.env(), ...provider.env(site), AUTH_URL: site, AUTH_ORIGINS: appUrl.replace("pr-1", "*") };
  },
});
const openPage = useBrowser(["--host-resolver-rules=MAP *.devbox.test 127.0.0.1"]);

async function open(options, latency = 400) {
  const page = await openPage(options);
  const devtools = await page.context().newCDPSession(page);
  await devtools.send("Network.enable");
  await devtools.send("Network.emulateNetworkConditions", {
    offline: false,
    latency,
    downloadThroughput: -1,
    uploadThroughput: -1,
  });
  return page;
}

async function signedIn(user, path = "/login") {
  const page = await open();
  await page.goto(site + path);
  await signIn(page, user);
  await see(page, user.email);
  return page;
}

// The latency is long enough that a busy machine still clicks in time: before the answer, or while its redirect is followed.
describe.each([200, 1200])("without scripts, two clicks %i ms apart are as one", (gapMs) => {
  async function pressTwice(page, name) {
    const { x, y } = await page.getByRole("button", { name, exact: true }).first().boundingBox();
    const posts = [];
    page.on("request", (request) => request.method() === "POST" && posts.push(request));
    void page.mouse.click(x + 8, y + 8);
    await sleep(gapMs);
    await page.mouse.click(x + 8, y + 8);
    await expect.poll(() => posts.length).toBe(2);
  }
  // A form that answers with a page is gone after one round trip.
  const pressForPage = gapMs < 1000 ? pressTwice : press;

  test("on registering, enrolling, the second step and a reset", { timeout: 60_000 }, async () => {
    const [page, email] = [await open({ javaScriptEnabled: false }, 1000), newEmail()];
    await page.goto(`${site}/register?next=/mfa`);
    await page.locator("[name=email]").fill(email);
    await page.locator("[name=password]").fill(PASSWORD);
    await pressTwice(page, await page.locator("button[type=submit]").first().textContent());
    await pressForPage(page, "Set up an authenticator app");
    const secret = (await page.locator("code").textContent()).replaceAll(" ", "");
    await fill(page, { Code: totpCode(secret) });
    await pressForPage(page, "Confirm");
    await see(page, "Your recovery codes");
    const code = await page.locator("code").first().textContent();

    await api.post("/reset", { email });
    await page.goto((await mailbox.take(email, /Reset/)).link);
    await page.locator("[name=password]").fill(`${PASSWORD}!`);
    await pressForPage(page, await page.locator("button[type=submit]").first().textContent());
    await fill(page, { Code: code });
    await pressTwice(page, "Sign in");
    await see(page, "Recent activity");
  });
});

test("a signed-in browser goes on from /login, and is not sent round for ever", async () => {
  const page = await signedIn(await api.signUp());
  await page.goto(`${site}/login?next=${appUrl}/`);
  await see(page, "The app");
  await page.goto(`${appUrl}/picky`);
  await see(page, "Email or username");
});

test("in cookie mode the client sees what happens on the hosted pages, and may send any header", async () => {
  const [page, user] = [await open(), await api.signUp()];
  await page.goto(appUrl);
  await page.evaluate((url) => {
    window.auth = postern.createClient({ url, mode: "cookie", storage: localStorage });
    window.changes = [];
    auth.onChange(({ type }) => changes.push(type) && auth.user());
  }, site);
  const emailSeen = () => page.evaluate("auth.user().then((user) => user?.email ?? null)");
  expect(await emailSeen()).toBeNull();

  const hosted = await page.context().newPage();
  await hosted.goto(`${site}/login`);
  await signIn(hosted, user);
  await see(hosted, user.email);
  expect(await emailSeen()).toBe(user.email);
  expect(
    await page.evaluate(
      (url) => auth.fetch(`${url}/me`, { headers: { traceparent: "00-1" } }).then(({ status }) => status),
      site,
    ),
  ).toBe(200);
  await hosted.goto(`${site}/logout`);
  await press(hosted, "Sign out");
  await see(hosted, "Email or username");
  expect([await emailSeen(), await page.evaluate("changes")]).toEqual([null, ["signed_in", "signed_out"]]);
});

test("abandoned trips to a provider leave a few cookies, and the latest can still be finished", async () => {
  const page = await openPage();
  const trips = [];
  for (let trip = 0; trip < 26; trip++) {
    await page.goto(`${site}/login`);
    const next = trip < 5 ? `/${"x".repeat(1500)}` : "/account";
    await page.evaluate((url) => fetch(url, { redirect: "manual" }), `/oauth/acme?next=${next}`);
    const cookies = await page.context().cookies(site);
    trips.push(cookies.filter(({ name }) => name.includes("flow")).length);
    expect(cookies.map(({ value }) => value).join().length).toBeLessThan(4100);
  }
  expect([Math.max(...trips), trips.at(-1)]).toEqual([4, 4]);
  const { email } = provider.as({ email: newEmail() });
  await follow(page, "Continue with Acme");
  await see(page, email);
});

describe.each(["lax", "strict"])("with SameSite=%s", (sameSite) => {
  test("a provider signs in and links, and coming through it again goes on", { timeout: 60_000 }, async () => {
    await api.restart({ AUTH_COOKIE_SAMESITE: sameSite });
    const page = await open();
    const { email } = provider.as({ email: newEmail() });
    const trips = [];
    page.on("request", (request) => request.url().includes("/auth?") && trips.push(request.url()));
    await page.goto(`${site}/oauth/identities`);
    await follow(page, "Continue with Acme");
    await see(page, email);

    // As from the provider's own page, after Back.
    await page.goto(app.url);
    await page.evaluate((url) => location.assign(url), trips[0]);
    await see(page, "Connect Other");
    const second = provider.as({ email: newEmail() });
    await follow(page, "Connect Other");
    await see(page, second.email);
  });
});

test("with strict cookies a provider ends the old session, and leads through a second step and back", {
  timeout: 60_000,
}, async () => {
  const [page, user] = [await signedIn(await api.signUp()), await enrol(api, await api.signUp())];
  const old = (await page.context().cookies(site)).find(({ name }) => name === "postern");
  provider.as({ email: newEmail() });
  await page.goto(`${site}/login?prompt=login`);
  await follow(page, "Continue with Acme");
  await see(page, provider.account.email);
  expect(await api.status({ cookie: `postern=${old.value}` })).toBe(401);

  provider.as({ email: user.email });
  await page.goto(`${site}/login?prompt=login&next=${appUrl}/`);
  const [trip] = await Promise.all([page.waitForRequest(/\/auth\?/), follow(page, "Continue with Acme")]);
  await fill(page, { Code: user.recovery_codes[0] });
  await press(page, "Sign in");
  await see(page, "The app");
  await page.goto(app.url);
  await page.evaluate((url) => location.assign(url), trip.url());
  await page.waitForURL(`${appUrl}/`);
});

test("a link that needs a fresh login goes on to the provider after it, and no other site can begin one", async () => {
  const user = await api.signUp();
  const [page, { email }] = [await signedIn(user), provider.as({ email: newEmail() })];
  await page.goto(app.url.replace("127.0.0.1", "un.listed.devbox.test"));
  await page.evaluate((url) => location.assign(url), `${site}/oauth/acme?link=true`);
  await page.getByRole("alert").waitFor();

  await api.age(user);
  await page.goto(`${site}/oauth/identities`);
  await follow(page, "Connect Acme");
  await signIn(page, user);
  await see(page, email);
});

test("a provider's callback that is reloaded before its answer has come signs in", async () => {
  const { email } = provider.as({ email: newEmail() });
  const started = await api.get("/oauth/acme");
  const { path } = await provider.visit(started.headers.get("location"));
  const reload = { cookie: cookieOf(started), headers: { accept: "text/html", "upgrade-insecure-requests": "1" } };
  for (const answer of [await api.get(path, reload), await api.get(path, reload)]) {
    const cookie = answer.headers.getSetCookie().find((one) => one.startsWith("postern="));
    expect((await api.get("/me", { cookie: cookie.split(";")[0] })).body.email).toBe(email);
  }
});

test("the page that ends a provider's redirects never begins a link by itself", async () => {
  const page = await openPage();
  provider.as({ email: newEmail() });
  await page.goto(`${site}/oauth/acme?next=/oauth/other%3Flink=true`);
  await sleep(500);
  await inspect(page, "onward");
  expect(await page.getByRole("heading").textContent()).toBe("One moment");
});

test.each([
  ["", "devbox.test"],
  ["devbox.test", ""],
])("after AUTH_COOKIE_DOMAIN changes from %j to %j, signing in and out works", async (before, after) => {
  await api.restart({ AUTH_COOKIE_DOMAIN: before });
  const [page, user] = [await signedIn(await api.signUp()), await api.signUp()];
  await api.restart({ AUTH_COOKIE_DOMAIN: after });
  await page.goto(`${site}/login?prompt=login`);
  await signIn(page, user);
  await see(page, user.email);
  expect((await page.context().cookies(site)).filter(({ name }) => name === "postern")).toHaveLength(2);
  await page.goto(`${site}/logout`);
  await press(page, "Sign out");
  await see(page, "Email or username");
  await page.goto(`${site}/account`);
  await see(page, "Email or username");
});
