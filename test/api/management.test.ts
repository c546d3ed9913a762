import { decodeJwt } from "jose";
import { beforeAll, describe, expect, test } from "vitest";
import { endpoints } from "../../functions/all.ts";
import { AUTH_PERMISSIONS } from "../../schema/permissions.ts";
import { fieldErrors, newEmail, outcome, PASSWORD, tally, times } from "../support/http.ts";
import { counting, useStack } from "../support/stack.ts";

const api = useStack({ proxied: true, config: "roles.config.ts" });
let admin;
beforeAll(async () => {
  admin = await api.admin();
});

const emails = async (query) => (await api.get(`/users?${query}`, admin)).body.items.map(({ email }) => email).sort();

describe("every management route", () => {
  // The routes of organisations and API keys, the console's too, have a walk of their own in test/orgs/.
  const SELF_SERVICE = [
    "orgs",
    "invitations",
    "keys",
    "health",
    "well-known",
    "register",
    "login",
    "logout",
    "token",
    "me",
    "sessions",
    "verify",
  ];
  SELF_SERVICE.push(
    "confirm",
    "reset",
    "change",
    "passwordless",
    "account",
    "introspect",
    "revoke",
    "revocations",
    "mfa",
    "passkeys",
    "oauth",
    "admin",
    "authorize",
    "device",
    "userinfo",
    "consents",
  );
  const entry = { action: "document.read", target_type: "document", target_id: "1" };
  const newApi = () => ({ audience: `urn:${crypto.randomUUID()}`, name: "New" });
  const WALK = {
    "GET /users": ["auth:users:read", 200],
    "POST /users": ["auth:users:write", 201, () => ({ email: newEmail() })],
    "GET /users/:id": ["auth:users:read", 200],
    "PATCH /users/:id": ["auth:users:write", 200, () => ({ active: false })],
    "DELETE /users/:id": ["auth:users:write", 204],
    "POST /users/:id/uniquifier": ["auth:users:write", 200],
    "POST /users/:id/unlock": ["auth:users:write", 200],
    "POST /users/:id/sessions": ["auth:users:impersonate", 201, undefined, 3],
    "GET /users/:id/mfa": ["auth:users:read", 200],
    // The third finds the address and language for the notice.
    "DELETE /users/:id/mfa": ["auth:users:write", 200, undefined, 3],
    "DELETE /users/:id/identities/:identity": ["auth:users:write", 404, undefined, 3],
    "GET /users/:id/grants": ["auth:users:read", 200],
    "PUT /users/:id/roles/:role": ["auth:users:write", 200],
    "DELETE /users/:id/roles/:role": ["auth:users:write", 200],
    "GET /roles": ["auth:roles:read", 200],
    "POST /roles": ["auth:roles:write", 201, () => ({ name: newEmail() })],
    "GET /roles/:name": ["auth:roles:read", 200],
    "PATCH /roles/:name": ["auth:roles:write", 200, () => ({ description: "New" })],
    "DELETE /roles/:name": ["auth:roles:write", 204],
    "PUT /roles/:name/permissions/:permission": ["auth:roles:write", 200],
    "DELETE /roles/:name/permissions/:permission": ["auth:roles:write", 200],
    "GET /clients": ["auth:clients:read", 200],
    "POST /clients": ["auth:clients:write", 201, () => ({ name: "New" })],
    "GET /clients/:id": ["auth:clients:read", 200],
    "POST /clients/:id/rotate": ["auth:clients:write", 200],
    "DELETE /clients/:id": ["auth:clients:write", 204],
    // An edit is checked against what it changes, which is read first.
    "PATCH /clients/:id": ["auth:clients:write", 200, () => ({ name: "Renamed" }), 3],
    "GET /apis": ["auth:clients:read", 200],
    "POST /apis": ["auth:clients:write", 201, newApi],
    "GET /apis/:id": ["auth:clients:read", 200],
    "PATCH /apis/:id": ["auth:clients:write", 200, () => ({ name: "Renamed" }), 3],
    "DELETE /apis/:id": ["auth:clients:write", 204, undefined, 3],
    "POST /users/:id/invitation": ["auth:users:write", 200, undefined, 5],
    "GET /outbox": ["auth:outbox:read", 200],
    "POST /outbox/:id/retry": ["auth:outbox:write", 404],
    "GET /activity": ["auth:activity:read", 200],
    // For clients only, so even an admin is refused.
    "POST /activity": ["auth:activity:write", 403, () => entry],
  };
  let plain;
  beforeAll(async () => {
    plain = await api.signUp();
  });

  test("of the console sends strangers to sign in, and refuses a plain user and a foreign page", async () => {
    const browser = await api.signIn(admin, { mode: "cookie" });
    for (const { method, path } of endpoints.admin.app().routes.filter(({ path }) => !/org|keys/.test(path))) {
      const visit = (caller, origin = api.url) =>
        api.request(method, path.replace(":id", plain.id), undefined, {
          ...caller,
          headers: { accept: "text/html", origin },
        });
      expect([(await visit()).headers.get("location")?.slice(0, 6), (await visit(plain)).status], path).toEqual([
        "/login",
        403,
      ]);
      if (method === "POST") expect((await visit(browser, "https://evil.example")).status, path).toBe(403);
    }
  });

  test("is in the walk", () => {
    const managing = Object.entries(endpoints).filter(([name]) => !SELF_SERVICE.includes(name));
    const routes = managing.flatMap(([, { app }]) => app().routes.map(({ method, path }) => `${method} ${path}`));
    expect(new Set(routes)).toEqual(new Set([...Object.keys(WALK), "GET /activity/mine"]));
  });

  test.each(Object.entries(WALK))(
    "%s needs its permission, and takes two round trips",
    async (route, [permission, status, body, budget = 2]) => {
      const role = await api.role([]);
      const ids = {
        users: async () => (await api.post("/users", { email: newEmail() }, admin)).body.id,
        apis: async () => (await api.post("/apis", newApi(), admin)).body.id,
        clients: async () => (await api.client([])).client_id,
      };
      const [method, pattern] = route.split(" ");
      const path = pattern.replace(":id", await ids[pattern.split("/")[1]]?.()).replace(/:role|:name/, role);
      const call = (caller) => api.request(method, path, body?.(), caller);

      expect(outcome(await call())).toEqual([401, "authentication_required"]);
      expect(outcome(await call(plain))).toEqual([403, "forbidden"]);
      expect((await call(await api.client(AUTH_PERMISSIONS.filter((other) => other !== permission)))).status).toBe(403);
      expect(await api.roundTrips(async () => expect((await call(admin)).status).toBe(status))).toBeLessThanOrEqual(
        budget,
      );
    },
  );
});

