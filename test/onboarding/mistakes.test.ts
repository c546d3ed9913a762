import { chmodSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, onTestFinished, test } from "vitest";
import { cli, launchCli, scratchDir } from "../support/cli.ts";
import { cookieOf, httpClient, newEmail, PASSWORD } from "../support/http.ts";
import { writeFiles } from "../support/manual.ts";
import { sparePort } from "../support/ports.ts";
import { useStack } from "../support/stack.ts";

const api = useStack({ env: { AUTH_ORIGINS: "https://app.test", AUTH_API_KEYS: "true" } });
const local = httpClient(() => api.url.replace("127.0.0.1", "localhost"));
const html = { accept: "text/html" };

describe("on localhost", () => {
  const origin = () => api.url.replace("127.0.0.1", "localhost");

  test("pages, links and passkeys work, and the issuer stays", async () => {
    const form = { email: newEmail(), password: PASSWORD };
    const registered = await local.post("/register?next=/mfa", undefined, {
      form,
      headers: { ...html, origin: origin() },
    });
    expect(registered.headers.get("location")).toBe(`${origin()}/mfa`);
    expect((await local.post("/passkeys/options", undefined, { cookie: cookieOf(registered) })).body.rp.id).toBe(
      "localhost",
    );
    expect((await local.get("/login", { headers: html })).text).toContain("Sign in with a passkey");
    await local.post("/reset", { email: form.email });
    await expect.poll(() => api.logs.join()).toContain(`${origin()}/reset/`);
    const { token } = await local.signIn(form);
    expect(JSON.parse(Buffer.from(token.split(".")[1], "base64url")).iss).toBe(api.url);
    expect(await api.status({ token })).toBe(200);
  });

  test("another port stays foreign, and so does localhost for any other AUTH_URL", async () => {
    const body = { ...(await api.signUp()), mode: "cookie" };
    const statusFrom = async (from) =>
      (await local.login(body, { mode: "cookie" }, { headers: { origin: from } })).status;
    expect(await Promise.all([origin(), api.url, "http://localhost:1"].map(statusFrom))).toEqual([200, 200, 403]);
    expect((await api.login(body, { mode: "cookie" }, { headers: { origin: origin() } })).status).toBe(200);
    onTestFinished(() => api.restart());
    await api.restart({ AUTH_URL: api.url.replace("127.0.0.1", "127.0.0.10") });
    expect(await statusFrom(origin())).toBe(403);
  });
});

test("an origin that AUTH_ORIGINS lacks is named in the log, however it shows", async () => {
  const user = await api.signUp();
  const named = () => api.logs.flatMap((line) => /"([^"]+) is not in AUTH_ORIGINS"/.exec(line)?.[1] ?? []);
  api.logs.length = 0;
  for (const origin of ["https://app.test", api.url]) await api.login(user, {}, { headers: { origin } });
  const navigation = { ...html, "sec-fetch-mode": "navigate" };
  await api.request("OPTIONS", "/login", undefined, {
    headers: { origin: "https://a.test", "access-control-request-method": "POST" },
  });
  await api.get("/health", { headers: { origin: "https://b.test" } });
  const form = { email: user.email, password: user.password };
  await api.post("/login", undefined, { form, headers: { ...navigation, origin: "https://c.test" } });
  await api.post("/login?next=https://d.test/secret", undefined, { form, headers: navigation });
  await api.get("/register?next=https://e.test/", { headers: navigation });
  const { challenge } = (await api.post("/passkeys/options", undefined, user)).body;
  const clientDataJSON = Buffer.from(JSON.stringify({ origin: "https://f.test", challenge })).toString("base64url");
  await api.post("/passkeys", { credential: { response: { clientDataJSON } } }, user);
  await expect.poll(() => [...new Set(named())]).toEqual([..."abcdef"].map((host) => `https://${host}.test`));
});

