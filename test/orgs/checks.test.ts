import { decodeJwt } from "jose";
import { beforeAll, describe, expect, test, vi } from "vitest";
import { createGuard } from "../../sdk/guard.ts";
import { followingGuard } from "../support/guard.ts";
import { cookieOf, outcome } from "../support/http.ts";
import { outboxSettled } from "../support/mailbox.ts";
import { oauthOn } from "../support/oauth.ts";
import { useOrgs } from "../support/orgs.ts";
import { counting } from "../support/stack.ts";

const { api, newOrg, join, setRoles, remove, tokenFor, verify, guarded } = useOrgs({
  proxied: true,
  env: () => ({ AUTH_REFRESH_GRACE: "0s" }),
});
let service;
beforeAll(async () => {
  service = await api.client();
});

test("a check with org needs a member, and counts only their roles there", async () => {
  const [org, other, admin] = [await newOrg(), await newOrg(), await api.admin()];
  const user = await join(org);
  await join(other, ["org:admin"], user);
  await api.put(`/users/${user.id}/roles/reader`, admin);
  const cookie = cookieOf(await api.login(user, { mode: "cookie" }));

  for (const caller of [user, { cookie }, await tokenFor(user, other)]) {
    const { body, headers } = await api.get(`/verify?org=${org.id}`, caller);
    expect(body).toMatchObject({
      id: user.id,
      org_id: org.id,
      roles: ["org:member"],
      permissions: ["notes:read", "org:members:read"],
    });
    expect([headers.get("x-auth-org-id"), headers.get("x-auth-roles")]).toEqual([org.id, "org:member"]);
    for (const lacking of ["permissions=notes:write", "permissions=reports:read", "roles=reader"])
      expect(await verify(`org=${org.id}&staleness=1&${lacking}`, caller)).toBe(403);
  }
  expect([
    await verify("permissions=notes:write", user),
    await verify(`scope=org:${other.id}&permissions=notes:write,reports:read`, user),
  ]).toEqual([403, 200]);
  expect([
    await verify("org=", user),
    await verify(`org=${org.id}&scope=a`, user),
    await verify(`org=${org.id}&clients=true`, service),
  ]).toEqual([422, 422, 403]);
  await outboxSettled(api);
  expect(await api.roundTrips(() => verify(`org=${org.id}`, user))).toBe(1);
});

test("a guard's org that is missing or malformed refuses, and never skips the check", async () => {
  const org = await newOrg();
  const rule = { org: (_, { id }) => id };
  expect(await guarded(rule, org.owner, { id: org.id })).toBe(200);
  for (const id of [undefined, null, "", "a&org=b", "\0", "\ud800", "x".repeat(9000)])
    expect(await guarded(rule, org.owner, { id })).toBe(403);
  expect(await guarded(rule, { token: "stale" }, { id: org.id })).toBe(401);
  for (const broken of [{ org: undefined }, { org: "" }, { org: "a", scope: "b" }, { keys: "yes" }])
    expect(() => createGuard({ url: api.url }).require(broken)).toThrow(TypeError);
});

test("a refresh with org takes one round trip, and a non-member's costs them nothing", async () => {
  const [org, other] = [await newOrg(), await newOrg()];
  const user = await join(org, ["org:admin"]);
  const resource = (await oauthOn(api).newApi()).audience;
  for (const more of [{}, { resource }]) {
    const refused = await api.post("/token", {
      grant_type: "refresh_token",
      refresh_token: user.refresh_token,
      org: other.id,
      ...more,
    });
    expect(outcome(refused)).toEqual([400, "invalid_target"]);
    expect(decodeJwt((await tokenFor(user, org, more)).token)).toMatchObject({
      aud: more.resource ?? api.url,
      roles: [],
      org_id: org.id,
      org_roles: ["org:admin"],
      org_permissions: expect.arrayContaining(["notes:read", "notes:write"]),
    });
  }
  await outboxSettled(api);
  expect(await api.roundTrips(() => tokenFor(user, org))).toBe(1);
});

test("an app's own claims cannot make a member", async () => {
  const org = await newOrg();
  const user = await api.signUp({
    profile: { claims: { org_id: org.id, org_roles: ["org:owner"], org_permissions: [], plan: "x" } },
  });
  expect(Object.keys(decodeJwt(user.token)).filter((name) => /^org_|plan/.test(name))).toEqual(["plan"]);
});

