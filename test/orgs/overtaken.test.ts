import { expect, test, vi } from "vitest";
import { newEmail, outcome } from "../support/http.ts";
import { useOrgs } from "../support/orgs.ts";

// Each request waits in a hook, after its checks and before its commit, while something else happens.

const { api, newOrg, invite, join } = useOrgs({ env: () => ({ AUTH_REALM: "slow" }) });

async function overtaking(request, other) {
  const waits = () => api.logs.filter((line) => line.includes("hook waits")).length;
  const before = waits();
  const answer = request();
  await vi.waitUntil(() => waits() > before, { timeout: 5000, interval: 10 });
  await other();
  return outcome(await answer);
}

const newUniquifier = (user) => () => api.sql("update auth_users set uniquifier = 'new' where id = ?", user.id);

test("a request that a reset has overtaken leaves no key, invitation or membership behind", async () => {
  const requests = [
    (org) => [org.owner, "/keys", { name: "K" }],
    (org) => [org.owner, "/keys", { name: "K", org_id: org.id }],
    (org) => [org.owner, `${org.path}/invitations`, { email: newEmail() }],
    async (org) => {
      const user = await api.signUp();
      return [user, (await invite(org, user.email)).link, {}];
    },
  ];
  for (const prepare of requests) {
    const [user, path, body] = await prepare(await newOrg({ owner: await api.signUp({ profile: { slow: true } }) }));
    const entries = await api.value("select count(*) from auth_activity");
    expect(await overtaking(() => api.post(path, body, user), newUniquifier(user))).toEqual([401, "invalid_token"]);
    expect(await api.value("select count(*) from auth_activity")).toBe(entries);
  }
});

test("an invitation that expires meanwhile is not accepted", async () => {
  const [org, user] = [await newOrg(), await api.signUp()];
  const { id, link } = await invite(org, user.email);
  const expire = () => api.sql("update auth_invitations set expires_at = 1 where id = ?", id);
  expect(await overtaking(() => api.post(link, {}, user), expire)).toEqual([400, "invalid_link"]);
});

test("an admin who is demoted meanwhile invites nobody", async () => {
  const org = await newOrg();
  const admin = await join(org, ["org:admin"]);
  const demote = () => api.patch(`${org.path}/members/${admin.id}`, { roles: ["org:member"] }, org.owner);
  expect(await overtaking(() => api.post(`${org.path}/invitations`, { email: newEmail() }, admin), demote)).toEqual([
    403,
    "forbidden",
  ]);
});
