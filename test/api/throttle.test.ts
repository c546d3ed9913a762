import { describe, expect, test } from "vitest";
import { newEmail, PASSWORD, tally, times } from "../support/http.ts";
import { useStack } from "../support/stack.ts";

const env = { AUTH_THROTTLE_ACCOUNT: "3 per minute", AUTH_THROTTLE_IP: "5 per minute" };
const wrong = (user) => ({ ...user, password: "wrong" });
const stranger = () => wrong({ email: newEmail() });

describe("on Workers", () => {
  const api = useStack({ env, only: ["register", "login"] });
  let addresses = 0;
  const elsewhere = () => ({ ip: `198.51.100.${++addresses}` });
  async function signUp(details) {
    const user = { email: newEmail(), password: PASSWORD, ...details };
    return { ...user, id: (await api.post("/register", user, elsewhere())).body.user.id };
  }

  test("unknown accounts are throttled like known ones, however they are spelled", async () => {
    for (const { email } of [await signUp(), stranger()]) {
      const answers = await times(5, (n) =>
        api.login(wrong({ email: n % 2 ? email.toUpperCase() : email }), {}, elsewhere()),
      );
      expect(tally(answers)).toEqual({ 401: 3, 429: 2 });
    }
  });

  test("email and username share one count", async () => {
    const user = await signUp({ username: "shared" });
    await times(3, () => api.post("/login", wrong({ username: "shared" }), elsewhere()));
    expect((await api.login(user, {}, elsewhere())).status).toBe(429);
  });

  test("a successful sign-in clears the account's count, and so does the window's end", async () => {
    const user = await signUp();
    await times(2, () => api.login(wrong(user), {}, elsewhere()));
    await api.signIn(user, {}, elsewhere());
    expect(tally(await times(4, () => api.login(wrong(user), {}, elsewhere())))).toEqual({ 401: 3, 429: 1 });
    await api.sql("update auth_throttles set resets_at = 1 where key like ?", `%${user.id}`);
    await api.signIn(user, {}, elsewhere());
  });

  test("an IPv6 /64 is one address, whatever X-Forwarded-For says", async () => {
    const from = (n) => ({ ip: `2001:db8:0:1:${n}::1`, headers: { "x-forwarded-for": `192.0.2.${n}` } });
    expect(tally(await times(8, (n) => api.login(stranger(), {}, from(n))))).toEqual({ 401: 5, 429: 3 });
    expect((await api.post("/register", { email: newEmail(), password: PASSWORD }, from(9))).status).toBe(429);
    expect((await api.login(stranger(), {}, { ip: "2001:db8:0:2::1" })).status).toBe(401);
  });

  test("a blocked address cannot lock an account", async () => {
    const user = await signUp();
    const attacker = elsewhere();
    await times(5, () => api.login(stranger(), {}, attacker));
    await times(6, () => api.login(wrong(user), {}, attacker));
    await api.signIn(user, {}, elsewhere());
  });
});

describe("on Node", () => {
  const api = useStack({ env, topology: "node" });
  const via = (forwarded) => ({ ip: "192.0.2.200", headers: { "x-forwarded-for": forwarded } });

  test("forwarding headers count for nothing, until proxies are trusted", async () => {
    expect(tally(await times(7, (n) => api.login(stranger(), {}, via(`192.0.2.${n}`))))).toEqual({ 401: 5, 429: 2 });
    await api.restart({ AUTH_TRUSTED_PROXIES: "1" });
    const { body } = await api.post(
      "/register",
      { email: newEmail(), password: PASSWORD },
      via("192.0.2.1, 203.0.113.5"),
    );
    expect(body.user.current_login_ip).toBe("203.0.113.5");
  });
});
