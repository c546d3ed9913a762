import { decodeJwt } from "jose";
import { describe, expect, test } from "vitest";
import { functionsOf } from "../../cli/hand-out.ts";
import { readSettings } from "../../lib/base/settings/settings.ts";
import { syncDeclaredRoles } from "../../lib/features/roles/declared.ts";
import { cookieOf, newEmail, outcome, PASSWORD, tally, times } from "../support/http.ts";
import { useOrgs } from "../support/orgs.ts";
import { useStack } from "../support/stack.ts";

describe("by default", () => {
  const api = useStack({ topology: "single" });

  test("both are off: no route, role, function or link", async () => {
    const admin = await api.admin();
    const browser = { cookie: cookieOf(await api.login(admin, { mode: "cookie" })), headers: { accept: "text/html" } };
    for (const path of ["/orgs", "/invitations/x", "/keys", "/admin/orgs"])
      expect((await api.get(path, browser)).status).toBe(404);
    expect((await api.get("/verify?org=x", admin)).status).toBe(422);
    expect((await api.get("/roles", admin)).text).not.toContain("org:owner");
    for (const path of ["/account", "/admin"]) expect((await api.get(path, browser)).text).not.toMatch(/\/orgs|\/keys/);
    expect(functionsOf(readSettings(api.variables)).filter((name) => /^(orgs|invitations|keys)$/.test(name))).toEqual(
      [],
    );
    const refreshed = await api.post("/token", {
      grant_type: "refresh_token",
      refresh_token: admin.refresh_token,
      org: "x",
    });
    expect(decodeJwt(refreshed.body.access_token)).not.toHaveProperty("org_id");
  });

  test("switched on without a migration, the log says what to run", async () => {
    await api.restart({ AUTH_ORGANIZATIONS: "true" });
    expect(outcome(await api.post("/orgs", { name: "A" }, await api.signUp()))).toEqual([500, "misconfigured"]);
    expect(api.logs.join()).toContain("postern migrate");
  });

  test("an org: role can neither manage Postern nor be a default", async () => {
    const sync = (config) =>
      api.asOperator((ctx) => syncDeclaredRoles({ ...ctx, config })).catch((error) => error.details.errors[0].message);
    expect(await sync({ roles: { "org:it": { permissions: ["auth:users:write"] } } })).toContain("auth:users:write");
    expect(await sync({ roles: { "org:it": {} }, defaultRoles: ["org:it"] })).toContain("only in an organisation");
  });
});

