import { expect, test } from "vitest";
import { fill, follow, inspect, PHONE, press, see, signIn, useBrowser } from "../support/browser.ts";
import { newEmail, PASSWORD } from "../support/http.ts";
import { useOrgs } from "../support/orgs.ts";

const open = useBrowser();
const { api, mailbox, newOrg, newKey, verify } = useOrgs();

const NAME = `<b>Ac&me</b> שלום ${"x".repeat(90)}`;

async function signedInAt(path, user, options) {
  const page = await open(options);
  await page.goto(api.url + path);
  await signIn(page, user);
  return page;
}

test("without scripts, an owner founds, invites, promotes and removes, and a newcomer joins on a phone", async () => {
  const [owner, email] = [await api.signUp(), newEmail()];
  const page = await signedInAt("/account", owner, { javaScriptEnabled: false });
  await follow(page, "Manage organisations");
  await fill(page, { Name: NAME, "Short name for links (optional)": "not a slug" });
  await press(page, "Create");
  await see(page, "Use a to z");
  await fill(page, { "Short name for links (optional)": "acme" });
  await press(page, "Create");
  await follow(page, "Invitations");
  await fill(page, { "Email address": email });
  await press(page, "Send invitation");
  await see(page, "The invitation is on its way.");

  const phone = await open(PHONE);
  await phone.goto((await mailbox.take(email)).link);
  await see(phone, NAME);
  await inspect(phone, "invitation");
  await fill(phone, { Password: PASSWORD });
  await press(phone, "Create account and join");
  await see(phone, "You are a member now.");
  expect(await phone.getByRole("link", { name: "Invitations" }).count()).toBe(0);

  await follow(page, "Back to the organisation");
  await follow(page, "Members");
  const row = page.getByRole("listitem").filter({ hasText: email });
  await row.getByRole("link", { name: "Roles" }).click();
  await page.getByLabel("Admin").check();
  await press(page, "Save");
  await see(page, "Admin, Member");
  await follow(page, "Leave");
  await press(page, "Leave");
  await see(page, "needs another owner");

  await phone.reload();
  const orgUrl = phone.url().replace(/\?.*/, "");
  await page.goto(`${orgUrl}/members`);
  await row.getByRole("link", { name: "Remove" }).click();
  await press(page, "Remove");
  expect((await phone.reload()).status()).toBe(404);

  await page.goto(orgUrl);
  await follow(page, "Delete organisation");
  await press(page, "Delete organisation");
  await see(page, "You are in no organisation yet.");
});

test("every page fits a phone and passes axe", async () => {
  const org = await newOrg({ name: NAME });
  await api.post(`${org.path}/invitations`, { email: newEmail() }, org.owner);
  await newKey(org.owner, { name: NAME, org_id: org.id, permissions: ["notes:read"], expires_in: 600 });
  const page = await signedInAt("/orgs", org.owner, PHONE);
  await see(page, NAME);
  const member = `/members/${org.owner.id}`;
  const paths = ["", "/members", `${member}/roles`, `${member}/remove`, "/invitations", "/activity", "/delete"].map(
    (path) => org.path + path,
  );
  for (const path of ["/orgs", ...paths, `/keys?org_id=${org.id}`, `/keys/new?org_id=${org.id}`]) {
    expect((await page.goto(api.url + path)).status()).toBe(200);
    await inspect(page, `org${path.replace(/[\da-f-]{36}/g, "").replace(/\W+/g, "-")}`);
  }
});

test("a user makes a key with two clicks, sees it once, and revokes it", async () => {
  const user = await api.holderOf("reader");
  const page = await signedInAt("/keys", user);
  await follow(page, "New API key");
  await fill(page, { Name: "Backup" });
  await page.getByLabel("notes:read").check();
  await page.getByRole("button", { name: "Create" }).dblclick();
  await see(page, "shown only this once");
  const key = { token: await page.locator("code").textContent() };
  expect([
    await verify("keys=true&permissions=notes:read", key),
    await verify("keys=true&permissions=reports:read", key),
  ]).toEqual([200, 403]);
  await page.reload();
  expect([await page.getByRole("listitem").count(), (await page.content()).includes(key.token)]).toEqual([1, false]);
  await press(page, "Revoke");
  await see(page, "no longer works");
  expect(await verify("keys=true", key)).toBe(401);
});

test("in the console an operator finds an organisation, names an owner, and revokes keys", async () => {
  const [org, next] = [await newOrg({ name: "Findable" }), await api.signUp()];
  const keys = [await newKey(org.owner, { org_id: org.id }), await newKey(org.owner)];
  const page = await signedInAt("/admin", await api.admin());
  await follow(page, "Organisations");
  await fill(page, { Name: "finda" });
  await press(page, "Search");
  await follow(page, "Findable");
  await fill(page, { "Email address": next.email });
  await page.getByLabel("Role", { exact: true }).selectOption("org:owner");
  await press(page, "Add member");
  await see(page, next.email);
  await inspect(page, "console-org");
  expect(await verify(`org=${org.id}&roles=org:owner`, next)).toBe(200);

  const foreign = await page.request.get(`${page.url().replace(/\?.*/, "")}/keys/${keys[1].id}/revoke`, {
    headers: { accept: "text/html" },
  });
  expect(foreign.status(), "a user's key under an organisation's path").toBe(404);
  for (const key of keys) {
    await follow(page, "Revoke key");
    await press(page, "Revoke key");
    await see(page, "No keys.");
    expect(await verify("keys=true", key)).toBe(401);
    if (key.org_id) await follow(page, org.owner.email);
  }
});
