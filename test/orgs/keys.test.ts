import { createHash } from "node:crypto";
import fc from "fast-check";
import { beforeAll, expect, test, vi } from "vitest";
import { isWellFormed, newKey as mint } from "../../lib/features/api-keys/format.ts";
import { OPERATIONS } from "../../schema/operations.ts";
import { followingGuard } from "../support/guard.ts";
import { fieldErrors, newEmail, outcome, PASSWORD, tally, times } from "../support/http.ts";
import { outboxSettled } from "../support/mailbox.ts";
import { oauthOn } from "../support/oauth.ts";
import { useOrgs } from "../support/orgs.ts";
import { counting } from "../support/stack.ts";

const { api, mailbox, newOrg, join, remove, setRoles, newKey, verify, guarded } = useOrgs({
  topology: "split",
  proxied: true,
  env: () => ({ AUTH_PASSWORDLESS: "true" }),
});
let [admin, service] = [];
beforeAll(async () => {
  [admin, service] = [await api.admin(), await api.client()];
});

const works = async (key) => (await verify("keys=true", key)) === 200;
const introspect = async ({ token }, asker = service) => (await api.post("/introspect", { token }, asker)).body;

test("a key is shown once, stored as a digest, listed by its prefix, and revoked", async () => {
  const user = await api.holderOf("reader");
  const key = await newKey(user, { permissions: ["notes:read"], expires_in: 3600 });
  const [, body, checksum] = /^(pst_[0-9A-Za-z]{40})([0-9a-f]{8})$/.exec(key.key);
  expect(createHash("sha256").update(body).digest("hex").slice(0, 8)).toBe(checksum);
  await mailbox.take(user.email, /API key/);

  const listed = await api.get("/keys", user);
  expect(listed.body.items).toMatchObject([
    { id: key.id, prefix: key.key.slice(0, 10), user_id: user.id, org_id: null, last_used_at: null },
  ]);
  expect(listed.text + (await api.dump()) + api.logs.join()).not.toContain(key.key.slice(10, 30));

  const verified = await api.get("/verify?keys=true", key);
  expect(verified.body).toMatchObject({
    kind: "user",
    id: user.id,
    key_id: key.id,
    roles: [],
    permissions: ["notes:read"],
  });
  expect(verified.headers.get("x-auth-key-id")).toBe(key.id);
  expect(await introspect(key)).toMatchObject({
    active: true,
    sub: user.id,
    key_id: key.id,
    roles: [],
    scope: "notes:read",
    exp: expect.any(Number),
  });

  expect(outcome(await api.post("/revoke", { token: key.key }))).toEqual([400, "unsupported_token_type"]);

  await api.age(user);
  expect(outcome(await api.post("/keys", { name: "Another" }, user))).toEqual([401, "fresh_login_required"]);
  expect([(await api.delete(`/keys/${key.id}`, user)).status, await works(key), await introspect(key)]).toEqual([
    204,
    false,
    { active: false },
  ]);
  expect((await api.actions(user.id)).filter((action) => action.startsWith("key."))).toEqual([
    "key.created",
    "key.deleted",
  ]);
});

test("whoever makes a key does not choose the language of its notice", async () => {
  const user = await api.signUp();
  await newKey({ ...user, headers: { "accept-language": "zh" } });
  expect((await mailbox.take(user.email, /API/)).subject).toContain("An API key was created");
});

test("no key with a character changed is well formed", async () => {
  const { key } = await mint();
  expect(await isWellFormed(key)).toBe(true);
  await fc.assert(
    fc.asyncProperty(fc.nat(key.length), fc.string({ maxLength: 2 }), async (at, put) => {
      const changed = key.slice(0, at) + put + key.slice(at + 1);
      expect(await isWellFormed(changed)).toBe(changed === key);
    }),
    { seed: 20261220, numRuns: 300 },
  );
});