describe("with them on", () => {
  const { api, newOrg, invite, join, newKey, verify } = useOrgs();
  const send = (org, sender = org.owner) => api.post(`${org.path}/invitations`, { email: newEmail() }, sender);

  test("limits hold, even in a race", async () => {
    await api.restart({ AUTH_ORGS_PER_USER: "2", AUTH_ORG_MEMBERS: "3", AUTH_ORG_INVITATIONS: "4" });
    const user = await api.signUp();
    const founded = await times(5, () => api.post("/orgs", { name: "A" }, user));
    expect([tally(founded), founded.find(({ status }) => status === 409).body.code]).toEqual([
      { 201: 2, 409: 3 },
      "too_many_orgs",
    ]);

    const org = await newOrg();
    const invitations = await times(4, () => invite(org, newEmail()));
    expect(outcome(await send(org))).toEqual([409, "too_many_invitations"]);
    const joined = await Promise.all(invitations.map(({ link }) => api.post(link, { password: PASSWORD })));
    expect(joined.filter(({ status }) => status !== 201).map(outcome)).toEqual(
      Array(2).fill([409, "too_many_members"]),
    );
    expect(
      await api.value(
        `select count(*) from auth_users where email in ('${invitations.map(({ email }) => email).join("','")}')`,
      ),
    ).toBe(2);
    expect(outcome(await send(org))).toEqual([409, "too_many_members"]);
  });

  test("a hook gives one organisation its own limit", async () => {
    const [small, usual] = [await newOrg(), await newOrg()];
    // The configuration reads the small one's id from this setting.
    await api.restart({ AUTH_REALM: small.id });
    await Promise.all([small, usual].map((org) => join(org)));
    expect([outcome(await send(small)), (await send(usual)).status]).toEqual([[409, "too_many_members"], 201]);
    await api.restart({ AUTH_REALM: "misspelt" });
    expect([outcome(await send(usual)), api.logs.join().includes("not `seats`")]).toEqual([
      [500, "misconfigured"],
      true,
    ]);
  });

  test("a sender's allowance spans their organisations, and their writes are counted", async () => {
    await api.restart({ AUTH_THROTTLE_INVITATIONS: "3 per hour", AUTH_THROTTLE_WRITES: "8 per hour" });
    const owner = await api.signUp();
    const orgs = await times(5, () => newOrg({ owner }));
    expect(tally(await Promise.all(orgs.map((org) => send(org))))).toEqual({ 201: 3, 429: 2 });
    expect([
      (await api.patch(orgs[0].path, { name: "B" }, owner)).status,
      (await api.post("/orgs", { name: "B" }, owner)).status,
    ]).toEqual([429, 429]);
  });

  test("where only operators found organisations and registration is closed, invited newcomers need a setting", async () => {
    await api.restart();
    const org = await newOrg();
    const { link } = await invite(org, newEmail());
    await api.restart({ AUTH_ORGS_PER_USER: "0", AUTH_REGISTERABLE: "false" });
    expect(outcome(await api.post("/orgs", { name: "B" }, org.owner))).toEqual([403, "forbidden"]);
    expect(outcome(await api.post(link, { password: PASSWORD }))).toEqual([403, "registration_closed"]);
    await api.restart({
      AUTH_REGISTERABLE: "false",
      AUTH_REGISTER_BY_INVITATION: "true",
      AUTH_PASSWORDLESS: "true",
      AUTH_PASSWORD_REQUIRED: "false",
    });
    expect(decodeJwt((await api.post(link, {})).body.access_token).amr).toEqual(["email"]);
  });

  test("with confirmation on, an unconfirmed user founds nothing, invites nobody and gets no key", async () => {
    await api.restart();
    const org = await newOrg();
    await api.restart({ AUTH_CONFIRMABLE: "true", AUTH_LOGIN_WITHOUT_CONFIRMATION: "true" });
    const answers = await Promise.all([
      api.post("/orgs", { name: "B" }, org.owner),
      send(org),
      api.post("/keys", { name: "K" }, org.owner),
    ]);
    expect(answers.map(outcome)).toEqual(Array(3).fill([403, "confirmation_required"]));
  });

  test("an invitation is void once its role is no longer declared, and its link can lead to an app", async () => {
    await api.restart({ AUTH_INVITATION_LINK: "myapp://join/{token}" });
    const org = await newOrg();
    const { id, mail } = await invite(org, newEmail());
    const link = mail.link.replace("myapp://join", "/invitations");
    expect((await api.get(link)).status).toBe(200);
    await api.sql(`update auth_invitations set roles = '["reader"]' where id = ?`, id);
    expect((await api.get(link)).status).toBe(400);
  });

  test("switching either off again stops its keys", async () => {
    const org = await newOrg();
    const keys = [await newKey(org.owner), await newKey(org.owner, { org_id: org.id })];
    const statuses = () => Promise.all(keys.map((key) => verify("keys=true", key)));
    await api.restart({ AUTH_ORGANIZATIONS: "false" });
    expect(await statuses()).toEqual([200, 401]);
    expect([
      (await api.get(`/keys?org_id=${org.id}`, org.owner)).status,
      (await api.post("/keys", { name: "K", org_id: org.id }, org.owner)).status,
    ]).toEqual([404, 404]);
    await api.restart({ AUTH_API_KEYS: "false" });
    expect(await statuses()).toEqual([401, 401]);
  });

  test("with organisations off again, a founder can delete their account, and an app's own claims make no member", async () => {
    await api.restart();
    const org = await newOrg();
    await api.restart({ AUTH_ORGANIZATIONS: "false" });
    const claims = { org_id: org.id, org_roles: ["org:owner"], org_permissions: [], org_checked: true };
    const user = await api.signUp({ profile: { claims } });
    expect(decodeJwt(user.token).org_id).toBe(org.id);
    expect((await api.get("/verify?staleness=1", user)).body).not.toHaveProperty("org_id");
    expect((await api.delete("/me", org.owner)).status).toBe(204);
    await api.restart();
    expect(await verify(`org=${org.id}&staleness=1`, user)).toBe(403);
  });
});
