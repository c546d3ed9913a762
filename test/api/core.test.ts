import { createRemoteJWKSet, jwtVerify } from "jose";
import { describe, expect, test } from "vitest";
import { fieldErrors, newEmail, outcome, PASSWORD, tally, times } from "../support/http.ts";
import { useStack } from "../support/stack.ts";

describe.each(["split", "single", "node"])("on the %s topology", (topology) => {
  const api = useStack({ topology });

  test("health answers once the database is migrated", async () => {
    expect(await api.get("/health")).toMatchObject({ status: 200, body: { status: "ok" } });
    await api.sql("update auth_migrations set created_at = created_at - 1");
    expect(outcome(await api.get("/health"))).toEqual([503, "database_unavailable"]);
    await api.sql("update auth_migrations set created_at = created_at + 1");
  });

  test("a user registers, signs in, refreshes and signs out", async () => {
    const user = await api.signUp({ username: `Ada${topology}`, profile: { name: "Ada" } });
    const login = await api.login(user);
    expect(login.headers.get("cache-control")).toBe("no-store");
    expect(login.body).toMatchObject({ token_type: "Bearer", expires_in: 900 });

    const refreshed = await api.refresh(login.body.refresh_token);
    const session = { token: refreshed.body.access_token };
    expect((await api.get("/me", session)).body).toMatchObject({
      id: user.id,
      email: user.email,
      username: `Ada${topology}`,
      active: true,
      confirmed_at: null,
      roles: [],
      permissions: [],
      profile: { name: "Ada" },
      login_count: 2,
      current_login_ip: "127.0.0.1",
    });

    expect((await api.post("/logout", undefined, session)).status).toBe(204);
    expect(await api.status(session)).toBe(401);
    expect(outcome(await api.refresh(refreshed.body.refresh_token))).toEqual([400, "invalid_grant"]);
    expect((await api.post("/logout", undefined, session)).status).toBe(204);
    expect(await api.status(user)).toBe(200);
    expect(await api.actions(user.id)).toEqual(["user.created", "user.signed_in", "user.signed_in", "user.signed_out"]);
  });

  test("any JWT library can verify an access token against the JWKS", async () => {
    const user = await api.signUp();
    const keys = createRemoteJWKSet(new URL(`${api.url}/.well-known/jwks.json`));
    const { payload, protectedHeader } = await jwtVerify(user.token, keys, { issuer: api.url, audience: api.url });
    expect(protectedHeader).toEqual({ alg: "ES256", typ: "at+jwt", kid: api.keyring.signing.kid });
    expect(payload).toMatchObject({ sub: user.id, roles: [], permissions: [], amr: ["pwd"] });
    expect(Object.keys(payload)).toEqual(
      expect.arrayContaining(["sid", "uniquifier", "auth_time", "iat", "exp", "jti"]),
    );
    expect((await api.get("/.well-known/jwks.json")).text).not.toContain('"d"');
  });

  test("20 racing registrations of one address, in mixed case, make one user", async () => {
    const email = newEmail();
    const spelled = (n) =>
      [...email].map((letter, at) => ((at + n) % (n + 2) ? letter : letter.toUpperCase())).join("");
    const answers = await times(20, (n) => api.post("/register", { email: spelled(n), password: PASSWORD }));
    expect(tally(answers)).toEqual({ 201: 1, 409: 19 });
    expect(await api.value("select count(*) from auth_activity where target_title = ?", email)).toBe(2);
  });

  test("50 parallel wrong passwords get 10 guesses", async () => {
    const user = await api.signUp();
    const answers = await times(50, (n) => api.login({ ...user, password: `guess ${n}` }));
    expect(tally(answers)).toEqual({ 401: 10, 429: 40 });
    const blocked = await api.login(user);
    expect(outcome(blocked)).toEqual([429, "throttled"]);
    expect(Number(blocked.headers.get("retry-after"))).toBeGreaterThan(800);
  });

  test("parallel refreshes converge on one successor", async () => {
    const user = await api.signUp();
    const answers = await times(12, () => api.refresh(user.refresh_token));
    expect(tally(answers)).toEqual({ 200: 12 });
    expect(new Set(answers.map(({ body }) => body.refresh_token)).size).toBe(1);
    expect(answers[0].body.refresh_token).not.toBe(user.refresh_token);
  });

  test.each([
    ["malformed JSON", '{"email":', 400, "malformed_body"],
    ["bytes that are not UTF-8", Buffer.from('{"email":"\xff"}', "latin1"), 400, "malformed_body"],
    ["an array", "[]", 400, "body_not_an_object"],
    ["null", "null", 400, "body_not_an_object"],
    ["deep nesting", `{"profile":${"[".repeat(30000)}${"]".repeat(30000)}}`, 400, "body_too_deep"],
    ["an oversize body", `{"a":"${"x".repeat(66000)}"}`, 413, "body_too_large"],
    ["an oversize stream", () => new Blob(["x".repeat(66000)]).stream(), 413, "body_too_large"],
  ])("%s is refused by name", async (_, raw, status, code) => {
    const response = await api.post("/register", {}, { raw: typeof raw === "function" ? raw() : raw });
    expect(outcome(response)).toEqual([status, code]);
    expect(response.headers.get("content-type")).toBe("application/problem+json");
    expect(response.body).toMatchObject({ status, request_id: response.headers.get("x-request-id") });
  });

  test.each([
    [{ email: 5, password: ["x"] }, ["email:invalid_type", "password:invalid_type"]],
    [{ email: undefined, password: undefined }, ["email:required", "password:required"]],
    [{ password: "null\0in the middle" }, ["password:invalid_characters"]],
    [{ password: "half a pair \ud83d here" }, ["password:invalid_characters"]],
    [{ profile: { "a\0": 1 } }, ["profile:invalid_characters"]],
    [{ profile: [] }, ["profile:invalid_type"]],
    [{ profile: { a: "x".repeat(9000) } }, ["profile:too_long"]],
    [{ email: "a@example.com\r\nBcc: b@example.com" }, ["email:invalid_email"]],
    [{ username: "a@b" }, ["username:invalid_username"]],
    [{ password: "😀😁😂🤣" }, ["password:too_short"]],
    [{ password: "ab".repeat(129) }, ["password:too_long"]],
    [{ password: "Password123" }, ["password:too_common"]],
  ])("bad field %# names the field", async (fields, errors) => {
    const response = await api.post("/register", { email: newEmail(), password: PASSWORD, ...fields });
    expect([response.status, fieldErrors(response)]).toEqual([422, errors]);
  });

  test("an unknown path is 404, and a wrong method 405", async () => {
    expect(outcome(await api.get("/nowhere"))).toEqual([404, "not_found"]);
    expect(outcome(await api.get("/me/more"))).toEqual([404, "not_found"]);
    const wrong = await api.put("/me");
    expect([wrong.status, wrong.headers.get("allow")]).toEqual([405, "GET, PATCH, DELETE"]);
  });
});
