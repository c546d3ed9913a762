import { afterEach, expect, test } from "vitest";
import { newEmail, PASSWORD } from "../support/http.ts";
import { useStack } from "../support/stack.ts";

const api = useStack({ proxied: true, only: ["register", "login", "logout", "me", "token"] });
afterEach(() => {
  api.proxy.intercept = undefined;
});

test.each(["stall", "reset", "drop-reply"])(
  "a %s gives 503, doubles nothing, signs nobody out and lets no revoked token in",
  async (fault) => {
    const [user, refreshing, revoked] = [await api.signUp(), await api.signUp(), await api.signUp()];
    await api.post("/logout", {}, revoked);
    const newcomer = { email: newEmail(), password: PASSWORD };

    // The first call of a login passes, so that the fault hits its commit.
    api.proxy.intercept = (body) => (body.includes("insert into auth_throttles") ? undefined : fault);
    const started = Date.now();
    const answers = await Promise.all([
      api.get("/me", user),
      api.get("/me", revoked),
      api.login(user),
      api.refresh(refreshing.refresh_token),
      api.post("/register", newcomer),
    ]);
    expect(answers.map(({ status }) => status)).toEqual(Array(5).fill(503));
    expect(Date.now() - started).toBeLessThan(5000);
    api.proxy.intercept = undefined;

    const applied = fault === "drop-reply";
    expect((await api.get("/me", user)).body.login_count).toBe(applied ? 2 : 1);
    expect((await api.post("/register", newcomer)).status).toBe(applied ? 409 : 201);
    expect((await api.refresh(refreshing.refresh_token)).body.refresh_token.split(".")[1]).toBe("1");
    expect(await api.status(revoked)).toBe(401);
  },
);
