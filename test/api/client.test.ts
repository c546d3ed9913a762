import { expect, onTestFinished, test, vi } from "vitest";
import { createClient, createServiceClient, PosternError } from "../../sdk/client.ts";
import { newEmail, PASSWORD, times } from "../support/http.ts";
import { useMailbox } from "../support/mailbox.ts";
import { listen } from "../support/proxy.ts";
import { useStack } from "../support/stack.ts";

const mailbox = useMailbox();
const api = useStack({ topology: "single", env: () => ({ ...mailbox.env(), AUTH_PASSWORDLESS: "true" }) });

async function signedIn(options) {
  const items = new Map();
  const storage = {
    getItem: async (key) => items.get(key),
    setItem: async (...item) => items.set(...item),
    removeItem: async (key) => items.delete(key),
  };
  const app = { email: newEmail(), events: [], refreshes: 0, network: (request) => fetch(request) };
  const counted = (request) => {
    if (request.url.endsWith("/token")) app.refreshes++;
    return app.network(request);
  };
  app.auth = createClient({ url: `${api.url}/`, storage, fetch: counted, ...options });
  app.auth.onChange(({ type }) => app.events.push(type));
  app.tamper = (changes) =>
    items.forEach((text, key) => void items.set(key, JSON.stringify({ ...JSON.parse(text), ...changes })));
  await app.auth.register({ email: app.email, password: PASSWORD });
  return app;
}

const tokenOf = async (email, subject) => (await mailbox.take(email, subject)).path.split("/")[2];

test("it runs the account flows, and tells of each change", async () => {
  const { auth, email, events } = await signedIn();
  await auth.requestLink(email);
  await auth.loginWithCode({ email, code: (await mailbox.take(email)).code });
  await auth.requestReset(email);
  const token = await tokenOf(email);
  expect(await auth.checkLink("reset", token)).toEqual({ valid: true, email });
  await auth.reset(token, { password: PASSWORD });
  await auth.changePassword({ password: PASSWORD, new_password: "another passphrase" });
  await auth.changeEmail({ email: `new${email}`, password: "another passphrase" });
  await auth.confirmEmail(await tokenOf(`new${email}`));
  await auth.updateMe({ profile: { a: 1 } });
  expect(await auth.user()).toMatchObject({ email: `new${email}`, profile: { a: 1 } });
  expect((await auth.sessions.list({ per_page: 5 })).items).toMatchObject([{ current: true }]);

  const accessToken = await auth.accessToken();
  await auth.logout();
  expect([await auth.user(), await api.status({ token: accessToken })]).toEqual([null, 401]);
  expect(events).toEqual([...Array(5).fill("signed_in"), "updated", "signed_out"]);
});

test("errors are typed, and a wrong password is sent once and signs nobody out", async () => {
  const app = await signedIn();
  const error = await app.auth.register({ email: "nope", password: PASSWORD }).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(PosternError);
  expect(error).toMatchObject({
    status: 422,
    code: "validation_failed",
    errors: [{ field: "email", code: "invalid_email" }],
  });
  await expect(app.auth.changePassword({ password: "wrong", new_password: PASSWORD })).rejects.toMatchObject({
    code: "invalid_credentials",
  });
  expect([app.refreshes, app.events]).toEqual([0, ["signed_in"]]);
});

test.each([{ refresh_at: 1 }, { access_token: "rejected" }])(
  "parallel calls share one refresh after %j",
  async (changes) => {
    const app = await signedIn();
    app.tamper(changes);
    expect((await times(10, () => app.auth.me())).map(({ email }) => email)).toEqual(Array(10).fill(app.email));
    expect(app.refreshes).toBe(1);
  },
);

test("a network failure or a lost answer never signs the user out, but the server's word does", async () => {
  const app = await signedIn();
  app.tamper({ refresh_at: 1 });
  app.network = (request) => fetch(request).then(() => Promise.reject(new TypeError("lost")));
  await expect(app.auth.me()).rejects.toMatchObject({ code: "network_error", status: 0 });
  app.network = async () => new Response("<html>Log in to the Wi-Fi</html>");
  await expect(app.auth.me()).rejects.toMatchObject({ code: "unexpected_response" });
  app.network = (request) => fetch(request);
  expect((await app.auth.me()).email).toBe(app.email);
  expect(app.events).not.toContain("signed_out");

  await api.post("/logout", { all: true }, { token: await app.auth.accessToken() });
  await expect(app.auth.me()).rejects.toMatchObject({ status: 401 });
  await vi.waitFor(() => expect(app.events.at(-1)).toBe("signed_out"));
});

test("fetch sends the token only to listed origins", async () => {
  const [own, other] = await times(2, () =>
    listen((request, response) => response.end(request.headers.authorization ?? "none")),
  );
  for (const server of [own, other]) onTestFinished(server.close);
  const { auth } = await signedIn({ origins: [own.url, other.url.slice(0, -1)] });
  expect(await (await auth.fetch(`${own.url}/x`, { method: "POST", body: "x" })).text()).toMatch(/^Bearer ey/);
  expect(await (await auth.fetch(`${other.url}/?${own.url}/`)).text()).toBe("none");
});

test("a service manages users", async () => {
  const { client_id, client_secret } = await api.client(["auth:users:read", "auth:users:write", "auth:roles:write"]);
  const { users, roles } = createServiceClient({ url: api.url, clientId: client_id, clientSecret: client_secret });
  const { email } = await users.create({ email: `a+b/c#${newEmail()}` });
  await roles.create({ name: "a/b c" });
  expect((await users.addRole(email, "a/b c", "case:1&x")).changed).toBe(true);
  expect((await users.list({ role: "a/b c", scope: "case:1&x" })).items).toMatchObject([{ email }]);
  expect(() => users.removeRole(email, "..")).toThrow(TypeError);
});
