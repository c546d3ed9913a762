import { describe, expect, test } from "vitest";
import { cookieOf, newEmail, outcome, PASSWORD } from "../support/http.ts";
import { useStack } from "../support/stack.ts";

const APP = "https://app.example";
const api = useStack({
  config: "branded.config.ts",
  only: ["register", "login", "logout", "me", "verify", "users", "reset", "change", "account"],
  env: { AUTH_ORIGINS: APP, AUTH_AFTER_LOGOUT: `${APP}/bye` },
});

const HTML = { accept: "text/html,*/*;q=0.8" };
const visit = (path, options) => api.get(path, { ...options, headers: { ...HTML, ...options?.headers } });
const submit = (path, form, options) =>
  api.post(path, undefined, { ...options, form, headers: { ...HTML, ...options?.headers } });
const credentials = ({ email, password }) => ({ email, password });

describe("cookies", () => {
  test("mode cookie sets one and returns no token; remember gives it a lifetime", async () => {
    const user = await api.signUp();
    const plain = await api.login(user, { mode: "cookie" });
    expect(Object.keys(plain.body)).toEqual(["user"]);
    expect(plain.headers.get("set-cookie")).toMatch(/^postern=[\w-]{43}; Path=\/; HttpOnly; SameSite=Lax$/);
    expect((await api.login(user, { mode: "cookie", remember: true })).headers.get("set-cookie")).toContain(
      "Max-Age=31536000",
    );
    expect(await api.dump()).not.toContain(cookieOf(plain).slice(8));
    expect(
      await api.status({ cookie: `postern=${user.refresh_token.split(".")[0]}` }),
      "a refresh token's secret",
    ).toBe(401);
  });

  test.each([
    [{ origin: "https://evil.example" }, 403],
    [{ origin: `${APP}.evil.example`, "sec-fetch-site": "same-origin" }, 403],
    [{ origin: "null", "sec-fetch-site": "cross-site" }, 403],
    [{ origin: "null" }, 403],
    [{ "sec-fetch-site": "same-site" }, 403],
    [{ origin: "null", "sec-fetch-site": "same-origin" }, 200],
    [{ origin: APP, "sec-fetch-site": "cross-site" }, 200],
  ])("a cookie write or login with %j gets %i", async (headers, status) => {
    const user = await api.signUp();
    const browser = await api.signIn(user, { mode: "cookie" });
    expect((await api.patch("/me", {}, { ...browser, headers })).status).toBe(status);
    expect((await api.login(user, { mode: "cookie" }, { headers })).status).toBe(status);
    expect((await submit("/login", credentials(user), { headers })).status).toBe(status === 200 ? 303 : 403);
    expect((await api.patch("/me", {}, { ...user, headers })).status).toBe(200);
  });

  test("a remembered login is not fresh; signing in again is, and replaces it", async () => {
    const user = await api.signUp();
    const browser = await api.signIn(user, { mode: "cookie", remember: true });
    await api.sql("update auth_sessions set authenticated_at = 0, last_used_at = 0 where user_id = ?", user.id);
    expect(outcome(await api.get("/verify?fresh=600", browser))).toEqual([401, "fresh_login_required"]);
    await expect
      .poll(() => api.value("select max(last_used_at) from auth_sessions where user_id = ?", user.id))
      .toBeGreaterThan(0);
    expect((await visit("/account/delete", browser)).headers.get("location")).toBe(
      "/login?next=%2Faccount%2Fdelete&notice=again",
    );

    const again = await api.signIn(user, { mode: "cookie" }, browser);
    expect((await api.get("/verify?fresh=600", again)).status).toBe(200);
    expect(await api.status(browser)).toBe(401);
  });
});

