import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { launch, newDir, removeDir } from "../support/cli.ts";
import { httpClient } from "../support/http.ts";
import { outside } from "../support/manual.ts";
import { sparePort } from "../support/ports.ts";

const run = (cwd, command, ...args) =>
  execFileSync(command, args, { cwd, env: outside, encoding: "utf8", stdio: "pipe" });

const root = newDir();
afterAll(() => removeDir(root));

function install(name, source) {
  const dir = join(root, name);
  mkdirSync(dir);
  writeFileSync(join(dir, "package.json"), '{"private": true, "type": "module"}');
  run(dir, "npm", "install", "--prefer-offline", "--allow-git=all", source);
  return dir;
}

async function serving(cwd, command, args, env) {
  const server = launch(command, args, { cwd, env: { ...outside, PORT: String(await sparePort()), ...env } });
  onTestFinished(() => server.stop());
  const url = await server.ready();
  const api = httpClient(() => url);
  return { server, user: (await api.signIn(await api.signUp())).user };
}

test("installed from a git URL, `npx postern serve` signs a user in", async () => {
  const repository = join(root, "repository");
  const files = run(".", "git", "ls-files", "--cached", "--others", "--exclude-standard")
    .split("\n")
    .filter(existsSync);
  mkdirSync(repository);
  run(".", "cp", "--parents", ...files, repository);
  run(
    repository,
    "sh",
    "-c",
    "git init -q && git add -A && git -c user.name=test -c user.email=test@example.com commit -qm test",
  );
  const { user } = await serving(install("from-git", `git+file://${repository}`), "npx", ["postern", "serve"]);
  expect(user.login_count).toBe(2);
}, 600_000);

describe("installed from `npm pack`", () => {
  let dir;
  beforeAll(() => {
    dir = install(
      "from-tarball",
      join(root, run(".", "npm", "pack", "--silent", "--ignore-scripts", "--pack-destination", root).trim()),
    );
  }, 300_000);

  test("`npx postern serve` signs a user in, on the machine's Node", async () => {
    const { server, user } = await serving(dir, "npx", ["postern", "serve"]);
    expect(server.stdout).toContain(`Node ${run(dir, "node", "-p", "process.versions.node").trim()}`);
    expect(user.login_count).toBe(2);
  });

  test("a host Hono app on Node mounts the API, and its Drizzle tables reference users", async () => {
    writeFileSync(
      join(dir, "host.mjs"),
      `import { serve } from "@hono/node-server";
       import { getTableConfig, sqliteTable, text } from "drizzle-orm/sqlite-core";
       import { Hono } from "hono";
       import { openPostern } from "postern/node";
       import { users } from "postern/schema";
       const posts = sqliteTable("posts", { author: text().references(() => users.id) });
       console.log(getTableConfig(posts).foreignKeys[0].getName());
       const postern = await openPostern({}, { AUTH_URL: "http://127.0.0.1:" + process.env.PORT + "/auth" });
       const app = new Hono().all("/auth/*", (c) => postern.fetch(c.req.raw, c.env.incoming.socket.remoteAddress));
       serve({ fetch: app.fetch, hostname: "127.0.0.1", port: process.env.PORT }, () => console.log("ready at " + postern.url));`,
    );
    const { server, user } = await serving(dir, "node", ["host.mjs"]);
    expect([server.stdout.split("\n")[0], user.current_login_ip]).toEqual([
      "posts_author_auth_users_id_fk",
      "127.0.0.1",
    ]);
  });

  test("`postern init` writes a project that runs and builds with its own auth.config.ts", async () => {
    run(dir, "npx", "postern", "init");
    // In place of a second download of the tools that init asks for.
    for (const tool of ["miniflare", "wrangler", "@sqld"])
      symlinkSync(resolve("node_modules", tool), join(dir, "node_modules", tool));
    const withNode24 = { PATH: process.env.PATH };
    const { server, user } = await serving(dir, "npm", ["start"], withNode24);
    expect([server.stdout, user.roles]).toEqual([expect.stringContaining("Workers on workerd"), ["member"]]);

    writeFileSync(join(dir, "worker.ts"), `import { createPostern } from "postern"; export default createPostern({});`);
    const build = (...args) =>
      launch("wrangler", ["deploy", "--dry-run", "--outdir", "out", ...args], { cwd: dir, env: withNode24 }).finished;
    expect((await build("--env", "login")).code).toBe(0);
    expect(readFileSync(join(dir, "out/login.js"), "utf8")).toContain("My app");
    expect((await build("worker.ts", "--env", "")).code).toBe(0);
  }, 90_000);

  test("`postern sdk` packs a client and a guard that install alone, work, and keep their types", async () => {
    const { stdout } = await launch("npx", ["postern", "sdk", "../alone"], { cwd: dir, env: outside }).finished;
    const alone = join(root, "alone");
    writeFileSync(join(alone, "package.json"), '{"private": true, "type": "module"}');
    run(alone, "sh", "-c", `${/npm install \S+/.exec(stdout)[0]} --prefer-offline`);
    expect(readdirSync(join(alone, "node_modules")).filter((name) => !name.startsWith("."))).toEqual([
      "hono",
      "jose",
      "postern",
      "valibot",
    ]);
    expect(Number.parseInt(run(alone, "du", "-sk", "--apparent-size", "node_modules"), 10)).toBeLessThan(5000);

    const { server } = await serving(dir, "npx", ["postern", "serve"]);
    writeFileSync(
      join(alone, "app.ts"),
      `import { createClient } from "postern/client";
       import "postern/express";
       import { createGuard } from "postern/guard";
       import "postern/orgs";
       const url = "${await server.ready()}";
       const auth = createClient({ url });
       await auth.register({ email: "alone@example.com", password: "a long passphrase" });
       const request = new Request(url, { headers: { Authorization: "Bearer " + (await auth.accessToken()) } });
       const user = await createGuard({ url }).loginRequired().check(request);
       console.log(user instanceof Response ? user.status : user.email);
       // @ts-expect-error
       if (!(user instanceof Response)) user.mail;
       // @ts-expect-error
       (await auth.me()).mail;`,
    );
    const options = ["--strict", "--module", "nodenext", "app.ts"];
    expect(await launch("tsc", options, { cwd: alone }).finished).toMatchObject({ code: 0, stdout: "" });
    expect((await launch("node", ["app.js"], { cwd: alone, env: outside }).finished).stdout).toBe(
      "alone@example.com\n",
    );
  }, 90_000);

  test("its types reject a misspelt role and a wrong field", async () => {
    writeFileSync(
      join(dir, "typed.ts"),
      `import { createClient } from "postern/client";
       import { defineConfig, type RoleOf } from "postern/config";
       import { createGuard } from "postern/guard";
       const config = defineConfig({ roles: { editor: {} }, hooks: { beforeLogin() {}, deleted: (event) => event.data.email } });
       const guard = createGuard<RoleOf<typeof config>>({ url: "" });
       guard.rolesRequired("editor", ["admin", "editor"]);
       // @ts-expect-error
       guard.rolesRequired("editr");
       // @ts-expect-error
       defineConfig({ roles: { editor: {} }, defaultRoles: ["editr"] });
       // @ts-expect-error
       createClient({ url: "" }).login({ mail: "", password: "" });`,
    );
    const options = ["--strict", "--noEmit", "--skipLibCheck", "--module", "nodenext", "typed.ts"];
    expect(await launch("tsc", options, { cwd: dir }).finished).toMatchObject({ code: 0, stdout: "" });
  });
});
