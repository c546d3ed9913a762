import fc from "fast-check";
import { expect, test } from "vitest";
import { newEmail, PASSWORD } from "../support/http.ts";
import { useStack } from "../support/stack.ts";

const api = useStack({
  topology: "single",
  env: {
    AUTH_ARGON2_MEMORY: "7168",
    AUTH_REFRESH_GRACE: "0s",
    AUTH_THROTTLE_ACCOUNT: "off",
  },
});

test("any order of account operations agrees with a simple model", async () => {
  const [admin, role] = [await api.admin(), await api.role([])];
  const open = (user, { body }) =>
    user.sessions.push({ token: body.access_token, refresh: body.refresh_token, live: true });
  function endAll(user) {
    for (const session of user.sessions) session.live = false;
  }
  const STEPS = {
    async login(user) {
      const response = await api.login(user);
      expect(response.status).toBe(user.active ? 200 : 403);
      if (user.active) open(user, response);
    },
    async refresh(_, session) {
      const { status, body } = await api.refresh(session.refresh);
      expect(status).toBe(session.live ? 200 : 400);
      if (session.live)
        Object.assign(session, { spent: session.refresh, refresh: body.refresh_token, token: body.access_token });
    },
    async replay(_, session) {
      if (!session.spent) return;
      expect((await api.refresh(session.spent)).status).toBe(400);
      session.live = false;
    },
    async logout(_, session) {
      await api.post("/logout", {}, session);
      session.live = false;
    },
    async changePassword(user, session) {
      const response = await api.post(
        "/change",
        { password: user.password, new_password: `${user.password}!` },
        session,
      );
      expect(response.status).toBe(session.live ? 200 : 401);
      if (!session.live) return;
      expect((await api.login(user)).status).toBe(401);
      user.password += "!";
      endAll(user);
      open(user, response);
    },
    revoke: (user) => api.post(`/users/${user.email}/uniquifier`, {}, admin).then(() => endAll(user)),
    async toggleRole(user) {
      user.hasRole = !user.hasRole;
      await api[user.hasRole ? "put" : "delete"](`/users/${user.email}/roles/${role}`, admin);
    },
    async toggleActive(user) {
      user.active = !user.active;
      await api.patch(`/users/${user.email}`, { active: user.active }, admin);
      endAll(user);
    },
  };
  const names = fc.constantFrom(...Object.keys(STEPS), "login", "login", "refresh", "refresh");
  const steps = fc.array(fc.tuple(names, fc.nat(1), fc.nat(2)), { minLength: 20, maxLength: 30 });

  await fc.assert(
    fc.asyncProperty(steps, async (script) => {
      const users = [0, 1].map(() => ({
        email: newEmail(),
        password: PASSWORD,
        active: true,
        hasRole: false,
        sessions: [],
      }));
      for (const user of users) open(user, await api.post("/register", user));
      for (const [name, who, back] of script) {
        await STEPS[name](users[who], users[who].sessions.at(-1 - back) ?? users[who].sessions[0]);
        const all = users.flatMap((user) =>
          user.sessions.map((session) => [session, !session.live ? 401 : user.hasRole ? 200 : 403]),
        );
        const statuses = await Promise.all(
          all.map(async ([session]) => (await api.get(`/verify?roles=${role}`, session)).status),
        );
        expect(statuses).toEqual(all.map(([, status]) => status));
      }
    }),
    { seed: 20261218, numRuns: 10, endOnFailure: true },
  );
});