test("a 404 names what is missing", async () => {
  const admin = await api.admin();
  const detailOf = async (method, path) => {
    const { status, body, headers } = await api.request(method, path, undefined, admin);
    expect([status, headers.get("allow")], path).toEqual([404, null]);
    return body.detail;
  };
  expect(await detailOf("GET", "/")).toContain("/.well-known/openapi.json");
  expect(await detailOf("GET", "/users/nobody@example.com")).toBe('There is no user "nobody@example.com".');
  expect(await detailOf("DELETE", "/users/a/identities/b")).toBe('There is no user "a", or no identity "b".');
  expect(await detailOf("GET", "/signin")).toBe('There is no route "/signin".');
  expect(await detailOf("GET", "/orgs")).toBe("The settings turn /orgs off.");
  expect(await detailOf("GET", "/account")).toContain("only a browser");
});

test.each([
  [["users", "show", "nobody@example.com"], 'There is no user "nobody@example.com".'],
  [["roles", "delete", "editr", "--yes"], 'There is no role "editr".'],
  [["clients", "rotate", "x"], 'There is no client "x".'],
  [["api-keys", "revoke", "x"], 'There is no API key "x".'],
  [["outbox", "retry", "x"], 'There is no delivery "x".'],
  [["roles", "add", "nobody@example.com", "admin"], 'There is no user "nobody@example.com".'],
])("%j names what is missing", async (args, message) => {
  expect((await api.cli(args)).stderr).toBe(`postern: ${message}\n`);
});

test("a default role that does not exist is named", async () => {
  const cwd = scratchDir();
  writeFiles(cwd, { "auth.config.ts": 'export default { roles: { member: {} }, defaultRoles: ["membr"] };' });
  expect((await cli(["migrate"], { cwd })).stderr).toContain("membr");
});

test("`roles add` names a missing role, and --version gives the package's", async () => {
  const { email } = await api.signUp();
  expect((await api.cli(["roles", "add", email, "editr"])).stderr).toBe('postern: There is no role "editr".\n');
  expect((await cli(["--version"])).stdout).toBe(`${JSON.parse(readFileSync("package.json", "utf8")).version}\n`);
});

describe("init", () => {
  async function init(manifest, nodeVersion = "24.0.0") {
    const dir = scratchDir();
    writeFiles(dir, { "bin/node": `#!/bin/sh\necho ${nodeVersion}\n`, ...(manifest && { "package.json": manifest }) });
    chmodSync(join(dir, "bin/node"), 0o755);
    const run = () => cli(["init"], { cwd: dir, env: { PATH: `${process.cwd()}/node_modules/.bin:${dir}/bin` } });
    return { ...(await run()), run, manifest: () => JSON.parse(readFileSync(join(dir, "package.json"), "utf8")) };
  }

  test("adds a Node only where the system's is too old", async () => {
    const added = await Promise.all(
      ["20.19.0", "22.9.0", "22.19.0", "100.0.0"].map(
        async (version) => "node" in (await init(undefined, version)).manifest().devDependencies,
      ),
    );
    expect(added).toEqual([true, true, false, false]);
  });

  test("keeps the project's scripts, and names those that it wrote beside them", async () => {
    const own = { start: "node server.js", deploy: "vercel && echo postern is next" };
    const { stdout, manifest, run } = await init(`\uFEFF${JSON.stringify({ scripts: own })}`);
    expect(stdout).toMatch(/npm install && npm run auth:start\n.*npm run keys && npm run auth:deploy\n/);
    const { scripts } = manifest();
    expect(scripts).toMatchObject({ ...own, "auth:start": "postern dev" });
    expect([(await run()).stdout.split("\n\n")[1], manifest().scripts]).toEqual([stdout.split("\n\n")[1], scripts]);
  });

  test("leaves an app's own settings and database alone", async () => {
    const cwd = scratchDir();
    const own = { ".env": "DATABASE_URL=file:app.db\nPORT=3000\n", ".env.production": "DATABASE_URL=postgres://db\n" };
    writeFiles(cwd, own);
    for (const _ of [1, 2]) expect((await cli(["init"], { cwd })).stdout).toContain("fill in .env.postern.production");
    rmSync(join(cwd, "auth.config.ts"));
    expect((await cli(["users", "create", "ada@example.com"], { cwd })).stderr).toContain("the local one");
    const read = (file) => readFileSync(join(cwd, file), "utf8");
    expect(Object.keys(own).map(read)).toEqual(Object.values(own));
    expect(JSON.parse(read("package.json")).scripts.keys).toContain(".env.postern.production");
    expect(read(".gitignore").split("\n")).toEqual(expect.arrayContaining([".env.postern", ".env.postern.production"]));
  });

  test("writes nothing if package.json cannot be read", async () => {
    expect(await init("{")).toMatchObject({
      code: 1,
      stdout: "",
      stderr: expect.stringContaining("package.json is not JSON"),
    });
    expect((await init(Buffer.from('{"name": "größe"}', "latin1"))).code).toBe(1);
  });
});

