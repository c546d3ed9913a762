import { existsSync, readFileSync, rmSync, statSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, onTestFinished, test } from "vitest";
import { configFor, upload } from "../../cli/deploy/deploy.ts";
import { planDeploy } from "../../cli/deploy/plan.ts";
import { keyVariables, newKeyring } from "../../cli/keyring.ts";
import { functionWorker, startWorkerd } from "../../cli/local/workers.ts";
import { generatedFiles } from "../../cli/tasks/generated.ts";
import { buildWithWrangler } from "../../cli/tasks/wrangler-build.ts";
import { FUNCTION_NAMES } from "../../schema/functions.ts";
import { cli, scratchDir } from "../support/cli.ts";
import { httpClient } from "../support/http.ts";
import { useStack } from "../support/stack.ts";

const production = {
  AUTH_URL: "https://auth.example.com",
  DATABASE_URL: "libsql://db.example.com",
  DATABASE_AUTH_TOKEN: "database-token",
  AUTH_TOKEN_MAX_AGE: "5 minutes",
  AUTH_MAIL_URL: "cloudflare:",
  AUTH_MAIL_FROM: "auth@example.com",
};
const variables = { ...production, ...keyVariables(await newKeyring()) };

test("generated files are up to date (`npm run generate`)", () => {
  for (const [path, text] of Object.entries(generatedFiles())) expect(readFileSync(path, "utf8"), path).toBe(text);
});

describe("wrangler's own output", () => {
  const api = useStack({ only: ["register"] });

  test("of `login` and of `me` each runs alone, and a token passes between them", async () => {
    const [login, me] = await Promise.all(
      ["login", "me"].map(async (name) => {
        const { modules } = await buildWithWrangler(name);
        const miniflare = await startWorkerd([functionWorker(name, modules, api.variables)], 0, () => {});
        onTestFinished(() => miniflare.dispose());
        const { origin } = await miniflare.ready;
        return httpClient(() => origin);
      }),
    );
    const session = await login.signIn(await api.signUp());
    expect((await me.get("/me", session)).body.id).toBe(session.id);
    expect((await login.get("/me", session)).status).toBe(404);
  });
});

describe("the deploy plan", () => {
  test("gives settings to every function, and secrets only to those that use them", () => {
    const everything = { ...variables, AUTH_ORGANIZATIONS: "true", AUTH_API_KEYS: "true" };
    const steps = Object.fromEntries(planDeploy([], everything, {}).map((step) => [step.name, step]));
    expect(Object.keys(steps)).toEqual([...FUNCTION_NAMES, "gateway"]);
    expect(Object.keys(steps.me.secrets).sort()).toEqual(["AUTH_PUBLIC_KEYS", "DATABASE_AUTH_TOKEN", "DATABASE_URL"]);
    expect(Object.keys(steps["well-known"].secrets)).toEqual(["AUTH_PUBLIC_KEYS"]);
    expect(steps.login.secrets).toHaveProperty("AUTH_PRIVATE_KEY");
    for (const name of FUNCTION_NAMES) {
      expect(Object.keys(steps[name].vars).sort()).toEqual([
        "AUTH_API_KEYS",
        "AUTH_MAIL_FROM",
        "AUTH_OPENID_PUBLIC_KEYS",
        "AUTH_ORGANIZATIONS",
        "AUTH_TOKEN_MAX_AGE",
        "AUTH_URL",
      ]);
    }
    expect(FUNCTION_NAMES.filter((name) => steps[name].secrets.AUTH_OPENID_KEY)).toEqual([
      "logout",
      "token",
      "authorize",
      "maintenance",
    ]);
    expect(steps.gateway).toMatchObject({
      secrets: {},
      routes: [{ pattern: "auth.example.com", custom_domain: true }],
    });
  });

  test("on a zone, routes each named function and needs no gateway", () => {
    const steps = planDeploy(["me"], { ...variables, AUTH_URL: "https://example.com/auth" }, { zone: "example.com" });
    expect(steps).toMatchObject([
      { name: "me", routes: [{ pattern: "example.com/auth/me*", zone_name: "example.com" }] },
    ]);
  });

  test("with --single, is one Worker that has every secret", () => {
    const [only, ...others] = planDeploy([], variables, { single: true });
    expect([only.name, others, configFor(only).routes]).toEqual([
      "all",
      [],
      [{ pattern: "auth.example.com", custom_domain: true }],
    ]);
    expect({ ...only.vars, ...only.secrets }).toEqual(variables);
  });

  test("is one that wrangler accepts", async () => {
    const steps = planDeploy(["reset", "gateway"], variables, { without: ["sessions"] });
    expect(configFor(steps[1]).env.gateway.services.map(({ binding }) => binding)).not.toContain("SESSIONS");
    expect(configFor(steps[0]).env.reset.send_email).toEqual([{ name: "EMAIL" }]);
    for (const step of steps) await upload(step, configFor(step), { quiet: true, extraArgs: ["--dry-run"] });
  });

  test("is printed by --dry-run, without a secret's value, once there are keys", async () => {
    const env = { ...production, AUTH_DATA_DIR: scratchDir() };
    const refused = await cli(["deploy"], { env });
    expect([refused.code, refused.stderr]).toEqual([1, expect.stringContaining("postern keys generate")]);
    await cli(["keys", "generate"], { env });
    const strays = {
      AUTH_STRIKT: "links",
      AUTH_STRICT: "factors,sessions",
      AUTH_PRIVATE_KEY: variables.AUTH_PRIVATE_KEY,
    };
    const { code, stdout, stderr } = await cli(["deploy", "--dry-run"], { env: { ...env, ...strays } });
    expect(stderr).toMatch(/^Warning: AUTH_PRIVATE_KEY is set, differs.*\nWarning: AUTH_STRIKT is not a setting.*\n/);
    expect(stderr.match(/AUTH_STRICT lacks "\w+"/g)).toEqual([
      'AUTH_STRICT lacks "links"',
      'AUTH_STRICT lacks "management"',
    ]);
    expect([code, stdout]).toEqual([0, expect.stringMatching(/^login .*AUTH_PRIVATE_KEY/m)]);
    expect(stdout).not.toContain("database-token");
  });
});

test("`init` makes a new project strict, and leaves one that exists as it runs", async () => {
  const dir = scratchDir();
  await cli(["init", dir]);
  for (const file of [".env", ".env.production"])
    expect(readFileSync(join(dir, file), "utf8")).toContain("AUTH_STRICT=links,factors,sessions,management\n");
  rmSync(join(dir, ".env"));
  await cli(["init", dir]);
  expect(existsSync(join(dir, ".env"))).toBe(false);
});

test("`keys` rotates to the published key, and retires the old one only when its tokens have expired", async () => {
  const env = { AUTH_DATA_DIR: scratchDir() };
  const keys = async (command, extra) =>
    JSON.parse((await cli(["keys", command, "--json"], { env: { ...env, ...extra } })).stdout).keys;
  const [signing, next] = await keys("generate");
  expect(statSync(join(env.AUTH_DATA_DIR, "keys.json")).mode & 0o077).toBe(0);
  expect(await keys("rotate")).toMatchObject([
    { kid: next.kid },
    { state: "next" },
    { kid: signing.kid, state: "previous" },
  ]);
  expect((await cli(["keys", "retire"], { env })).stderr).toContain("Wait, or pass --force");
  await expect
    .poll(() => keys("retire", { AUTH_TOKEN_MAX_AGE: "1s" }).catch(() => []), { timeout: 9000 })
    .toHaveLength(2);
});
