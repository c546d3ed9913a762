import { expect, test } from "vitest";
import { fieldErrors, newEmail, outcome, tally, times } from "../support/http.ts";
import { outboxSettled } from "../support/mailbox.ts";
import { useOrgs } from "../support/orgs.ts";

const { api, mailbox, newOrg, invite, join, setRoles, remove, newKey, verify } = useOrgs({ topology: "split" });

const rolesIn = async (org) =>
  Object.fromEntries((await api.all(`${org.path}/members?`, org.owner)).map(({ user_id, roles }) => [user_id, roles]));

test("a user creates, lists, renames and deletes an organisation", async () => {
  const org = await newOrg({ name: " Acme Ltd ", slug: "Acme", profile: { city: "Oslo", size: 3 } });
  const { owner, path } = org;
  expect(org).toMatchObject({ name: "Acme Ltd", slug: "acme", roles: ["org:owner"] });
  expect(org.permissions).toEqual(expect.arrayContaining(["org:delete", "notes:write", "invoices:read"]));
  expect((await api.get("/me", owner)).body.roles).toEqual([]);
  expect((await api.get("/me/grants", owner)).body.items).toMatchObject([
    { role: "org:owner", scope: `org:${org.id}` },
  ]);

  const edit = { name: "Acme AS", slug: null, profile: { size: null, vat: "NO1" } };
  const { body } = await api.patch(path, edit, owner);
  expect([body.name, body.slug, body.profile, body.changed]).toEqual([
    "Acme AS",
    null,
    { city: "Oslo", vat: "NO1" },
    true,
  ]);
  expect((await api.patch(path, edit, owner)).body.changed).toBe(false);
  expect((await api.get("/orgs", owner)).body.items).toMatchObject([
    { id: org.id, name: "Acme AS", roles: ["org:owner"] },
  ]);

  await invite(org, newEmail());
  await api.post("/keys", { name: "Script", org_id: org.id }, owner);
  expect((await api.delete(path, owner)).status).toBe(204);
  expect([(await api.get(path, owner)).status, (await api.get("/orgs", owner)).body.items]).toEqual([404, []]);
  for (const rows of [
    "auth_grants where scope = 'org:' || ?",
    "auth_invitations where org_id = ?",
    "auth_api_keys where org_id = ?",
  ])
    expect(await api.value(`select count(*) from ${rows}`, org.id)).toBe(0);
});

test("bad details are named, and a slug is unique even in a race", async () => {
  const user = await api.signUp();
  const errorsOf = async (body) => fieldErrors(await api.post("/orgs", { name: "A", ...body }, user));
  expect(await errorsOf({ name: " " })).toEqual(["name:required"]);
  expect(await errorsOf({ name: "a\u202Eb" })).toEqual(["name:invalid_characters"]);
  expect([await errorsOf({ name: "\u3164" }), await errorsOf({ name: `Z${"\u0301\u200D".repeat(50)}` })]).toEqual([
    ["name:required"],
    ["name:invalid_characters"],
  ]);
  for (const name of ["نرم\u200Cافزار", "ශ්\u200Dරී ලංකා", "👩\u200D💻 Devs"])
    expect(await errorsOf({ name })).toBeUndefined();
  expect(await errorsOf({ slug: "a b" })).toEqual(["slug:invalid_slug"]);
  expect(await errorsOf({ profile: { a: "x".repeat(9000) } })).toEqual(["profile:too_long"]);
  expect(await errorsOf({ id: "mine" })).toEqual(["id:unknown_field"]);
  expect((await api.post("/orgs", { name: "Refused" }, user)).body).toMatchObject({
    code: "refused",
    title: "Not that name.",
  });

  expect(tally(await times(6, () => api.post("/orgs", { name: "A", slug: "one" }, user)))).toEqual({ 201: 1, 409: 5 });
  const other = await newOrg();
  expect(outcome(await api.patch(other.path, { slug: "one" }, other.owner))).toEqual([409, "slug_taken"]);
});