test.each([
  ["workerd", {}],
  ["Node", { DATABASE_URL: "file:data.db" }],
])(
  "`dev` on %s gives hooks the app's variables, reloads, and outlives a broken file",
  async (_, more) => {
    const dir = scratchDir();
    const config = (rest = "") => `import { word } from "./word.ts";
    export default { hooks: { beforeRegister: (_, { env }) => ({ refuse: word + " " + env.PLACE }) }, ${rest} };`;
    writeFiles(dir, { "auth.config.ts": config(), "word.ts": 'export const word = "one";', ".env": "PLACE='a # b'\n" });
    const server = launchCli(["dev"], { cwd: dir, env: { ...more, PORT: String(await sparePort()) } });
    onTestFinished(() => server.stop());
    const url = await server.ready();
    expect(server.stdout).toContain(`${url.replace("127.0.0.1", "localhost")}/register`);
    const refusal = async () =>
      (await httpClient(() => url).post("/register", { email: newEmail(), password: PASSWORD })).body.title;
    /** Saves as editors do, by replacing the file. Gives what the server then prints. */
    async function save(file, text) {
      server.stdout = server.stderr = "";
      writeFileSync(join(dir, "draft"), text);
      renameSync(join(dir, "draft"), join(dir, file));
      await expect.poll(() => server.stdout + server.stderr, { timeout: 40_000 }).toMatch(/Reloaded|Not reloaded/);
      return server.stderr;
    }

    expect(await refusal()).toBe("one a # b");
    expect(await save("word.ts", "export const word = ")).toContain("word.ts:1");
    expect(await save("word.ts", 'export { word } from "./other.ts";')).toContain("other.ts");
    expect(await refusal()).toBe("one a # b");
    await save("other.ts", 'export const word = "two";');
    expect(await refusal()).toBe("two a # b");
    expect(await save(".env", "AUTH_TOKEN_MAX_AGE=soon\n")).toContain("AUTH_TOKEN_MAX_AGE");
    expect(await save(".env", "AUTH_DATA_DIR=elsewhere\n")).toContain("AUTH_DATA_DIR changes only with a restart");
    await save(".env", "PLACE=here\n");
    expect(await save("auth.config.ts", config().replace("Register", "Regsiter"))).toContain(
      'Did you mean "beforeRegister"?',
    );
    expect(await refusal()).toBe("two here");
    // Node loads this one, and workerd refuses it.
    await save("auth.config.ts", `console.log(crypto.randomUUID()); ${config()}`);
    expect(await refusal()).toBe("two here");
    expect((await server.stop()).code).toBe(0);
  },
  120_000,
);