describe("users", () => {
  test("are made with declared default roles, and found by id, address or part of one", async () => {
    const email = `Find.100%${newEmail()}`;
    const { body } = await api.post("/users", { email, password: PASSWORD, roles: ["editor"] }, admin);
    expect(body).toMatchObject({ roles: ["editor", "member"], permissions: ["posts:read", "posts:write"] });
    expect((await api.get(`/users/${encodeURIComponent(email.toUpperCase())}`, admin)).body.id).toBe(body.id);
    expect(await emails("q=ND.100%25")).toEqual([body.email]);
    expect(await emails("q=%25")).toEqual([body.email]);
    expect(decodeJwt((await api.signIn({ email, password: PASSWORD })).token).roles).toEqual(["editor", "member"]);
  });

  test("a search finds the same users, in order, whether few or many match", async () => {
    await api.sql(`insert into auth_users (id, email, username, username_key, active, uniquifier, created_at, updated_at)
    ${counting(300, 1000)}
    select 'many-' || i, (i * 7 % 300) || '@many.example', 'name' || i, 'name' || i, i % 2, 'u', 0, 0 from n`);
    const everyone = await api.sql("select * from auth_users where id like 'many-%' order by id desc");
    for (const q of ["@many", "name1", "7@many", "name12", "many-1201"]) {
      const matching = everyone.filter(({ id, email, username }) => id === q || `${email} ${username}`.includes(q));
      const found = async (query) => (await api.all(`/users?q=${q}&per_page=70${query}`, admin)).map(({ id }) => id);
      expect(await found(""), q).toEqual(matching.map(({ id }) => id));
      expect(await found("&active=true"), q).toEqual(matching.filter(({ active }) => active).map(({ id }) => id));
    }
    const { body } = await api.get("/users?q=@many&page=3&per_page=120", admin);
    expect([body.total, body.items.map(({ id }) => id)]).toEqual([300, everyone.slice(240).map(({ id }) => id)]);
    await api.sql("delete from auth_users where id like 'many-%'");
  });

  test("bad input creates and changes nothing", async () => {
    const email = newEmail();
    expect(outcome(await api.post("/users", { email, roles: ["nobody"] }, admin))).toEqual([422, "unknown_role"]);
    expect(fieldErrors(await api.post("/users", { email, role: "editor" }, admin))).toEqual(["role:unknown_field"]);
    expect((await api.get(`/users/${email}`, admin)).status).toBe(404);
    expect((await api.get(`/users/${email}/grants`, admin)).status).toBe(404);

    const user = await api.signUp();
    const clash = await api.patch(
      `/users/${user.id}`,
      { active: false, password: "another password", email: admin.email },
      admin,
    );
    expect(outcome(clash)).toEqual([409, "email_taken"]);
    expect(await api.status(user)).toBe(200);
    expect((await api.put(`/users/${user.id}/roles/editor?scope=`, admin)).status).toBe(422);
    expect(outcome(await api.put(`/users/${user.id}/roles/nobody`, admin))).toEqual([404, "role_not_found"]);
  });

  test("a repeated change says that nothing changed, and is logged once", async () => {
    const user = await api.signUp();
    const path = `/users/${user.email}`;
    for (const call of [
      () => api.put(`${path}/roles/editor`, admin),
      () => api.delete(`${path}/roles/editor`, admin),
      () => api.patch(path, { active: false }, admin),
      () => api.patch(path, { active: true }, admin),
      () => api.patch(path, { confirmed: true }, admin),
      () => api.patch(path, { profile: { name: "New" } }, admin),
    ]) {
      expect([(await call()).body.changed, (await call()).body.changed]).toEqual([true, false]);
    }
    const logged = ["role_added", "role_removed", "deactivated", "activated", "confirmed", "updated"];
    expect((await api.actions(user.id)).slice(2)).toEqual(logged.map((action) => `user.${action}`));
    expect(await api.status(user), "activating brings no session back").toBe(401);
  });

  test("a new password or uniquifier signs the user out, and unlocking lets them in", async () => {
    const user = await api.signUp();
    const renewed = { email: newEmail(), password: "another password" };
    expect((await api.patch(`/users/${user.email}`, renewed, admin)).body.id).toBe(user.id);
    expect(await api.status(user)).toBe(401);
    const session = await api.signIn(renewed);
    await api.post(`/users/${user.id}/uniquifier`, undefined, admin);
    expect(await api.status(session)).toBe(401);

    await times(11, () => api.login({ ...renewed, password: "wrong" }));
    expect((await api.post(`/users/${user.id}/unlock`, undefined, admin)).body.changed).toBe(true);
    await api.signIn(renewed);
  });

  test("deleting leaves no orphan in any table, and yields to a host table's reference", async () => {
    const user = await api.signUp();
    await api.sql("create table posts (author text references auth_users (id))");
    await api.sql("insert into posts values (?)", user.id);
    expect(outcome(await api.delete(`/users/${user.id}`, admin))).toEqual([409, "conflict"]);
    expect(await api.status(user)).toBe(200);
    await api.sql("drop table posts");

    expect((await api.delete(`/users/${user.email}`, admin)).status).toBe(204);
    expect((await api.delete(`/users/${user.id}`, admin)).status).toBe(404);
    const owned = await api.sql(
      "select t.name from sqlite_master t, pragma_table_info(t.name) c where c.name = 'user_id'",
    );
    const deletion = api.proxy.calls.findLast((body) => body.includes("user.deleted"));
    for (const { name } of owned) {
      expect(deletion.replaceAll('\\"', "")).toContain(`delete from ${name} where`);
      expect(await api.value(`select count(*) from ${name} where user_id = ?`, user.id)).toBe(0);
    }
  });
});