describe("pages", () => {
  test("browsers get pages and redirects, and JSON callers never do", async () => {
    const user = await api.signUp();
    expect(outcome(await api.get("/login"))).toEqual([405, "method_not_allowed"]);
    expect((await api.login(user, {}, { headers: HTML })).body.token_type).toBe("Bearer");
    expect(outcome(await api.post("/change", {}, { headers: HTML }))).toEqual([401, "authentication_required"]);
    expect((await visit("/account")).headers.get("location")).toBe("/login?next=%2Faccount");

    const login = await submit("/login", credentials(user), { headers: { origin: APP } });
    expect(login.headers.get("access-control-allow-origin")).toBe(APP);
    expect([login.status, login.headers.get("location")]).toEqual([303, "/account"]);
    const logout = await submit("/logout", {}, { cookie: cookieOf(login) });
    expect([logout.headers.get("location"), logout.headers.get("set-cookie")]).toEqual([
      `${APP}/bye`,
      expect.stringContaining("Max-Age=0"),
    ]);
  });

  test("`next` leads only to allowed origins", async () => {
    const user = await api.signUp();
    const landing = async (next) =>
      (await submit(`/login?${new URLSearchParams({ next })}`, credentials(user))).headers.get("location");
    expect(await landing(`${APP}/inbox?a=1`)).toBe(`${APP}/inbox?a=1`);
    expect(await landing("/.//evil.example")).toBe(`${api.url}//evil.example`);
    for (const next of [
      "//evil.example",
      "/\\evil.example",
      "/\t/evil.example",
      `${APP}@evil.example`,
      APP.replace("//", "//user:password@"),
      "javascript:alert(1)",
      `blob:${APP}/x`,
    ]) {
      expect(await landing(next), next).toBe("/account");
    }
  });

  test("a link can name a known notice, and put no words of its own on the page", async () => {
    expect((await visit("/login?notice=signed_out")).text).toContain("You are signed out.");
    expect((await visit("/login?notice=Call-this-number")).text).not.toContain("Call-this-number");
  });

  test("an error keeps what was typed, as text, except the password", async () => {
    const form = { email: '"><script>x</script>', password: "a typed secret", "profile.name": "Ada" };
    const { status, text, headers } = await submit("/register?notice=<i>", form);
    expect(status).toBe(422);
    expect(text).toContain('value="&quot;&gt;&lt;script&gt;x&lt;/script&gt;"');
    expect(text).toContain('value="Ada"');
    expect(text).not.toMatch(/<script>|<i>|<b>|a typed secret/);
    expect(headers.get("referrer-policy")).toBe("no-referrer");
    expect(headers.get("content-security-policy")).toMatch(
      /^default-src 'none'; .*https:\/\/cdn.example.*frame-ancestors 'none'/,
    );
    expect(headers.get("content-security-policy")).not.toContain("unsafe");
  });

  test("the account page lists devices as text, ends one, and deletes the account", async () => {
    const browser = { cookie: cookieOf(await submit("/register", { email: newEmail(), password: PASSWORD })) };
    const { email } = (await api.get("/me", browser)).body;
    const phone = await api.signIn({ email, password: PASSWORD }, {}, { headers: { "user-agent": "<img src=x>" } });
    const { text } = await visit("/account", browser);
    expect(text).toContain("&lt;img src=x&gt;");
    await submit(/action="(\/account\/devices[^"]+)/.exec(text)[1], {}, browser);
    expect(await api.status(phone)).toBe(401);
    await submit("/account/delete", {}, browser);
    expect((await api.login({ email, password: PASSWORD })).status).toBe(401);
  });

  test("brand, a single template and its context can be overridden", async () => {
    const { text } = await visit("/reset?campaign=<spring>");
    expect(text).toContain('<p id="campaign">&lt;spring&gt;</p><p class="muted">');
    expect(text).toContain("--accent: #ffcc00; --on-accent: #000");
    expect(text).toContain('<img src="https://cdn.example/logo.svg"');
  });
});

describe("languages", () => {
  test.each([
    ["de-CH, en;q=0.5", "de", "Anmelden"],
    ["en;q=0.2, es", "es", "Iniciar sesión"],
    ["ja, fr;q=0.9", "fr", "Se connecter"],
    ["zh-Hans-CN", "zh", "登录"],
    ["nl", "nl", "Inloggen"],
    ["de;q=0, constructor", "en", "Sign in"],
  ])("Accept-Language %s gives %s", async (header, language, title) => {
    const { text } = await visit("/login", { headers: { "accept-language": header } });
    expect(text).toMatch(new RegExp(`<html lang="${language}">.*<h1>${title}</h1>`, "s"));
  });

  test("errors are translated and can be overridden, and the user's setting wins", async () => {
    const user = await api.signUp({ locale: "fr" });
    const german = { headers: { "accept-language": "de" } };
    expect((await api.login({ ...user, password: "x" })).body.title).toBe("No entry.");
    expect((await api.post("/login", {}, german)).body.errors[0].message).toBe("Dies ist ein Pflichtfeld.");
    expect((await api.get("/users", { ...user, ...german })).body.title).toBe("Vous n’avez pas la permission.");
  });
});

test("on HTTPS the cookie is Secure and bound to its host, or to the domain that is set", async () => {
  const user = await api.signUp();
  const cookie = async () => (await api.login(user, { mode: "cookie" })).headers.get("set-cookie");
  await api.restart({ AUTH_URL: "https://auth.example.com" });
  expect(await cookie()).toMatch(/^__Host-postern=.*; Secure/);
  await api.restart({ AUTH_URL: "https://auth.example.com", AUTH_COOKIE_DOMAIN: "example.com" });
  expect(await cookie()).toMatch(/^__Secure-postern=.*Domain=example.com.*; Secure/);
});
