import { describe, expect, test, vi } from "vitest";
import { basic, fieldErrors, outcome, PASSWORD, tally, times } from "../support/http.ts";
import { useStack } from "../support/stack.ts";

describe("by default", () => {
  const api = useStack({ only: ["register", "login", "me", "token"] });

  test("a token is taken from Bearer in any case and from Authentication-Token, and from nowhere else", async () => {
    const { token, email } = await api.signUp();
    expect(await api.status({ headers: { authorization: `bEARER ${token}` } })).toBe(200);
    expect(await api.status({ headers: { "authentication-token": token } })).toBe(200);
    expect(await api.status({ token: "bad", headers: { "authentication-token": token } })).toBe(401);
    expect(outcome(await api.get(`/me?auth_token=${token}`))).toEqual([401, "authentication_required"]);
    expect(await api.status({ headers: basic(email, PASSWORD) })).toBe(401);
  });

  test("each failure is one log line, and no secret is logged or stored", async () => {
    const user = await api.signUp({ password: "a secret to look for" });
    const failed = await api.login({ email: "mistyped-secret", password: user.password });
    await api.refresh(`${user.refresh_token}x`);
    const lines = () =>
      api.logs.filter((line) => line.includes(failed.body.request_id)).map((line) => JSON.parse(line));
    await vi.waitFor(() => expect(api.logs.join()).toContain("invalid_grant"));
    expect(lines()).toMatchObject([{ function: "login", route: "/login", status: 401, code: "invalid_credentials" }]);

    const kept = api.logs.join() + (await api.dump());
    for (const secret of [user.password, "mistyped-secret", user.token, user.refresh_token.split(".")[0]]) {
      expect(kept).not.toContain(secret);
    }
  });

  test("a function without its secrets, or with a bad setting, refuses to run and logs which", async () => {
    await api.restart({ AUTH_PRIVATE_KEY: "", AUTH_TOKEN_MAX_AGE: "soon" });
    expect(outcome(await api.post("/login", {}))).toEqual([500, "misconfigured"]);
    expect(outcome(await api.get("/me"))).toEqual([500, "misconfigured"]);
    await vi.waitFor(() => expect(api.logs.join()).toMatch(/AUTH_PRIVATE_KEY is not set.*AUTH_TOKEN_MAX_AGE must be/));
  });

  test("features can be switched off", async () => {
    await api.restart();
    const user = await api.signUp({ username: "someone" });
    await api.restart({ AUTH_REGISTERABLE: "false", AUTH_TRACKABLE: "no", AUTH_IDENTITIES: "username" });
    expect((await api.post("/register", {})).status).toBe(404);
    expect(fieldErrors(await api.login(user))).toEqual(["email:not_allowed"]);
    expect((await api.post("/login", { username: "someone", password: PASSWORD })).body.user.login_count).toBe(1);
  });
});

describe("with options on", () => {
  const app = "https://app.example";
  const api = useStack({
    prefix: "/id/auth",
    only: ["register", "me", "well-known"],
    env: {
      AUTH_BASIC: "true",
      AUTH_REALM: "Staff",
      AUTH_TOKEN_HEADER: "X-Token",
      AUTH_TOKEN_PARAMETER: "auth_token",
      AUTH_ORIGINS: `${app}/, capacitor://localhost`,
      AUTH_THROTTLE_ACCOUNT: "3 per minute",
      AUTH_THROTTLE_IP: "20 per minute",
    },
  });

  test("routes live under the path of AUTH_URL only", async () => {
    expect((await api.get("/health")).status).toBe(200);
    expect((await fetch(`${new URL(api.url).origin}/health`)).status).toBe(404);
  });

  test("the query parameter and a renamed header carry tokens", async () => {
    const { token } = await api.signUp();
    expect((await api.get(`/me?auth_token=${token}`)).status).toBe(200);
    expect(await api.status({ headers: { "x-token": token } })).toBe(200);
  });

  test("Basic is throttled for wrong passwords, and not for right ones", async () => {
    const user = await api.signUp({ password: "pass:wörd with a colon" });
    const right = { ip: "192.0.2.1", headers: basic(user.email, user.password) };
    for (let request = 0; request < 22; request++) expect(await api.status(right)).toBe(200);
    expect((await api.get("/me")).headers.get("www-authenticate")).toMatch(/^Basic realm="Staff"/);
    expect(await api.status({ headers: { authorization: "Basic !!" } })).toBe(401);
    // A right password in between does not wipe out the wrong one.
    await api.status({ headers: basic(user.email, "no") });
    await api.status(right);
    expect(tally(await times(5, () => api.get("/me", { headers: basic(user.email, "no") })))).toEqual({
      401: 2,
      429: 3,
    });
  });

  test("CORS is for the listed origins, and a preflight needs no credential", async () => {
    const preflight = (origin) =>
      api.request("OPTIONS", "/me", undefined, { headers: { origin, "access-control-request-method": "PATCH" } });
    const allowed = await preflight(app);
    expect([allowed.status, allowed.headers.get("access-control-allow-origin")]).toEqual([204, app]);
    expect(allowed.headers.get("access-control-allow-headers")).toContain("X-Token");
    expect((await preflight(`${app}.evil.example`)).headers.get("access-control-allow-origin")).toBeNull();
    const error = await api.get("/me", { headers: { origin: "capacitor://localhost" } });
    expect(error.headers.get("access-control-allow-origin")).toBe("capacitor://localhost");
  });
});
