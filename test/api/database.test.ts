import { afterEach, expect, test } from "vitest";
import { totpCode } from "../support/authenticator.ts";
import { newEmail, outcome } from "../support/http.ts";
import { useStack } from "../support/stack.ts";

const api = useStack({
  proxied: true,
  only: ["register", "login", "logout", "me", "token", "mfa", "change"],
  env: { AUTH_THROTTLE_IP: "1000 per minute" },
});

afterEach(() => {
  api.proxy.intercept = undefined;
});

test("round trips stay within their budgets", async () => {
  const user = await api.signUp();
  const browser = await api.signIn(user, { mode: "cookie" });
  expect({
    bearer: await api.roundTrips(() => api.get("/me", user)),
    cookie: await api.roundTrips(() => api.get("/me", browser)),
    refresh: await api.roundTrips(() => api.refresh(user.refresh_token)),
    login: await api.roundTrips(() => api.signIn(user)),
    wrongPassword: await api.roundTrips(() => api.login({ ...user, password: "wrong" })),
    unknownAccount: await api.roundTrips(() => api.login({ email: newEmail(), password: "wrong" })),
    register: await api.roundTrips(() => api.signUp()),
    badToken: await api.roundTrips(() => api.get("/me", { token: "bad" })),
  }).toEqual({
    bearer: 1,
    cookie: 1,
    refresh: 1,
    login: 2,
    wrongPassword: 2,
    unknownAccount: 2,
    register: 2,
    badToken: 0,
  });
});

test("a password that is changed while it is being checked opens no session", async () => {
  const user = await api.signUp();
  api.proxy.intercept = async (body) => {
    if (body.includes("user.signed_in"))
      await api.sql("update auth_users set uniquifier = 'new' where id = ?", user.id);
  };
  expect(outcome(await api.login(user))).toEqual([401, "invalid_credentials"]);
});

test.each([
  ["mfa.enrolment_started", "/mfa/totp", 401],
  ["mfa.enabled", "/mfa/totp/confirm", 400],
  ["password.changed", "/change", 401],
])("%s does not happen to a user who is revoked just before its commit", async (action, path, status) => {
  const user = await api.signUp();
  const { secret } = (await api.post("/mfa/totp", {}, user)).body;
  const before = await api.actions(user.id);
  api.proxy.intercept = async (body) => {
    if (body.includes(action)) await api.sql("update auth_users set uniquifier = 'new' where id = ?", user.id);
  };
  const body = { code: totpCode(secret), password: user.password, new_password: "another passphrase" };
  expect((await api.post(path, body, user)).status).toBe(status);
  expect(await api.actions(user.id)).toEqual(before);
});

test("a database that hangs gives 503, not a hang", async () => {
  const user = await api.signUp();
  api.proxy.intercept = () => "stall";
  expect(outcome(await api.get("/me", user))).toEqual([503, "database_unavailable"]);
}, 6000);

test("with sqld stopped requests get 503, and service resumes when it is back", async () => {
  const user = await api.signUp();
  await api.restart({ DATABASE_URL: api.sqld.url });
  expect(await api.status(user)).toBe(200);
  await api.sqld.stop();
  const answers = [await api.get("/me", user), await api.login(user), await api.get("/health")];
  answers.push(await api.refresh(user.refresh_token), await api.post("/logout", { all: true }, user));
  expect(answers.map(({ status, headers }) => [status, headers.get("retry-after")])).toEqual(Array(5).fill([503, "2"]));

  await api.restartSqld();
  expect(await api.status(user)).toBe(200);
  expect((await api.refresh(user.refresh_token)).status).toBe(200);
});