describe("roles", () => {
  test("are unique whatever their case, can be renamed, and take their grants with them", async () => {
    await api.post("/roles", { name: "Content Team", permissions: ["b", "a", "a"] }, admin);
    expect(outcome(await api.post("/roles", { name: "content team" }, admin))).toEqual([409, "role_taken"]);
    expect((await api.post("/roles", { name: "a,b" }, admin)).status).toBe(422);
    const user = await api.signUp();
    await api.put(`/users/${user.id}/roles/Content%20Team`, admin);
    const renamed = await api.patch("/roles/Content%20Team", { name: "writers" }, admin);
    expect(renamed.body).toMatchObject({ name: "writers", permissions: ["a", "b"], user_count: 1, changed: true });
    expect(outcome(await api.patch("/roles/writers", { name: "ADMIN" }, admin))).toEqual([409, "role_taken"]);
    await api.delete("/roles/writers", admin);
    expect((await api.get(`/users/${user.id}`, admin)).body.roles).toEqual(["member"]);
  });

  test("those defined in code cannot be changed here", async () => {
    expect(outcome(await api.patch("/roles/admin", { permissions: [] }, admin))).toEqual([409, "role_declared"]);
    expect(outcome(await api.delete("/roles/editor", admin))).toEqual([409, "role_declared"]);
  });

  test("queries by role and scope list each user once", async () => {
    const role = await api.role([]);
    const [global, scoped, both, none] = await times(4, () => api.signUp({ email: `scopes-${newEmail()}` }));
    const grant = (user, scope, name = role) =>
      api.put(`/users/${user.id}/roles/${name}${scope ? `?scope=${scope}` : ""}`, admin);
    await Promise.all([
      grant(global),
      grant(scoped, "case:1"),
      grant(scoped, "case:2"),
      grant(both),
      grant(both, "case:1"),
    ]);
    await grant(scoped, "case:1", "editor");
    const of = (...users) => users.map(({ email }) => email).sort();

    expect(await emails(`role=${role}`)).toEqual(of(global, both));
    expect(await emails(`role=${role}&scope=case:1`)).toEqual(of(global, scoped, both));
    expect(await emails("scope=case:1")).toEqual(of(scoped, both));
    expect(await emails(`q=scopes-&without_role=${role}`)).toEqual(of(scoped, none));
    expect(await emails(`q=scopes-&without_role=${role}&scope=case:2&active=true`)).toEqual(of(none));
    expect((await api.get(`/users?role=${role}&scope=case:1&page=1&per_page=1`, admin)).body.total).toBe(3);
    expect(
      (await api.all(`/users?role=${role}&scope=case:1&per_page=1`, admin)).map(({ email }) => email).sort(),
    ).toEqual(of(global, scoped, both));
    expect(await api.all(`/users/${scoped.id}/grants?role=${role}&per_page=1`, admin)).toMatchObject([
      { role, scope: "case:1" },
      { role, scope: "case:2" },
    ]);

    const count = async () => (await api.get(`/roles/${role}`, admin)).body.user_count;
    expect(await count()).toBe(3);
    await api.delete(`/users/${both.id}/roles/${role}`, admin);
    expect(await count()).toBe(3);
    await api.delete(`/users/${scoped.id}`, admin);
    expect(await count()).toBe(2);
  });
});

