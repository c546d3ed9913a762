import { once } from "node:events";
import { createServer, request } from "node:http";
import { connect as connectHttp2, createServer as createHttp2Server } from "node:http2";
import { text } from "node:stream/consumers";
import express from "express";
import fc from "fast-check";
import { expect, onTestFinished, test, vi } from "vitest";
import { createGuard } from "../../sdk/express.ts";
import { toRequest } from "../../sdk/guard/node-request.ts";
import { createGuard as createHonoGuard } from "../../sdk/guard.ts";
import { sparePort } from "../support/ports.ts";
import { useStack } from "../support/stack.ts";

const api = useStack({ only: ["register", "login", "verify", "users", "token", "well-known"] });

/** Node's own client, since fetch sends no Host or method of a test's choosing. */
async function serve(handler) {
  const server = createServer(handler).listen(0, "127.0.0.1");
  await once(server, "listening");
  onTestFinished(() => void server.close().closeAllConnections());
  const { port } = server.address();
  return async (path, { method, token, body, ...headers } = {}) => {
    if (token) headers.authorization = `Bearer ${token}`;
    const sent = request({ host: "127.0.0.1", port, path, method, headers: { host: "app.test", ...headers } });
    const [answer] = await once(sent.end(body), "response");
    return { status: answer.statusCode, headers: answer.headers, text: await text(answer) };
  };
}

const showId = (req, res) => res.send(String(req.user.id));
// biome-ignore lint/correctness/noUnusedFunctionParameters: Express tells an error handler by its four parameters.
const showError = (error, req, res, next) => res.status(500).send(error.message);

test("gates pass, refuse and redirect as in Hono, and leave the body for the app", async () => {
  const guard = createGuard({ url: api.url, loginPage: true });
  const [user, admin] = [await api.signUp(), await api.admin()];
  const router = express
    .Router()
    .post("/echo", guard.loginRequired(), express.text(), (req, res) => res.send(req.body))
    .get("/admin", guard.rolesRequired("admin"), showId)
    .get("/maybe", guard.optional(), showId);
  const call = await serve(express().use("/v1", router));

  expect(await call("/v1/admin", { token: admin.token })).toMatchObject({ status: 200, text: admin.id });
  expect((await call("/v1/admin", { token: user.token })).status).toBe(403);
  expect(await call("/v1/admin")).toMatchObject({
    status: 401,
    headers: { "www-authenticate": "Bearer", "content-type": "application/problem+json" },
  });
  expect((await call("/v1/admin?a=1", { accept: "text/html" })).headers.location).toBe(
    `${api.url}/login?next=${encodeURIComponent("http://app.test/v1/admin?a=1")}`,
  );
  expect((await call("/v1/maybe")).text).toBe("null");
  const post = { method: "POST", token: user.token, body: "hello", "content-type": "text/plain" };
  expect((await call("/v1/echo", post)).text).toBe("hello");
});

test("a rule's scope is given the route's parameters", async () => {
  const [user, admin, role] = [await api.signUp(), await api.admin(), await api.role([])];
  await api.put(`/users/${user.id}/roles/${role}?scope=case:7`, admin);
  const { token } = await api.signIn(user);
  const gate = createGuard({ url: api.url }).require({ roles: [role], scope: (_, { id }) => `case:${id}` });
  const call = await serve(express().get("/cases/:id", gate, showId));
  expect([(await call("/cases/7", { token })).status, (await call("/cases/8", { token })).status]).toEqual([200, 403]);
});

