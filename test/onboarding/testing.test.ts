import * as v from "valibot";
import { expect, onTestFinished, test } from "vitest";
import { openPostern } from "../../dist/cli/node.js";
import { createTestPostern } from "../../dist/cli/testing.js";
import { createClient, createServiceClient } from "../../sdk/client.ts";
import { createGuard } from "../../sdk/guard.ts";
import { scratchDir } from "../support/cli.ts";

async function start(config, variables) {
  const postern = await createTestPostern(config, variables);
  onTestFinished(postern.close);
  return postern;
}

const check = (gate, { headers }) => gate.check(new Request("http://app.test/", { headers }));

test("a user has the given roles and the default ones, and claims are the same in both modes", async () => {
  const postern = await start(
    {
      roles: { member: {}, editor: { permissions: ["posts:write"] } },
      defaultRoles: ["member"],
      claims: (user, { env }) => ({ plan: env.PLAN, name: user.profile.name }),
    },
    { PLAN: "team" },
  );
  const user = await postern.signIn({ roles: ["editor", "undeclared"], profile: { name: "Ada" } });
  const live = await check(createGuard({ url: postern.url }).permissionsRequired("posts:write"), user);
  const fed = await check(
    createGuard({ url: postern.url, mode: "feed", ...(await postern.addClient()) }).loginRequired(),
    user,
  );
  expect(live).toMatchObject({
    id: user.id,
    roles: ["editor", "member", "undeclared"],
    claims: { plan: "team", name: "Ada" },
  });
  expect(fed.claims).toEqual(live.claims);
  expect((await createClient({ url: postern.url }).login({ email: user.email, password: user.password })).id).toBe(
    user.id,
  );
});

test("a session can be a cookie's, or show a second factor; an admin can manage", async () => {
  const postern = await start({}, { AUTH_STRICT: "management" });
  const guard = createGuard({ url: postern.url });
  const browser = await check(guard.authRequired("cookie"), await postern.signIn({ mode: "cookie" }));
  expect([browser.method, browser.claims]).toEqual(["cookie", undefined]);
  const statusOf = async (options) =>
    (await fetch(`${postern.url}/users`, await postern.signIn(options).then(({ headers }) => ({ headers })))).status;
  expect([await statusOf({ roles: ["admin"] }), await statusOf({ roles: ["admin"], mfa: true })]).toEqual([403, 200]);
  const service = createServiceClient({ url: postern.url, ...(await postern.addClient(["auth:users:read"])) });
  expect((await service.users.list()).items).toHaveLength(3);
});

test("mail is kept with its link and code, and never reaches the app's own transport", async () => {
  const sent = [];
  const postern = await start({ mail: { transport: async (mail) => sent.push(mail) } }, { AUTH_PASSWORDLESS: "true" });
  const [{ email }, other] = [await postern.signIn(), await postern.signIn()];
  const auth = createClient({ url: postern.url });
  await auth.requestLink(email);
  await auth.requestReset(other.email);
  const [mail, ...more] = await postern.mail(email.toUpperCase());
  expect([mail.link, more, sent]).toEqual([expect.stringContaining(`${postern.url}/passwordless/`), [], []]);
  expect((await auth.loginWithCode({ email, code: mail.code })).email).toBe(email);
  expect(await postern.mail()).toHaveLength(2);
});

test("two share nothing, and a setting cannot point one at a real database", async () => {
  const elsewhere = { DATABASE_URL: "file:/no/such/folder/data", AUTH_URL: "https://auth.example.com" };
  const [one, other] = [await start(), await start({}, elsewhere)];
  const { headers } = await one.signIn({ email: "ada@example.com" });
  await other.signIn({ email: "ada@example.com" });
  expect((await fetch(`${other.url}/me`, { headers })).status).toBe(401);
});

test("a mistake is an error that names it", async () => {
  const postern = await start({ profile: v.object({ name: v.string() }) });
  await expect(postern.signIn({ profile: { name: 1 } })).rejects.toThrow("profile.name");
  await expect(postern.signIn({ role: "admin" })).rejects.toThrow('no "role". Did you mean "roles"?');
  await expect(createTestPostern({ hooks: { beforeRegsiter() {} } })).rejects.toThrow('"beforeRegister"');
  const webhook = { AUTH_WEBHOOK_URL: "https://hooks.invalid/", AUTH_WEBHOOK_SECRET: `whsec_${"A".repeat(32)}` };
  await expect(createTestPostern({}, webhook)).rejects.toThrow("loopback");
  await expect(createTestPostern({}, { AUTH_TOKEN_MAX_AGE: "soon" })).rejects.toThrow("AUTH_TOKEN_MAX_AGE");
});

test("on Node, closing waits for a request that is under way", async () => {
  const [entered, held] = [Promise.withResolvers(), Promise.withResolvers()];
  const beforeRegister = () => entered.resolve() ?? held.promise;
  const postern = await openPostern({ hooks: { beforeRegister } }, { AUTH_DATA_DIR: scratchDir() });
  const body = new URLSearchParams({ email: "ada@example.com", password: "a long passphrase" });
  const answer = postern.fetch(new Request(`${postern.url}/register`, { method: "POST", body }));
  await entered.promise;
  const closed = postern.close();
  setTimeout(held.resolve, 100);
  expect((await answer).status).toBe(201);
  await closed;
});