test("lists page through organisations and members, and show of a profile only the name", async () => {
  const owner = await api.signUp({ profile: { name: "Ada", salary: 1 } });
  const orgs = [];
  for (let index = 0; index < 5; index++) orgs.push(await newOrg({ owner }));
  await api.put(`/users/${owner.id}/roles/reader?scope=org:zzz`, await api.admin());
  expect((await api.all("/orgs?per_page=2", owner)).map(({ id }) => id)).toEqual(
    orgs
      .map(({ id }) => id)
      .sort()
      .reverse(),
  );
  expect((await api.get("/orgs?per_page=2&page=3", owner)).body).toMatchObject({ total: 5, items: [{}] });

  const [org] = orgs;
  await api.patch(org.path, { slug: "oldest" }, owner);
  const bySlug = async (user) => (await api.get("/orgs?slug=oldest&per_page=1", user)).body.items;
  expect([await bySlug(owner), await bySlug(await api.signUp())]).toMatchObject([[{ id: org.id }], []]);
  const others = await times(3, () => join(org, ["org:member", "org:billing"]));
  const members = await api.all(`${org.path}/members?per_page=3`, others[0]);
  expect(members.map(({ user_id }) => user_id)).toEqual([owner, ...others].map(({ id }) => id).sort());
  expect(members[0]).toMatchObject({ email: owner.email, name: "Ada", active: true, roles: ["org:owner"] });
  expect(JSON.stringify(members)).not.toContain("salary");
  expect((await api.get(`${org.path}/members?per_page=3&page=2`, owner)).body).toMatchObject({ total: 4, items: [{}] });
});

test("nobody hands out more than they hold, or changes a member who holds more", async () => {
  const org = await newOrg();
  const [admin, peer, member, billing, guest, recruiter] = await Promise.all(
    ["admin", "admin", "member", "billing", "guest", "recruiter"].map((role) => join(org, [`org:${role}`])),
  );
  const before = await rolesIn(org);
  const escalations = [
    setRoles(org, admin, ["org:owner"], admin),
    setRoles(org, member, ["org:owner"], admin),
    setRoles(org, member, ["org:member", "org:billing"], admin),
    setRoles(org, member, ["org:guest"], admin),
    setRoles(org, member, ["org:admin"], recruiter),
    ...[org.owner, billing, guest].flatMap((target) => [
      setRoles(org, target, ["org:member"], admin),
      remove(org, target, admin),
    ]),
    remove(org, admin, recruiter),
    api.post(`${org.path}/invitations`, { email: newEmail(), roles: ["org:admin"] }, recruiter),
  ];
  for (const response of await Promise.all(escalations)) expect(outcome(response)).toEqual([403, "escalation"]);
  for (const role of ["admin", "reader", "org:none"]) {
    expect(outcome(await setRoles(org, member, [role]))).toEqual([422, "unknown_role"]);
    expect(outcome(await api.post(`${org.path}/invitations`, { email: newEmail(), roles: [role] }, org.owner))).toEqual(
      [422, "unknown_role"],
    );
  }
  for (const target of [guest, { id: "nobody" }])
    expect(outcome(await remove(org, target, member))).toEqual([403, "forbidden"]);
  expect(fieldErrors(await setRoles(org, member, []))).toEqual(["roles:required"]);
  expect(await rolesIn(org)).toEqual(before);

  const { joined_at } = (await setRoles(org, member, ["org:member"], admin)).body;
  expect((await setRoles(org, member, ["org:recruiter", "org:admin"], admin)).body).toMatchObject({
    roles: ["org:admin", "org:recruiter"],
    changed: true,
    joined_at,
  });
  expect((await setRoles(org, member, ["org:admin", "org:recruiter"], admin)).body.changed).toBe(false);
  expect([(await remove(org, peer, admin)).status, (await remove(org, guest, guest)).status]).toEqual([204, 204]);
  expect(Object.keys(await rolesIn(org))).toHaveLength(5);
});

test("whoever has all of an owner's permissions is still no owner", async () => {
  const [org, user, admin] = [await newOrg(), await api.signUp(), await api.admin()];
  await api.put(`/users/${user.id}/roles/${await api.role(org.permissions)}?scope=org:${org.id}`, admin);
  expect(outcome(await setRoles(org, user, ["org:owner"], user))).toEqual([403, "escalation"]);
});

test("two admins who remove each other at once do not both succeed", async () => {
  const org = await newOrg();
  for (let round = 0; round < 3; round++) {
    const [one, other] = await times(2, () => join(org, ["org:admin"]));
    expect(tally(await Promise.all([remove(org, one, other), remove(org, other, one)]))).toEqual({ 204: 1, 404: 1 });
    const [third, fourth] = await times(2, () => join(org, ["org:admin"]));
    const demotions = [setRoles(org, third, ["org:member"], fourth), setRoles(org, fourth, ["org:member"], third)];
    expect(tally(await Promise.all(demotions))).toEqual({ 200: 1, 403: 1 });
  }
});

