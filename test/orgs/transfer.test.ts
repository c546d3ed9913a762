import { writeFileSync } from "node:fs";
import { join as joinPath } from "node:path";
import { expect, test } from "vitest";
import { newEmail, PASSWORD } from "../support/http.ts";
import { useOrgs } from "../support/orgs.ts";

const [from, to] = [useOrgs(), useOrgs()];

async function run({ api }, ...args) {
  const { code, stdout, stderr } = await api.cli(args);
  expect(code, stdout + stderr).toBe(0);
  return args.includes("--json") ? JSON.parse(stdout) : stdout;
}

function saved(name, text) {
  const file = joinPath(to.api.dir, name);
  writeFileSync(file, text);
  return file;
}

test("an export carries organisations, members, invitations and keys, and a second import undoes nothing", async () => {
  const [org, doomed] = [await from.newOrg({ slug: "acme", profile: { city: "Århus" } }), await from.newOrg()];
  const member = await from.join(org, ["org:admin"]);
  await from.api.put(`/users/${member.id}/roles/reader?scope=org:42`, await from.api.client(["auth:users:write"]));
  const invitation = await from.invite(org, newEmail());
  const keys = [
    await from.newKey(member, { permissions: ["notes:write"] }),
    await from.newKey(member, { org_id: org.id, permissions: ["notes:write"] }),
  ];
  const file = saved("users.jsonl", await run(from, "export"));

  expect(await run(to, "import", file, "--dry-run", "--json")).toMatchObject({ orgs: 2, rejected: 0 });
  expect(await to.api.value("select count(*) from auth_orgs")).toBe(0);
  expect(await run(to, "import", file, "--json")).toMatchObject({
    orgs: 2,
    imported: 3,
    rejected: 0,
    unused_columns: [],
  });
  const owner = await to.api.signIn(org.owner);
  for (const path of ["", "/invitations"])
    expect((await to.api.get(org.path + path, owner)).body).toEqual(
      (await from.api.get(org.path + path, org.owner)).body,
    );
  const statuses = () =>
    Promise.all(keys.map((key) => to.verify(`keys=true&org=${org.id}&permissions=notes:write`, key)));
  expect(await statuses()).toEqual([200, 200]);
  expect((await to.api.post(invitation.link, { password: PASSWORD })).status).toBe(201);

  const admin = await to.api.admin();
  for (const { id } of keys) await to.api.delete(`/keys/${id}`, admin);
  await to.remove(org, member, owner);
  await to.api.delete(doomed.path, admin);
  // Only the organisation's own entries show that this membership has ended.
  await to.api.sql(
    `update auth_activity set changes = '{"grants":{"after":[]}}' where action = 'user.imported' and target_id = ?`,
    member.id,
  );
  expect(await run(to, "import", file)).toContain("was deleted here");
  expect([
    await statuses(),
    (await to.api.get(invitation.link)).status,
    (await to.api.get(doomed.path, admin)).status,
  ]).toEqual([[401, 401], 400, 404]);
  expect((await to.api.get(`${org.path}/members`, owner)).text).not.toContain(member.id);

  await to.api.delete(`/users/${member.id}`, admin);
  expect(await run(to, "import", file, "--new-ids")).toContain("comes back without its API keys");
  const back = await to.api.signIn(member);
  expect([
    await to.verify("keys=true", keys[0]),
    await to.verify(`org=${org.id}`, back),
    await to.verify("scope=org:42&roles=reader", back),
  ]).toEqual([401, 403, 200]);
});

test("a lock from a later import ends keys and invitations for good", async () => {
  const user = await from.api.signUp();
  const line = (await run(from, "export")).split("\n").find((one) => one.includes(user.email));
  await run(to, "import", saved("first.jsonl", line));
  const org = await to.newOrg({ owner: await to.api.signIn(user) });
  const [key, { link }] = [await to.newKey(org.owner), await to.invite(org, newEmail())];
  await run(to, "import", saved("second.jsonl", JSON.stringify({ ...JSON.parse(line), active: false })));
  expect((await to.api.patch(`/users/${user.id}`, { active: true }, await to.api.admin())).body.changed).toBe(true);
  expect([await to.verify("keys=true", key), (await to.api.get(link)).status]).toEqual([401, 400]);
});

test("a faulty organisation is rejected by name, and a taken slug is dropped with a warning", async () => {
  await to.newOrg({ slug: "taken" });
  const record = (id, fields) =>
    JSON.stringify({
      postern: "org",
      id,
      name: "A",
      created_at: "2026-01-01T00:00:00Z",
      updated_at: "2026-01-01T00:00:00Z",
      ...fields,
    });
  const lines = [
    record("a", { slug: "taken" }),
    record("b", { slug: "twice" }),
    record("c", { slug: "twice" }),
    record("a"),
    record("d e"),
    record("f", { keys: [{}] }),
  ];
  const { code, stdout } = await to.api.cli(["import", saved("orgs.jsonl", `\uFEFF${lines.join("\r\n")}`), "--json"]);
  const { orgs, findings } = JSON.parse(stdout);
  expect([
    code,
    orgs,
    findings.filter(({ reason }) => !reason.includes("no active owner")).map(({ line, kind }) => `${line} ${kind}`),
  ]).toEqual([1, 3, ["1 warning", "3 warning", "4 rejected", "5 rejected", "6 rejected"]]);
  expect(findings.filter(({ reason }) => reason.includes("no active owner"))).toHaveLength(3);
  expect(findings.at(-1).reason).toContain("keys.0.id");
  expect(await to.api.sql("select slug from auth_orgs where id in ('a', 'b', 'c') order by id")).toEqual([
    { slug: null },
    { slug: "twice" },
    { slug: null },
  ]);
});

test("the command manages organisations, members, invitations and keys", async () => {
  const [ada, bob, email] = [await from.api.signUp(), await from.api.signUp(), newEmail()];
  const org = await run(from, "orgs", "create", "Shell Ltd", "--slug", "shell", "--owner", ada.email, "--json");
  await run(from, "orgs", "members", "add", "shell", bob.email, "--role", "org:admin");
  expect(await from.api.cli(["orgs", "members", "remove", "shell", ada.email])).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("another owner"),
  });
  await run(from, "orgs", "members", "set-roles", org.id, bob.email, "org:owner");
  await run(from, "orgs", "members", "remove", "shell", ada.email);
  expect((await run(from, "orgs", "members", "list", "shell", "--json")).items).toMatchObject([
    { email: bob.email, roles: ["org:owner"] },
  ]);
  expect(await run(from, "orgs", "list", "--user", bob.email)).toContain("Shell Ltd");

  await run(from, "orgs", "invitations", "send", "shell", email);
  expect((await from.api.get((await from.mailbox.take(email)).path)).status).toBe(200);
  const key = await from.newKey(bob, { org_id: org.id });
  expect(await run(from, "api-keys", "list", "--org", "shell")).toContain(key.prefix);
  await run(from, "api-keys", "revoke", key.id);
  expect(await from.verify("keys=true", key)).toBe(401);

  expect(await run(from, "orgs", "update", "shell", "--no-slug", "--json")).toMatchObject({
    slug: null,
    name: "Shell Ltd",
  });
  await run(from, "orgs", "delete", org.id, "--yes");
  expect((await from.api.get("/orgs", bob)).body.items).toEqual([]);
}, 90_000);