describe("deploy", () => {
  const SETTINGS =
    "AUTH_URL=https://auth.example.com\nDATABASE_URL=libsql://db.example.com\nAUTH_MAIL_URL=resend://k\nAUTH_MAIL_FROM=a@example.com\n";
  async function plan(settings, { config = "{}", env } = {}) {
    const cwd = scratchDir();
    writeFiles(cwd, { ".env": SETTINGS + settings, "auth.config.ts": `export default ${config};` });
    await cli(["keys", "generate"], { cwd });
    return cli(["deploy", "--dry-run", "--json"], { cwd, env });
  }

  test("uploads only the named variables, as secrets, and names the others", async () => {
    const settings =
      "AUTH_APP_VARIABLES=CRM_KEY, FROM_CI\nCRM_KEY=abc#def\nOTHER=x#y\nCLOUDFLARE_API_TOKEN=t\nc2VjcmV0==\n";
    const { stdout, stderr, code } = await plan(settings, { env: { FROM_CI: "1", STRAY: "1" } });
    const secretsOf = (name) => JSON.parse(stdout).steps.find((step) => step.function === name).secrets;
    expect([code, secretsOf("register")]).toEqual([0, expect.arrayContaining(["CRM_KEY", "FROM_CI"])]);
    expect([secretsOf("well-known"), secretsOf("gateway")]).toEqual([["AUTH_PUBLIC_KEYS"], []]);
    expect(JSON.parse(stdout).settings.filter((name) => !name.startsWith("AUTH_"))).toEqual([]);
    expect(stdout).not.toMatch(/OTHER|CLOUDFLARE|STRAY/);
    expect(stderr).toMatch(/hooks will not get them: OTHER\.\n/);
    expect(stderr.match(/\w+ ends at its "#"/g)).toEqual(['CRM_KEY ends at its "#"']);
  });

  test("stops for a named variable that is not set, or is Postern's own", async () => {
    const { code, stdout, stderr } = await plan("AUTH_APP_VARIABLES=CRM_KEY,AUTH_PRIVATE_KEY\n");
    expect([code, stderr]).toEqual([
      1,
      expect.stringMatching(/CRM_KEY, which is not set.*AUTH_PRIVATE_KEY, which is Postern's own/),
    ]);
    expect(JSON.parse(stdout).steps.find((step) => step.function === "me").secrets).not.toContain("AUTH_PRIVATE_KEY");
  });

  test("stops for Cloudflare's own token, and for a value among the names, which it does not print", async () => {
    const { code, stderr } = await plan(
      "CLOUDFLARE_API_TOKEN=t\nAUTH_APP_VARIABLES=CLOUDFLARE_API_TOKEN,CRM=hunter2\n",
    );
    expect([code, stderr]).toEqual([1, expect.stringMatching(/could redeploy.*must hold only names/)]);
    expect(stderr).not.toContain("hunter2");
  });

  test("warns of keys that local runs use too", async () => {
    const cwd = scratchDir();
    writeFiles(cwd, { deployed: SETTINGS });
    await cli(["users", "list"], { cwd });
    expect((await cli(["--settings", "deployed", "deploy", "--dry-run"], { cwd })).stderr).toContain(
      "of your local runs",
    );
    expect((await plan("")).stderr).not.toContain("of your local runs");
  });

  test("warns of each misspelt key that changes only how things look, and of no right one", async () => {
    const config = `{
      brand: { name: "A", acent: "#000", supportEmail: "own" },
      pages: { templates: { regsiter() {}, layout() {}, second_step() {}, "admin.users"() {}, consent() {} }, profileFields: [{ name: "a", lable: "A" }] },
      mail: { templates: { rest() {}, org_invitation() {}, welcome() {} } },
      messages: { en: { "login.titel": "x", "login.title": "x", "profile.company": "own" } },
    }`;
    const { stderr } = await plan("", { config });
    expect([...stderr.matchAll(/has no "(.*)"\. Did you mean "(.*)"/g)].map(([, ...pair]) => pair.join(" "))).toEqual([
      "acent accent",
      "regsiter register",
      "lable label",
      "rest reset",
      "login.titel login.title",
    ]);
  });
});