const WAYS_OUT = {
  leave: (org, user) => remove(org, user, user),
  "step down": (org, user) => setRoles(org, user, ["org:admin"], user),
  "delete their account": (_, user) => api.delete("/me", user),
};

test.each(Object.keys(WAYS_OUT))("the last owner cannot %s, even in a race", async (way) => {
  const org = await newOrg();
  expect(outcome(await WAYS_OUT[way](org, org.owner))).toEqual([409, "last_owner"]);
  const owners = [org.owner, ...(await times(3, () => join(org, ["org:owner"])))];
  const answers = await Promise.all(owners.map((owner) => WAYS_OUT[way](org, owner)));
  expect(answers.filter(({ status }) => status >= 300).map(outcome)).toEqual([[409, "last_owner"]]);
});

test("an operator deactivates the last owner and names another, but cannot leave it without one", async () => {
  const [org, admin, next] = [await newOrg(), await api.admin(), await api.signUp()];
  const { id } = org.owner;
  const attempts = () => [
    api.delete(`/users/${id}`, admin),
    api.delete(`/users/${id}/roles/org:owner?scope=org:${org.id}`, admin),
    remove(org, org.owner, admin),
  ];
  for (const response of await Promise.all(attempts())) expect(outcome(response)).toEqual([409, "last_owner"]);
  expect((await api.patch(`/users/${id}`, { active: false }, admin)).status).toBe(200);

  const add = () => api.post(`${org.path}/members`, { user: next.email, roles: ["org:owner"] }, admin);
  expect((await add()).body).toMatchObject({ user_id: next.id, roles: ["org:owner"] });
  expect(outcome(await add())).toEqual([409, "already_member"]);
  expect(outcome(await remove(org, next, next)), "a deactivated owner does not count").toEqual([409, "last_owner"]);
  expect((await api.delete(`/users/${id}`, admin)).status).toBe(204);
});

test("a global role makes nobody a member, and gives a member nothing", async () => {
  const [org, admin, outsider] = [await newOrg(), await api.admin(), await api.signUp()];
  const member = await join(org);
  for (const user of [outsider, member]) await api.put(`/users/${user.id}/roles/org:owner`, admin);
  expect([
    (await api.get(org.path, outsider)).status,
    await verify(`org=${org.id}`, outsider),
    await verify(`org=${org.id}`, admin),
  ]).toEqual([404, 403, 403]);
  expect([(await api.get("/orgs", admin)).body.items, (await api.get(org.path, admin)).body.roles]).toEqual([[], []]);
  expect([(await api.delete(org.path, member)).status, await verify(`org=${org.id}&roles=org:owner`, member)]).toEqual([
    403, 403,
  ]);
  expect((await api.delete("/me", outsider)).status).toBe(204);
});

test("a scope that only looks like an organisation's stays an ordinary one", async () => {
  const [user, service] = [await api.signUp(), await api.client(["auth:users:write"])];
  expect((await api.put(`/users/${user.id}/roles/org:owner?scope=org:42`, service)).status).toBe(200);
  expect([
    await verify("scope=org:42&roles=org:owner", user),
    await verify("org=42", user),
    (await api.get("/orgs/42/members", user)).status,
  ]).toEqual([200, 403, 404]);
  expect(await api.value("select source from auth_activity order by id desc")).toBe("postern");
  expect((await api.delete("/me", user)).status).toBe(204);
});