test("a cookie writes only from the app's own origin, which forwarded headers name only behind a trusted proxy", async () => {
  const { cookie } = await api.signIn(await api.signUp(), { mode: "cookie" });
  const gate = createGuard({ url: api.url }).loginRequired();
  const direct = await serve(express().use(gate, showId));
  const proxied = await serve(express().set("trust proxy", true).use(gate, showId));
  const statusOf = async (call, origin, more) => (await call("/", { method: "POST", cookie, origin, ...more })).status;
  const forwarded = { "x-forwarded-host": "www.test:8443, inner", "x-forwarded-proto": "https" };

  expect(await statusOf(direct, "http://app.test")).toBe(200);
  expect(await statusOf(direct, "http://evil.test")).toBe(403);
  expect(await statusOf(direct, "http://evil.test", { method: "TRACE" })).toBe(403);
  expect(await statusOf(direct, "http://evil.test", { host: "evil.test/x" })).toBe(403);
  expect(await statusOf(direct, "http://evil.test", { "x-forwarded-host": "evil.test" })).toBe(403);
  expect(await statusOf(direct, "http://evil.test", { host: "app.test:", "x-forwarded-host": "evil.test" })).toBe(403);
  expect(await statusOf(direct, "https://www.test:8443", forwarded)).toBe(403);
  expect(await statusOf(proxied, "https://www.test:8443", forwarded)).toBe(200);
  // The proxy's host may differ from the app's own only in its port.
  expect(await statusOf(proxied, "https://www.test:8443", { ...forwarded, host: "www.test:3000" })).toBe(200);
});

test("a path that Express and a rule would read differently is refused", async () => {
  const { token } = await api.signUp();
  const call = await serve(express().use(createGuard({ url: api.url }).loginRequired(), showId));
  const statusesOf = (paths) => Promise.all(paths.map(async (path) => (await call(path, { token })).status));
  const ambiguous = [
    "/b/../a",
    "/b/%2E%2e/a",
    "/b/.%2e",
    "/b/./a",
    "/b/..?x",
    "/b/..#",
    "/b/x\\..\\a",
    "http://app.test/b/../a",
  ];
  expect(await statusesOf(ambiguous)).toEqual(ambiguous.map(() => 400));
  expect(await statusesOf(["/a..b/.c/...", "/a?next=/../b\\"])).toEqual([200, 200]);
});

test("OPTIONS reaches no handler behind a gate that needs a user", async () => {
  const guard = createGuard({ url: api.url });
  const secret = (_, res) => res.end("secret");
  const call = await serve(express().use("/open", guard.optional(), showId).use(guard.rolesRequired("admin"), secret));
  const bare = await serve(async (req, res) => (await guard.loginRequired().admit(req, res)) && secret(req, res));
  for (const server of [call, bare])
    expect(await server("/", { method: "OPTIONS" })).toMatchObject({ status: 204, text: "" });
  expect((await call("/open", { method: "OPTIONS" })).text).toBe("null");
});