test("a check is one round trip, its use is written once, and a look-alike costs none", async () => {
  const user = await api.signUp();
  const key = await newKey(user);
  await outboxSettled(api);
  const calls = await api.callsDuring(async () => {
    await times(10, () => works(key));
    await vi.waitUntil(() => api.value("select last_used_at from auth_api_keys where id = ?", key.id));
  });
  expect(JSON.stringify(calls).match(/update \\"auth_api_keys/g)).toHaveLength(1);
  expect(await api.roundTrips(() => works(key))).toBe(1);
  expect(await api.roundTrips(() => works({ token: `${key.key.slice(0, -1)}x` }))).toBe(0);
});

test("a key passes only where keys are asked for, and is never fresh", async () => {
  const key = await newKey(admin, { permissions: ["auth:users:read", "auth:users:write"] });
  const guardedRoutes = Object.values(OPERATIONS).filter(({ needs, line }) => needs && !/logout|oauth/.test(line));
  expect(guardedRoutes.length).toBeGreaterThan(60);
  for (const { line } of guardedRoutes) {
    const [method, path] = line.replace(/:\w+/g, "x").split(" ");
    const { status } = await api.request(method, path, /POST|PATCH/.test(method) ? { token: "x" } : undefined, key);
    expect([line, status]).toEqual([line, 401]);
  }
  await api.post("/logout", { all: true }, key);
  expect([await api.status(admin), outcome(await api.refresh(key.key))]).toEqual([200, [400, "invalid_grant"]]);
  const statuses = await Promise.all(
    ["fresh=999999999999999", "mfa=true", "roles=admin", "dpop_jkt=a"].map((rule) => verify(`keys=true&${rule}`, key)),
  );
  expect(statuses).toEqual([401, 403, 403, 401]);
  expect([
    await guarded({}, key),
    await guarded({ keys: true }, key),
    await guarded({ keys: true, fresh: Infinity }, key),
  ]).toEqual([401, 200, 401]);
  const following = (rule) => followingGuard(api, service, { rule }).status(key);
  expect([await following({}), await following({ keys: true })]).toEqual([401, 200]);

  const app = await oauthOn(api).newApp();
  expect((await oauthOn(api).call(app, "/introspect", { token: key.key })).body).toEqual({ active: false });
});

test("its permissions are its own, cut to what its owner holds now", async () => {
  const [user, org, other] = [await api.holderOf("reader"), await newOrg(), await newOrg()];
  await join(org, ["org:admin"], user);
  expect(outcome(await api.post("/keys", { name: "K", permissions: ["invoices:read"] }, user))).toEqual([
    403,
    "escalation",
  ]);
  const key = await newKey(user, { permissions: ["notes:read", "notes:write"] });
  const held = async (query = "") => (await api.get(`/verify?keys=true${query}`, key)).body.permissions;
  expect([await held(), await held(`&org=${org.id}`), await held(`&scope=org:${org.id}`)]).toEqual([
    ["notes:read"],
    ...Array(2).fill(["notes:read", "notes:write"]),
  ]);
  expect([
    await verify(`keys=true&org=${other.id}`, key),
    await verify("keys=true&oauth_scope=notes:read", key),
  ]).toEqual([403, 200]);
  await api.delete(`/users/${user.id}/roles/reader`, admin);
  await setRoles(org, user, ["org:member"]);
  expect([await held(), await held(`&org=${org.id}`), (await introspect(key)).permissions]).toEqual([
    [],
    ["notes:read"],
    [],
  ]);
  expect((await newKey(admin)).permissions).toEqual([]);
});

test("the owner comes from the credential", async () => {
  const [user, other, org] = [await api.signUp(), await api.signUp(), await newOrg()];
  expect(fieldErrors(await api.post("/keys", { name: "K", user_id: other.id }, user))).toEqual([
    "user_id:unknown_field",
  ]);
  expect([
    (await api.post("/keys", { name: "K", org_id: org.id }, admin)).status,
    (await api.post("/keys", { name: "K" }, service)).status,
  ]).toEqual([404, 403]);
  const key = await newKey(user);
  expect([
    (await api.delete(`/keys/${key.id}`, other)).status,
    (await api.get(`/keys?user_id=${user.id}`, other)).status,
  ]).toEqual([404, 403]);
  expect([(await api.get("/keys", other)).body.items, await works(key)]).toEqual([[], true]);
});

test("an organisation's key outlives its creator, counts only there, and ends with it", async () => {
  const [org, other] = [await newOrg(), await newOrg()];
  const maker = await join(org, ["org:admin"]);
  expect(
    outcome(await api.post("/keys", { name: "K", org_id: org.id, permissions: ["invoices:read"] }, maker)),
  ).toEqual([403, "escalation"]);
  const key = await newKey(maker, { org_id: org.id, permissions: ["notes:write"] });
  expect((await api.get("/keys", maker)).body.items).toEqual([]);
  await remove(org, maker);
  await api.delete("/me", maker);

  const { body, headers } = await api.get("/verify?keys=true", key);
  const shown = { permissions: [], org_id: org.id, org_permissions: ["notes:write"] };
  expect([body, await introspect(key)]).toMatchObject([{ kind: "org", id: org.id, ...shown }, shown]);
  const ofUser = (await api.get("/verify?keys=true", org.owner)).headers;
  const ofClient = (await api.get("/verify?keys=true&clients=true", await api.client())).headers;
  expect(
    [
      headers.get("x-auth-user-id"),
      headers.get("x-auth-client-id"),
      ofUser.get("x-auth-org-id"),
      ofClient.get("x-auth-user-id"),
    ],
    "empty, so that no proxy keeps the caller's own",
  ).toEqual(["", "", "", ""]);
  const rule = { keys: true, permissions: ["notes:write"] };
  expect(
    await Promise.all([{ org: org.id }, { org: other.id }, {}].map((where) => guarded({ ...rule, ...where }, key))),
  ).toEqual([200, 403, 403]);
  await api.sql('update auth_api_keys set permissions = \'["notes:write","retired"]\' where id = ?', key.id);
  expect((await api.get(`/verify?keys=true&org=${org.id}`, key)).body.permissions).toEqual(["notes:write"]);
  await api.delete(org.path, org.owner);
  expect(await works(key)).toBe(false);
});

async function reset(user) {
  await api.post("/reset", user);
  await api.post((await mailbox.take(user.email, /Reset/)).path, { password: "another long passphrase" });
}

test.each([
  ["a password reset", reset],
  ["a password that an operator sets", ({ id }) => api.patch(`/users/${id}`, { password: `${PASSWORD}!` }, admin)],
  ["an operator's revocation", ({ id }) => api.post(`/users/${id}/uniquifier`, {}, admin)],
  [
    "deactivation, for good",
    ({ id }) =>
      api
        .patch(`/users/${id}`, { active: false }, admin)
        .then(() => api.patch(`/users/${id}`, { active: true }, admin)),
  ],
  ["a deactivation in the database", ({ id }) => api.sql("update auth_users set active = 0 where id = ?", id)],
  ["deletion", ({ id }) => api.delete(`/users/${id}`, admin)],
])("%s ends personal keys, and not the organisation's", async (_, end) => {
  const org = await newOrg();
  const user = await join(org, ["org:admin"]);
  const keys = [await newKey(user), await newKey(user, { org_id: org.id })];
  await end(user);
  expect(await Promise.all(keys.map(works))).toEqual([false, true]);
});

test("the reset's notice says so, and a user's own change or sign-out leaves keys alone", async () => {
  const user = await api.signUp();
  const key = await newKey(user);
  const changed = await api.post("/change", { password: PASSWORD, new_password: `${PASSWORD}!` }, user);
  await api.post("/logout", { all: true }, { token: changed.body.access_token });
  expect(await works(key)).toBe(true);
  await reset(user);
  expect((await mailbox.take(user.email, /was reset/)).text).toContain("API keys of this account have ended");
});

test("a key of someone who registered another's email ends when its owner arrives", async () => {
  const squatter = await api.signUp();
  const key = await newKey(squatter);
  await api.post("/passwordless", squatter);
  await api.post((await mailbox.take(squatter.email, /Sign in/)).path, {});
  expect(await works(key)).toBe(false);
});

test("a key expires, stays listed, and is pruned later", async () => {
  const user = await api.signUp();
  for (const expires_in of [0, -1, 1.5, 1e12])
    expect((await api.post("/keys", { name: "K", expires_in }, user)).status).toBe(422);
  const key = await newKey(user, { expires_in: 1 });
  await vi.waitUntil(async () => !(await works(key)), { timeout: 3000, interval: 200 });
  await api.maintain();
  expect((await api.get("/keys", user)).body.items).toHaveLength(1);
  await api.sql("update auth_api_keys set expires_at = 1 where id = ?", key.id);
  await api.maintain();
  expect((await api.get("/keys", user)).body.items).toEqual([]);
});

test("expired keys cannot crowd out a working one", async () => {
  const user = await api.signUp();
  await api.sql(
    `${counting(80)} insert into auth_api_keys select 'z' || i, ?1, null, 'd' || i, '', '', '[]', ?1, 0, ?2, null from n`,
    user.id,
    Date.now() - 1,
  );
  await newKey(user);
  expect(await api.all("/keys?per_page=200", user)).toHaveLength(51);
});

test("one owner has at most 50, even in a race", async () => {
  const user = await api.signUp();
  expect(tally(await times(53, () => api.post("/keys", { name: "K" }, user)))).toEqual({ 201: 50, 409: 3 });
  expect(new Set((await api.all("/keys?per_page=20", user)).map(({ id }) => id)).size).toBe(50);
});

test("operators see and revoke keys, each kind with its own permission", async () => {
  const org = await newOrg();
  const [own, shared, admins] = [
    await newKey(org.owner),
    await newKey(org.owner, { org_id: org.id }),
    await newKey(admin),
  ];
  const [ofUsers, ofOrgs, reader] = await Promise.all(
    [
      ["users:read", "users:write"],
      ["orgs:read", "orgs:write"],
      ["users:read", "orgs:read"],
    ].map((names) => api.client(names.map((name) => `auth:${name}`))),
  );
  const listed = async (query, caller) => (await api.get(`/keys?${query}`, caller)).body.items?.map(({ id }) => id);
  expect([await listed(`user_id=${org.owner.email}`, ofUsers), await listed(`org_id=${org.id}`, ofOrgs)]).toEqual([
    [own.id],
    [shared.id],
  ]);
  expect([
    await listed(`user_id=${org.owner.id}`, ofOrgs),
    await listed(`org_id=${org.id}`, ofUsers),
    await listed(`user_id=${newEmail()}`, ofUsers),
  ]).toEqual([undefined, undefined, undefined]);
  const revoke = async ({ id }, caller) => (await api.delete(`/keys/${id}`, caller)).status;
  expect(
    await Promise.all([
      revoke(own, ofOrgs),
      revoke(shared, ofUsers),
      revoke(own, reader),
      revoke(shared, reader),
      revoke(admins, ofUsers),
    ]),
  ).toEqual([404, 404, 403, 403, 403]);
  expect([await revoke(own, ofUsers), await revoke(shared, ofOrgs), await works(own), await works(shared)]).toEqual([
    204,
    204,
    false,
    false,
  ]);
});