describe("privilege", () => {
  test("nobody hands out, or takes over, an auth: permission that they lack", async () => {
    const own = await api.role(["auth:users:write", "auth:roles:write", "auth:clients:write"]);
    const manager = await api.holderOf(own);
    const auditors = await api.role(["auth:activity:read"]);
    const auditor = await api.holderOf(auditors);
    const { client_id } = await api.client(["auth:activity:read"]);
    const lacking = { permissions: ["auth:activity:read"] };

    for (const [method, path, body] of [
      ["PUT", `/users/${manager.id}/roles/admin`],
      ["PUT", `/users/${manager.id}/roles/${auditors}?scope=x`],
      ["POST", "/users", { email: newEmail(), roles: [auditors] }],
      ["POST", "/roles", { name: "more", ...lacking }],
      ["PATCH", `/roles/${own}`, lacking],
      ["PATCH", `/roles/${auditors}`, { permissions: [] }],
      ["DELETE", `/roles/${auditors}`],
      ["POST", "/clients", { name: "more", ...lacking }],
      ["POST", `/clients/${client_id}/rotate`],
      ["DELETE", `/clients/${client_id}`],
      ["PATCH", `/users/${auditor.id}`, { password: "taken over now" }],
      ["PATCH", `/users/${auditor.id}`, { email: newEmail() }],
      ["PATCH", `/users/${auditor.id}`, { active: false }],
      ["PUT", `/users/${auditor.id}/roles/${own}`],
      ["POST", `/users/${auditor.id}/unlock`],
      ["DELETE", `/users/${auditor.id}/mfa`],
      ["POST", `/users/${auditor.id}/uniquifier`],
      ["DELETE", `/users/${auditor.id}/roles/${auditors}`],
      ["DELETE", `/users/${auditor.id}`],
    ]) {
      expect(outcome(await api.request(method, path, body, manager)), `${method} ${path}`).toEqual([403, "escalation"]);
    }
    expect((await api.get("/activity", auditor)).status).toBe(200);
    expect((await api.post("/users", { email: newEmail(), roles: [own] }, manager)).status).toBe(201);
  });

  test("an old session may read but not write", async () => {
    const user = await api.holderOf(await api.role(["auth:users:read", "auth:users:write"]));
    await api.age(user);
    expect((await api.get("/users", user)).status).toBe(200);
    expect(outcome(await api.patch(`/users/${user.id}`, { password: "taken over now" }, user))).toEqual([
      401,
      "fresh_login_required",
    ]);
  });

  test("a scoped admin manages nothing", async () => {
    const user = await api.signUp();
    await api.put(`/users/${user.id}/roles/admin?scope=case:1`, admin);
    expect((await api.get("/users?scope=case:1", user)).status).toBe(403);
  });

  test("the last active admin stays, even when two removals race", async () => {
    const service = await api.client(AUTH_PERMISSIONS);
    expect(outcome(await api.delete("/me", admin))).toEqual([409, "last_admin"]);
    for (const remove of [
      (id) => api.delete(`/users/${id}/roles/admin`, service),
      (id) => api.patch(`/users/${id}`, { active: false }, service),
      (id) => api.delete(`/users/${id}`, service),
    ]) {
      await api.post("/users", { email: newEmail(), roles: ["admin"] }, service);
      const { items } = (await api.get("/users?role=admin&active=true", service)).body;
      expect(items).toHaveLength(2);
      expect(tally(await Promise.all(items.map(({ id }) => remove(id))))[409]).toBe(1);
    }
    expect((await api.get("/users?role=admin&active=true", service)).body.items).toHaveLength(1);
  });
});
