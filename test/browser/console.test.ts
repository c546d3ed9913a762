import { expect, test } from "vitest";
import { fill, follow, inspect, PHONE, press, see, signIn, useBrowser } from "../support/browser.ts";
import { PASSWORD } from "../support/http.ts";
import { outboxSettled, useMailbox } from "../support/mailbox.ts";
import { useStack } from "../support/stack.ts";

const mailbox = useMailbox();
const api = useStack({ env: mailbox.env });
const open = useBrowser();
const MARKUP = "<img src=x onerror=alert(1)>";

async function consoleFor(user, options) {
  const page = await open(options);
  await page.goto(`${api.url}/admin`);
  await signIn(page, user);
  return page;
}

test.each([
  ["desktop", {}],
  ["phone", PHONE],
])("on %s an admin finds a user, grants a role, signs them out, and sees both in the log", async (device, options) => {
  const user = await api.signUp({ email: `${device}@example.com`, profile: { name: MARKUP, id: "forged" } });
  await api.signIn(user, {}, { headers: { "user-agent": MARKUP } });
  await api.post(
    "/activity",
    { action: "doc.read", target_type: "doc", target_id: "1", target_title: MARKUP },
    await api.client(["auth:activity:write"]),
  );
  await api.sql(`with recursive n(i) as (select 1 union all select i + 1 from n where i < 29)
    insert or ignore into auth_daily_counts select unixepoch() / 86400 - i, column1, column2 + (i * 7 % 5) * column2 / 4
    from n, (values ('user.signed_in', 12), ('user.created', 4), ('user.sign_in_failed', 2))`);
  const page = await consoleFor(await api.admin(), options);
  await see(page, "Last 30 days");
  await inspect(page, `console-${device}-overview`);

  await follow(page, "Roles");
  await follow(page, "Create");
  await fill(page, { Name: `${device} editor`, Permissions: "posts:read, posts:write" });
  await press(page, "Save");
  await see(page, "posts:read, posts:write");
  await inspect(page, `console-${device}-roles`);

  await follow(page, "Users");
  await fill(page, { "Name, email or username": device.toUpperCase() });
  await page.keyboard.press("Enter");
  await page.waitForURL(/q=/);
  await inspect(page, `console-${device}-users`);
  await follow(page, user.email);
  await fill(page, { Role: `${device} editor`, Scope: "case:42" });
  await press(page, "Grant");
  await see(page, "Saved.");
  expect(await page.getByText(MARKUP).count(), "heading, profile, device and history").toBe(4);
  expect(await page.locator(".facts code").allTextContents()).toEqual([user.id]);
  await inspect(page, `console-${device}-user`);

  await follow(page, "Sign out everywhere");
  await see(page, "Are you sure?");
  expect(await api.status(user)).toBe(200);
  await press(page, "Sign out everywhere");
  await see(page, "Saved.");
  expect(await api.status(user)).toBe(401);

  await follow(page, "Activity");
  for (const text of ["was signed out everywhere", "was given a role", "case:42", MARKUP])
    await see(page.locator("table"), text);
  expect(await page.locator("main img").count()).toBe(0);
  await inspect(page, `console-${device}-activity`);
});

test("an admin invites, retries a failed mail, deletes, and makes a client", async () => {
  const page = await consoleFor(await api.admin());
  for (const email of ["invited@example.com", "refused@example.com"]) {
    await follow(page, "Users");
    await follow(page, "New user");
    await fill(page, { "Email address": email });
    await press(page, "Create");
    await see(page, "Saved.");
  }
  expect(
    (await api.post((await mailbox.take("invited@example.com", /invited/)).path, { password: PASSWORD })).status,
  ).toBe(200);
  await outboxSettled(api);
  await follow(page, "Overview");
  await follow(page, "Mail and webhooks that were given up: 1");
  await press(page, "Retry");
  await see(page, "Waiting");

  await follow(page, "Users");
  await follow(page, "refused@example.com");
  await follow(page, "Delete");
  await press(page, "Delete");
  await see(page, "Saved.");
  expect(await page.getByText("refused@example.com").count()).toBe(0);

  await follow(page, "Clients");
  await follow(page, "Create");
  await fill(page, { Name: "Billing" });
  await press(page, "Create");
  await see(page, "only this once");
  const [client_id, client_secret] = await page.locator("code").allTextContents();
  expect((await api.post("/token", { grant_type: "client_credentials", client_id, client_secret })).status).toBe(200);
});

test("an admin pages through roles, edits one, replaces a client's secret, and signs out", async () => {
  for (let made = 0; made < 21; made++) await api.role(["old:permission"]);
  const client = await api.client();
  const page = await consoleFor(await api.admin());
  await follow(page, "Roles");
  await follow(page, "Show more");
  await page.waitForURL(/cursor=/);
  await follow(page, "Edit");
  await fill(page, { Permissions: "new:permission" });
  await press(page, "Save");
  await see(page, "Saved.");
  expect(await api.value("select count(*) from auth_roles where permissions like '%new:permission%'")).toBe(1);

  await page.goto(`${api.url}/admin/clients/${client.client_id}/rotate`);
  await page.locator("button.danger").click();
  await see(page, "only this once");
  const [, client_secret] = await page.locator("code").allTextContents();
  const grant = async (secret) =>
    (await api.post("/token", { grant_type: "client_credentials", ...client, ...secret })).status;
  expect([await grant(), await grant({ client_secret })]).toEqual([401, 200]);

  await follow(page, "Sign out");
  await press(page, "Sign out");
  await see(page, "You are signed out.");
});

test("a plain user gets nowhere", async () => {
  await see(await consoleFor(await api.signUp()), "You do not have permission");
});
