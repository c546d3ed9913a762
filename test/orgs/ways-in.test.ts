import { expect, test } from "vitest";
import { enrol, totpCode } from "../support/authenticator.ts";
import { newEmail, PASSWORD } from "../support/http.ts";
import { visitor } from "../support/oauth.ts";
import { useOrgs } from "../support/orgs.ts";
import { useProvider } from "../support/provider.ts";

const provider = useProvider(["acme", "google"]);
const { api, mailbox, newOrg, invite } = useOrgs({
  prefix: "/auth",
  env: () => ({ ...provider.env(api.url), AUTH_PASSWORDLESS: "true", AUTH_ORIGINS: "https://app.example" }),
});

/** `way` starts from the invitation's page. Whatever it does, it must end on the organisation's, as a member. */
async function joinBy(email, way, org) {
  org ??= await newOrg();
  const browser = visitor([api.url, api.variables.AUTH_PROVIDER_ACME_ISSUER]);
  const end = await way(browser, await browser.open((await invite(org, email)).mail.link));
  expect([end.url.pathname, end.text.includes("You are a member now.")]).toEqual([`/auth${org.path}`, true]);
}

test("a newcomer with a password, after a weak one", () =>
  joinBy(newEmail(), async (browser, page) => {
    const again = await browser.submit(page, { password: "short" });
    expect([again.status, again.title]).toEqual([422, "You are invited"]);
    return browser.submit(again, { password: PASSWORD });
  }));

test("a newcomer by a provider", () =>
  joinBy(provider.as({ email: newEmail() }).email, (browser, page) => browser.follow(page, /oauth\/acme/)));

test("a user with a password and a second factor", async () => {
  const { email, password, secret } = await enrol(api, await api.signUp());
  await joinBy(email, async (browser, page) =>
    browser.submit(await browser.submit(await browser.follow(page, /login/), { password }), {
      code: totpCode(secret, 1),
    }),
  );
});

test.each([
  ["a mailed link", /passwordless/, /Sign in/, {}],
  ["a new password", /reset/, /Reset/, { password: `${PASSWORD}!` }],
])("a user by %s", async (_, link, subject, fields) => {
  const { email } = await api.signUp();
  await joinBy(email, async (browser, page) => {
    await browser.submit(await browser.follow(await browser.follow(page, /login/), link), { email });
    return browser.submit(await browser.open((await mailbox.take(email, subject)).link), fields);
  });
});

test("someone who signs in as another is told, and can try again", async () => {
  const [user, other] = [await api.signUp(), await api.signUp()];
  await joinBy(user.email, async (browser, page) => {
    const refused = await browser.submit(await browser.follow(page, /login/), {
      identity: other.email,
      password: PASSWORD,
    });
    expect([refused.status, refused.text.includes(`signed in as ${other.email}`)]).toEqual([403, true]);
    return browser.submit(await browser.follow(refused, /login/), { password: PASSWORD });
  });
});

test("opening the link while signed in accepts nothing, and a dead cookie is no obstacle", async () => {
  const [org, user] = [await newOrg(), await api.signUp({ mode: "cookie" })];
  const browser = visitor(api.url, user);
  const page = await browser.open((await invite(org, user.email)).mail.link);
  expect((await api.get("/orgs", user)).body.items).toEqual([]);
  expect((await browser.submit(page, {}, { action: /decline/ })).title).toBe("Invitation declined");
  expect((await api.get(`${org.path}/activity`, org.owner)).text).not.toContain(user.id);

  await api.post("/logout", {}, user);
  expect(
    (await browser.submit(await browser.open((await invite(org, newEmail())).mail.link), { password: PASSWORD })).title,
  ).toBe("Organisation");
});

test("a form that needs a fresh login leads back to itself, and a used link to the user's list", async () => {
  const user = await api.signUp({ mode: "cookie" });
  const [org, browser] = [await newOrg({ owner: user }), visitor(api.url, user)];
  for (const [path, fields] of [
    [`${org.path}/invitations`, { email: newEmail(), roles: "org:owner" }],
    [`/keys/new?org_id=${org.id}`, { name: "K" }],
  ]) {
    const form = await browser.open(api.url + path);
    await api.age(user);
    const back = await browser.submit(await browser.submit(form, fields), { identity: user.email, password: PASSWORD });
    expect([back.url.href, back.text.includes("Acme")]).toEqual([api.url + path, true]);
  }
  expect((await browser.follow(await browser.open(`${api.url}/invitations/used`), /orgs$/)).title).toBe(
    "Organisations",
  );
});