test("operators need auth:orgs:, also on the routes for grants", async () => {
  const [org, user] = [await newOrg({ name: "Findable", slug: "findable" }), await api.signUp()];
  const [reader, writer, ofUsers] = await Promise.all(
    [["auth:orgs:read"], ["auth:orgs:write", "auth:users:write"], ["auth:users:write"]].map((permissions) =>
      api.client(permissions),
    ),
  );
  expect((await api.get("/orgs?q=FINDab", reader)).body.items).toMatchObject([{ id: org.id }]);
  expect((await api.get(`${org.path}/members`, reader)).body.items).toHaveLength(1);
  const refused = [
    api.get("/orgs?all=true", user),
    api.get("/orgs", ofUsers),
    api.patch(org.path, { name: "B" }, reader),
    api.post("/orgs", { name: "B", owner: user.email }, reader),
    api.post("/orgs", { name: "B", owner: user.email }, org.owner),
    api.post(`${org.path}/members`, { user: user.email }, org.owner),
    api.put(`/users/${user.id}/roles/org:owner?scope=org:${org.id}`, ofUsers),
  ];
  expect(tally(await Promise.all(refused))).toEqual({ 403: refused.length });
  expect([(await api.get(org.path, ofUsers)).status, (await api.get("/orgs/none/members", reader)).status]).toEqual([
    404, 404,
  ]);

  expect(fieldErrors(await api.post("/orgs", { name: "B" }, writer))).toEqual(["owner:required"]);
  expect(outcome(await api.post("/orgs", { name: "B", owner: newEmail() }, writer))).toEqual([404, "user_not_found"]);
  const { id } = (await api.post("/orgs", { name: "B", owner: user.email }, writer)).body;
  expect(await verify(`org=${id}&roles=org:owner`, user)).toBe(200);

  await api.put(`/users/${user.id}/roles/reader?scope=org:${org.id}`, writer);
  expect((await api.get(`${org.path}/activity`, org.owner)).body.items[0]).toMatchObject({
    action: "user.role_added",
    target_id: user.id,
  });
  expect((await setRoles(org, user, ["org:member", "reader"])).body.roles, "an operator's role can be kept").toEqual([
    "org:member",
    "reader",
  ]);
});

test("an old login manages members, but neither deletes the organisation nor touches an owner", async () => {
  const org = await newOrg();
  const [member, second, admin] = [await join(org), await join(org, ["org:owner"]), await api.admin()];
  await Promise.all([org.owner, admin].map(api.age));
  const refused = await Promise.all([
    api.delete(org.path, org.owner),
    setRoles(org, member, ["org:owner"]),
    setRoles(org, second, ["org:member"]),
    remove(org, second),
    api.post(`${org.path}/invitations`, { email: newEmail(), roles: ["org:owner"] }, org.owner),
    api.patch(org.path, { name: "B" }, admin),
  ]);
  for (const response of refused) expect(outcome(response)).toEqual([401, "fresh_login_required"]);
  expect([(await setRoles(org, member, ["org:admin"])).status, (await remove(org, member)).status]).toEqual([200, 204]);
});

test("an impersonation ends when its user joins or is promoted", async () => {
  const [org, user, admin] = [await newOrg(), await api.signUp(), await api.admin()];
  for (const gain of [() => join(org, ["org:member"], user), () => setRoles(org, user, ["org:admin"])]) {
    const acting = { token: (await api.post(`/users/${user.id}/sessions`, {}, admin)).body.access_token };
    expect(await api.status(acting)).toBe(200);
    await gain();
    expect(await api.status(acting)).toBe(401);
  }
});

test("an owner is told when their account names or invites another, and of no lesser change", async () => {
  const org = await newOrg();
  const notices = async () => {
    await outboxSettled(api);
    return mailbox.for(org.owner.email).filter(({ subject }) => /An owner was named/.test(subject)).length;
  };
  const member = await join(org, ["org:admin"]);
  await setRoles(org, member, ["org:member"]);
  expect(await notices()).toBe(0);
  await setRoles(org, member, ["org:owner"], { ...org.owner, headers: { "accept-language": "zh" } });
  await setRoles(org, member, ["org:member", "org:owner"]);
  expect(await notices()).toBe(1);
  await api.cli(["roles", "add", org.owner.email, "admin"]);
  await invite(org, newEmail(), ["org:owner"]);
  expect(await notices()).toBe(2);
});

test("an impersonating operator sees an organisation, and changes nothing", async () => {
  const [org, other, admin] = [await newOrg(), await newOrg(), await api.admin()];
  const { link } = await invite(other, org.owner.email);
  const acting = { token: (await api.post(`/users/${org.owner.id}/sessions`, {}, admin)).body.access_token };
  expect((await api.get(`${org.path}/members`, acting)).status).toBe(200);
  const writes = [
    api.post(`${org.path}/invitations`, { email: admin.email }, acting),
    api.post("/orgs", { name: "B" }, acting),
    api.post(link, {}, acting),
  ];
  expect(tally(await Promise.all(writes))).toEqual({ 403: 3 });
  expect((await api.post("/keys", { name: "K" }, acting)).status).toBe(401);
  expect((await api.delete(`/keys/${(await newKey(org.owner)).id}`, acting)).status).toBe(403);
});

test("the built-in roles cannot be changed through the API", async () => {
  const admin = await api.admin();
  expect(outcome(await api.delete("/roles/org:owner", admin))).toEqual([409, "role_declared"]);
});
