import { afterEach, expect, test } from "vitest";
import { newEmail, outcome } from "../support/http.ts";
import { useStack } from "../support/stack.ts";

const api = useStack({
  proxied: true,
  only: ["register", "login", "logout", "me", "token"],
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

  expect(answers[3].body.error).toBe("temporarily_unavailable");

  await api.restartSqld();
  expect(await api.status(user)).toBe(200);
  expect((await api.refresh(user.refresh_token)).status).toBe(200);
});