test("an app has the user choose or found an organisation, and only a listed origin gets them back", async () => {
  const user = await api.signUp({ mode: "cookie" });
  const [org, browser] = [await newOrg({ owner: user }), visitor(api.url, user)];
  const page = await browser.open(
    `${api.url}/orgs?next=${encodeURIComponent("https://app.example/home?tab=1&org=old")}`,
  );
  expect(page.text).toContain(`href="https://app.example/home?tab=1&amp;org=${org.id}"`);
  const { leftFor, answer } = await browser.submit(page, { name: "New" });
  expect([leftFor.origin, (await api.get(`/orgs/${answer.org}`, user)).body.name]).toEqual([
    "https://app.example",
    "New",
  ]);
  expect((await browser.open(`${api.url}/orgs?next=https://evil.example`)).text).not.toContain("evil.example");
});

test("with registration closed, a provider lets in only the invited", async () => {
  const org = await newOrg();
  const closed = { AUTH_REGISTERABLE: "false" };
  const arrive = async (claims, name = "acme") => {
    provider.as(claims);
    return (await visitor([api.url, api.variables.AUTH_PROVIDER_ACME_ISSUER]).open(`${api.url}/oauth/${name}`)).status;
  };
  const { email } = await invite(org, newEmail());
  await api.restart(closed);
  expect(await arrive({ email })).toBe(403);
  await api.restart({ ...closed, AUTH_REGISTER_BY_INVITATION: "true" });
  expect([await arrive({ email: newEmail() }), await arrive({ email, email_verified: false })]).toEqual([403, 403]);
  expect(await arrive({ email }, "google"), "Google does not run this mailbox, which may have changed hands").toBe(403);
  await joinBy(provider.as({ email: newEmail() }).email, (browser, page) => browser.follow(page, /oauth\/acme/), org);
});

test("with registration closed, a link lets one account be made, even if that then moves away", async () => {
  await api.restart();
  const org = await newOrg();
  await api.restart({ AUTH_REGISTERABLE: "false", AUTH_REGISTER_BY_INVITATION: "true" });
  const { email, link } = await invite(org, newEmail());
  const arrive = async () => {
    provider.as({ email });
    return (await visitor([api.url, api.variables.AUTH_PROVIDER_ACME_ISSUER]).open(`${api.url}/oauth/acme`)).status;
  };
  expect(await arrive()).toBe(200);
  await api.cli(["users", "update", email, "--email", newEmail()]);
  expect([await arrive(), (await api.post(link.replace("/auth", ""), { password: PASSWORD })).body.code]).toEqual([
    403,
    "registration_closed",
  ]);
  await invite(org, email);
  expect(await arrive(), "a new invitation").toBe(200);
});

test("with registration closed, an invitation that ends during a provider's sign-up lets nobody in", async () => {
  await api.restart();
  const org = await newOrg();
  await api.restart({ AUTH_REGISTERABLE: "false", AUTH_REGISTER_BY_INVITATION: "true" });
  const { email, id } = await invite(org, `slow${newEmail()}`);
  provider.as({ email });
  const arriving = visitor([api.url, api.variables.AUTH_PROVIDER_ACME_ISSUER]).open(`${api.url}/oauth/acme`);
  await expect.poll(() => api.logs.join(), { interval: 10, timeout: 9000 }).toContain("hook waits");
  await api.sql("delete from auth_invitations where id = ?", id);
  await arriving;
  expect(await api.value("select count(*) from auth_users where email = ?", email)).toBe(0);
});

test("a newcomer who must set up a second factor is a member by then, and lands where the app says", async () => {
  await api.restart();
  const org = await newOrg();
  await api.restart({ AUTH_MFA_REQUIRED: "true", AUTH_AFTER_JOIN: "https://unlisted.example/teams/{org}" });
  const browser = visitor(api.url);
  const page = await browser.submit(await browser.open((await invite(org, newEmail())).mail.link), {
    password: PASSWORD,
  });
  expect((await api.get(`${org.path}/members`, org.owner)).body.items).toHaveLength(2);
  const { leftFor } = await browser.open(browser.formOf(page).action.searchParams.get("next"));
  expect(leftFor.href).toBe(`https://unlisted.example/teams/${org.id}`);
});
