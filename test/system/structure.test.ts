import { spawnSync } from "node:child_process";
import { cpSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { describe, expect, onTestFinished, test } from "vitest";
import { launch, newDir, removeDir } from "../support/cli.ts";
import { httpClient } from "../support/http.ts";
import { sparePort } from "../support/ports.ts";

const SOURCE = ["cli", "db", "functions", "lib", "schema", "sdk", "ui", "auth.config.ts"];
const SETUP = ["package.json", "tsconfig.json", "biome.json", "biome.layers.json", ".gitignore", "docs/api.md"];

/** A copy of the source that a test may edit. */
function checkout() {
  const dir = newDir();
  onTestFinished(() => removeDir(dir));
  for (const path of [...SOURCE, ...SETUP]) cpSync(path, join(dir, path), { recursive: true });
  symlinkSync(resolve("node_modules"), join(dir, "node_modules"));
  return {
    dir,
    read: (path) => readFileSync(join(dir, path), "utf8"),
    write(path, text) {
      mkdirSync(dirname(join(dir, path)), { recursive: true });
      writeFileSync(join(dir, path), text);
    },
    run(tool, ...args) {
      const { status, stdout, stderr } = spawnSync(resolve("node_modules/.bin", tool), args, {
        cwd: dir,
        encoding: "utf8",
      });
      return { status, output: stdout + stderr };
    },
  };
}

describe("the linter", () => {
  const REFUSED = {
    "lib/base/up.ts": "../effects/activity/record.ts",
    "lib/base/settings/up.ts": "../../sessions/cookie.ts",
    "lib/effects/mail/up.ts": "../../sessions/cookie.ts",
    "lib/effects/outbox/sideways.ts": "../events/events.ts",
    "lib/sessions/up.ts": "../features/links/open.ts",
    "lib/features/accounts/up.ts": "../../http/input.ts",
    "lib/features/accounts/sideways.ts": "../roles/roles.ts",
    "lib/features/accounts/detour.ts": "../../features/roles/roles.ts",
    "lib/features/console/unlisted.ts": "../new/down.ts",
    "lib/features/links/hono.ts": "hono",
    "lib/http/sql.ts": "drizzle-orm",
    "lib/http/pages-up.ts": "../../ui/pages/site.ts",
    "db/up.ts": "../lib/base/problem.ts",
    "schema/up.ts": "../db/commit.ts",
    "sdk/server.ts": "../lib/base/host.ts",
    "functions/other.ts": "./login.ts",
    "functions/another.ts": "./admin/users.ts",
    "functions/admin/other.ts": "../me.ts",
    "lib/features/accounts/sub/sideways.ts": "../../roles/grants.ts",
  };
  const ALLOWED = {
    "lib/features/new/down.ts": "../accounts/manage.ts",
    "lib/features/roles/down.ts": "../../effects/activity/record.ts",
    "lib/http/down.ts": "../features/links/open.ts",
    "sdk/pure.ts": "../lib/base/origin.ts",
  };

  function filesFlagged(code, rule) {
    const { output } = code.run("biome", "lint", "--reporter=github", "--max-diagnostics=none", ...SOURCE);
    return [...output.matchAll(new RegExp(`::error title=[\\w/]+${rule},file=([^,]+)`, "g"))]
      .map(([, file]) => file.replace(/.*postern-test-\w+\//, ""))
      .sort();
  }

  test("refuses imports that go up a floor, or to a later folder", () => {
    const code = checkout();
    for (const [path, from] of Object.entries({ ...REFUSED, ...ALLOWED }))
      code.write(path, `import type * as other from "${from}";\n\nexport type Other = typeof other;\n`);
    expect(filesFlagged(code, "noRestrictedImports")).toEqual(Object.keys(REFUSED).sort());
  });

  test("refuses a loop of files, also one of types alone", () => {
    const code = checkout();
    code.write("lib/base/a.ts", 'import type { B } from "./b.ts";\n\nexport type A = { b: B };\n');
    code.write("lib/base/b.ts", 'import type { A } from "./a.ts";\n\nexport type B = { a: A };\n');
    expect(filesFlagged(code, "noImportCycles")).toEqual(["lib/base/a.ts", "lib/base/b.ts"]);
  });
});

test("the compiler refuses each mistake with a route, a client call or a write", () => {
  const code = checkout();
  const right = [
    "serve(one, { list: ({ ctx, query }) => listRoles(ctx, query) })",
    "serve(one, { list: () => reply(200, { items: [], next_cursor: null }) })",
    'call("PATCH /roles/:name", "a", { description: "" }).then((role) => role.changed)',
    "change({ action, target, writes: [deleteRows(roles, undefined)] })",
    "record(ctx, [], [orm.select().from(roles)])",
    'route("GET /a", { needs: "anyone", query: Paging, answers: { 204: null } })',
  ];
  const wrong = [
    "serve(one, {})",
    "serveOpen(one, { list: ({ ctx, query }) => listRoles(ctx, query) })",
    "serveWith(one, () => true, { list: ({ ctx, query }) => listRoles(ctx, query) })",
    "serve(logoutRoutes, { logOut: () => undefined })",
    'serve(one, { list: ({ ctx }) => getRole(ctx, "a") })',
    "serve(one, { list: ({ c }) => c.json({ items: [], next_cursor: null }) })",
    "serve(one, { list: () => reply(201, { items: [], next_cursor: null }) })",
    "serve(one, { list: ({ ctx, params }) => listRoles(ctx, { cursor: params.id }) })",
    "serve(one, { list: ({ ctx, body }) => listRoles(ctx, body) })",
    'serve({ delete: rolesRoutes.delete }, { delete: ({ ctx }) => getRole(ctx, "a") })',
    'route("GET /a", { answers: { 204: null } })',
    'route("GET /a", { needs: "user", querry: Paging, answers: { 204: null } })',
    'route("PUT /a", { needs: "user", body: Paging, answers: { 204: null } })',
    'route("POST /a", { needs: "user", query: Paging, answers: { 204: null } })',
    'route("GET /a", { needs: "auth:user:read", answers: { 204: null } })',
    'route("GET /a", { needs: "user", answers: { 200: "Rolle" } })',
    'call("GET /role")',
    'call("GET /roles/:name")',
    'call("POST /roles", { description: "" })',
    'call("GET /roles/:name", "a").then((role) => role.email)',
    "change({ action, target, writes: [orm.delete(roles)] })",
    "record(ctx, [], [orm.delete(roles)])",
  ];
  const head = `import { change } from "../db/commit.ts";
import { orm } from "../db/connection.ts";
import { deleteRows } from "../db/writes.ts";
import { getRole, listRoles } from "../lib/features/roles/roles.ts";
import { reply } from "../lib/http/reply.ts";
import { serve, serveOpen, serveWith } from "../lib/http/serve.ts";
import { route } from "../schema/route.ts";
import { logoutRoutes } from "../schema/routes/logout.ts";
import { rolesRoutes } from "../schema/routes/roles.ts";
import { roles } from "../schema/tables/roles.ts";
import type { Call } from "../sdk/client/call.ts";
import { record } from "../lib/effects/activity/record.ts";
import { Paging } from "../schema/requests/paging.ts";
declare const call: Call, ctx: Parameters<typeof record>[0];
const [one, action, target] = [{ list: rolesRoutes.list }, "a", { type: "a", id: null, title: null }];`.split("\n");
  const lines = [...head, ...right, ...wrong];
  code.write("cli/mistakes.ts", lines.join("\n"));
  const errors = code.run("tsc", "--noEmit").output.matchAll(/^(\S+)\((\d+),\d+\): error/gm);
  const refused = [...errors].map(([, file, line]) => (file === "cli/mistakes.ts" ? lines[line - 1] : file));
  expect([...new Set(refused)]).toEqual(wrong);
}, 120_000);

test("the manual's new endpoint compiles, is documented, and works", async () => {
  const code = checkout();
  const diffs = [...readFileSync("docs/architecture.md", "utf8").matchAll(/```diff\n--- (\S+)\n(.*?)\n```/gs)];
  expect(diffs.length).toBeGreaterThan(0);
  for (const [, path, diff] of diffs) {
    for (const hunk of diff.split("\n@@\n")) {
      const without = (sign) =>
        hunk
          .split("\n")
          .filter((line) => line[0] !== sign)
          .map((line) => line.slice(1))
          .join("\n");
      expect(code.read(path)).toContain(without("+"));
      code.write(
        path,
        code.read(path).replace(without("+"), () => without("-")),
      );
    }
  }
  expect(code.run("tsc", "--noEmit")).toEqual({ status: 0, output: "" });
  expect(code.run("tsx", "cli/tasks/generate.ts").status).toBe(0);
  expect(code.read("docs/api.md")).toContain(
    "| `DELETE /sessions` | Sign out every other device. Needs a fresh login.",
  );

  const declared = code.read("schema/routes/sessions.ts");
  code.write("schema/routes/sessions.ts", declared.replace('"DELETE /sessions"', '"DELETE /devices"'));
  expect(code.run("tsx", "cli/tasks/generate.ts").output).toContain("DELETE /devices would never reach its function");
  code.write("schema/routes/sessions.ts", declared);

  const port = await sparePort();
  const server = launch(process.execPath, ["--import", "tsx", "cli/main.ts", "serve"], {
    cwd: code.dir,
    env: { PORT: String(port) },
  });
  onTestFinished(() => server.stop());
  await server.ready();
  const api = httpClient(() => `http://127.0.0.1:${port}`, { documented: false });
  const other = await api.signUp();
  const kept = await api.signIn(other);
  expect((await api.request("DELETE", "/sessions")).status).toBe(401);
  expect((await api.request("DELETE", "/sessions", undefined, kept)).status).toBe(204);
  expect([(await api.get("/me", kept)).status, (await api.get("/me", other)).status]).toEqual([200, 401]);
}, 120_000);