test("a user in 500 organisations has a token of ordinary size", async () => {
  const org = await newOrg();
  const sizes = async () => [(await api.signIn(org.owner)).token.length, (await tokenFor(org.owner, org)).token.length];
  const before = await sizes();
  await api.sql(`${counting(499)} insert into auth_orgs select 'many-' || i, 'Many', null, '{}', 0, 0 from n`);
  await api.sql(
    `insert into auth_grants select ?, (select id from auth_roles where name = 'org:admin'), 'org:' || id, 0 from auth_orgs where name = 'Many'`,
    org.owner.id,
  );
  expect(await api.all("/orgs?per_page=200", org.owner)).toHaveLength(500);
  for (const [index, size] of (await sizes()).entries()) expect(size - before[index]).toBeLessThan(10);
});

const CHANGES = {
  removal: [(org, user) => remove(org, user), 403],
  demotion: [(org, user) => setRoles(org, user, ["org:member"]), 403],
  "a further role": [(org, user) => setRoles(org, user, ["org:admin", "org:billing"]), 200],
  "the organisation's deletion": [(org) => api.delete(org.path, org.owner), 403],
  "a change of the role's permissions": [
    () =>
      api.sql(
        "update auth_roles set permissions = json_insert(permissions, '$[#]', 'x' || random()) where name = 'org:admin'",
      ),
    200,
  ],
};

describe.each(Object.keys(CHANGES))("%s", (name) => {
  test("holds at once, and in feed mode ends only the tokens for that organisation", async () => {
    const [change, afterwards] = CHANGES[name];
    const [org, other] = [await newOrg(), await newOrg()];
    const user = await join(org, ["org:admin"]);
    await join(other, undefined, user);
    const [token, forOther] = [await tokenFor(user, org), await tokenFor(user, other)];
    const rule = { org: org.id, permissions: ["notes:write"] };
    const [guard, plain] = [followingGuard(api, service, { rule }), followingGuard(api, service, { maxStaleness: 0 })];
    expect([await guard.status(token), guard.asked("/verify")]).toEqual([200, 0]);
    expect([await guard.status(user), guard.asked("/verify")]).toEqual([200, 1]);

    await change(org, user);
    expect([await guarded(rule, token), await guard.status(user)]).toEqual([afterwards, afterwards]);
    await vi.waitFor(async () => expect(await guard.status(token)).toBe(401), { timeout: 2000 });
    expect([await plain.status(token), await plain.status(forOther), await plain.status(user)]).toEqual([
      401, 200, 200,
    ]);
    expect(await verify(`org=${org.id}&permissions=notes:write&staleness=0.001`, token)).toBe(afterwards);
  });
});

test("a check that names no organisation, and introspection, show the token's as it is now", async () => {
  const org = await newOrg();
  const user = await join(org, ["org:admin"]);
  const token = await tokenFor(user, org);
  const introspect = async () => (await api.post("/introspect", token, service)).body;
  await setRoles(org, user, ["org:billing"]);
  const now = {
    roles: [],
    permissions: [],
    org_id: org.id,
    org_roles: ["org:billing"],
    org_permissions: ["invoices:read"],
  };
  expect([(await api.get("/verify", token)).body, await introspect()]).toMatchObject([now, now]);
  await remove(org, user);
  expect([await verify("", token), await introspect()]).toEqual([401, { active: false }]);
});

test("deleting an organisation adds one entry to the feed, however many members it has", async () => {
  const org = await newOrg();
  await join(org);
  const seq = await api.value("select max(seq) from auth_revocations");
  await api.delete(org.path, org.owner);
  expect(await api.sql("select type, subject from auth_revocations where seq > ?", seq)).toEqual([
    { type: "org", subject: org.id },
  ]);
});

test("a token that must leave its roles out is checked live, for each organisation on its own", async () => {
  await api.restart({ AUTH_TOKEN_MAX_BYTES: "1000" });
  const [org, other] = [await newOrg(), await newOrg()];
  const user = await join(org, ["org:owner"], await api.signUp({ profile: { claims: { filler: "x".repeat(150) } } }));
  const token = await tokenFor(user, org);
  expect(decodeJwt(token.token)).toMatchObject({
    roles_omitted: true,
    org_id: org.id,
    org_roles: [],
    org_permissions: [],
  });
  const guard = createGuard({
    url: api.url,
    mode: "feed",
    clientId: service.client_id,
    clientSecret: service.client_secret,
  });
  const status = async (rule) =>
    (await guard.require(rule).check(new Request(api.url, { headers: { authorization: `Bearer ${token.token}` } })))
      .status ?? 200;
  const roles = ["org:owner"];
  expect([await status({ org: org.id, roles }), await status({ roles }), await status({ org: other.id })]).toEqual([
    200, 403, 403,
  ]);
});