test("no failure lets a caller by", async () => {
  const guard = createGuard({ url: api.url });
  const away = createGuard({ url: `http://127.0.0.1:${await sparePort()}` });
  const { token } = await api.signUp();
  const throwing = (thrown) =>
    guard.require({
      scope() {
        throw thrown;
      },
    });
  const own = (req, res) => res.send(guard.userOf(req).id);
  const plant = (req, _, next) => Object.assign(req, { user: { isAuthenticated: true, id: "x" } }) && next();
  const app = express()
    .get("/away", away.loginRequired(), showId)
    .get("/nothing", throwing(undefined), (_, res) => res.send("in"))
    .get("/route", throwing("route"))
    .get("/route", (_, res) => res.send("in"))
    .get("/ungated", plant, own)
    .get("/optional", guard.optional(), own)
    .get("/hono", createHonoGuard({ url: api.url }).loginRequired(), showId);
  const call = await serve(app.use(showError));

  const logged = vi.spyOn(console, "error").mockImplementation(() => {});
  onTestFinished(() => logged.mockRestore());
  expect((await call("/away", { token })).status).toBe(503);
  expect(logged.mock.calls.join()).toMatch(/ECONNREFUSED.*`url` is "http:/);
  expect(() => createGuard({})).toThrow("`url`");
  for (const path of ["/nothing", "/route"]) expect((await call(path, { token })).text).toBe("The gate failed");
  expect((await call("/ungated", { token })).text).toContain("No gate has checked");
  expect((await call("/optional")).text).toContain("anonymous");
  expect((await call("/hono", { token })).text).toContain("postern/express");
});

test("an answer of the app's own keeps its cookies, and those set before it", async () => {
  const headers = [
    ["set-cookie", "a=1"],
    ["set-cookie", "b=2"],
  ];
  const guard = createGuard({ url: api.url, onUnauthenticated: () => new Response("no", { status: 418, headers }) });
  const call = await serve(express().use((_, res, next) => res.cookie("c", "3") && next(), guard.loginRequired()));
  expect(await call("/")).toMatchObject({
    status: 418,
    text: "no",
    headers: { "set-cookie": ["c=3; Path=/", "a=1", "b=2"] },
  });
});

test("an API's metadata is served", async () => {
  const guard = createGuard({ url: api.url, audience: "https://notes.test" });
  const call = await serve(express().use(guard.resourceMetadata({ name: "Notes" })));
  expect(JSON.parse((await call("/.well-known/oauth-protected-resource")).text).resource_name).toBe("Notes");
  expect((await call("/other")).status).toBe(404);
});

test("Node's own request is checked by both guards, over HTTP/2 too", async () => {
  const user = await api.signUp();
  const gate = createGuard({ url: api.url }).loginRequired();
  const handler = async (req, res) => {
    const caller = await gate.admit(req, res);
    if (caller) res.end((await createHonoGuard({ url: api.url }).loginRequired().check(req)).id);
  };
  const call = await serve(handler);
  expect([(await call("/", { token: user.token })).text, (await call("/")).status]).toEqual([user.id, 401]);

  const server = createHttp2Server(handler).listen(0, "127.0.0.1");
  await once(server, "listening");
  const session = connectHttp2(`http://127.0.0.1:${server.address().port}`);
  onTestFinished(() => void session.close(() => server.close()));
  expect(await text(session.request({ authorization: `Bearer ${user.token}` }))).toBe(user.id);
});

test("no request line or Host throws, or moves the request to another origin", () => {
  const target = fc.oneof(fc.string(), fc.webUrl(), fc.constantFrom("//evil.test/", "/\\evil.test", "@evil.test", "*"));
  const host = fc.oneof(fc.string({ unit: "grapheme-ascii" }), fc.constantFrom("a:99999", "[::", "[:]", "a@b"));
  fc.assert(
    fc.property(target, host, (url, other) => {
      const request = toRequest({ method: "GET", url, headers: { host: "app.test" } });
      if (request) expect(new URL(request.url).origin).toBe("http://app.test");
      if (!/[\0\r\n]/.test(other))
        expect(new URL(toRequest({ url: "/x", headers: { host: other } }).url).pathname).toBe("/x");
    }),
    { seed: 22, numRuns: 500 },
  );
});

test("a guard that is set up wrongly logs why it refuses, once", async () => {
  const warn = vi.spyOn(console, "warn").mockImplementation(() => {});
  onTestFinished(() => warn.mockRestore());
  const [{ token }, service] = [await api.signUp(), await api.client()];
  const { cookie } = await api.signIn(await api.signUp(), { mode: "cookie" });
  const feed = { mode: "feed", clientId: service.client_id, clientSecret: service.client_secret };
  const hintsOf = async (options, init = { headers: { authorization: `Bearer ${token}` } }) => {
    const gate = createHonoGuard({ url: api.url, ...options }).loginRequired();
    for (const _ of [1, 2]) expect(await gate.check(new Request("http://app.test/", init))).toBeInstanceOf(Response);
    return warn.mock.calls.splice(0).flat();
  };
  const url = api.url.replace("127.0.0.1", "localhost");
  expect(await hintsOf({ ...feed, url })).toEqual([expect.stringContaining(`issuer "${api.url}", not "${url}"`)]);
  expect(await hintsOf({ ...feed, audience: "other" })).toEqual([expect.stringContaining('not "other"')]);
  expect(await hintsOf({}, { method: "POST", headers: { cookie, origin: "http://spa.test" } })).toEqual([
    expect.stringMatching(/spa\.test.*`origins`/),
  ]);
  expect(await hintsOf({}, { headers: { authorization: `Bearer ${token}x` } })).toEqual([]);
});
