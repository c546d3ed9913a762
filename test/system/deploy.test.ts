import { spawn } from "node:child_process";
import { once } from "node:events";
import { readdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { parse, stringify } from "smol-toml";
import { expect, onTestFinished, test } from "vitest";
import { configFor } from "../../cli/deploy/deploy.ts";
import { rollOut } from "../../cli/deploy/rollout.ts";
import { keyVariables } from "../../cli/keyring.ts";
import { startWorkerd, worker } from "../../cli/local/workers.ts";
import { readSettings } from "../../lib/base/settings/settings.ts";
import { FUNCTION_NAMES } from "../../schema/functions.ts";
import { cli, scratchDir } from "../support/cli.ts";
import { startCloudflare } from "../support/cloudflare.ts";
import { httpClient } from "../support/http.ts";
import { useStack } from "../support/stack.ts";

const api = useStack({ only: [] });
const HOOK = "http://127.0.0.1:9/a-secret-in-a-url";

/** A project as the released `init` wrote it, and an empty account. */
async function project(more = {}) {
  const [dir, cloudflare] = [scratchDir(), await startCloudflare()];
  onTestFinished(cloudflare.close);
  const {
    observability: _,
    compatibility_flags: __,
    ...toml
  } = parse(readFileSync("wrangler.toml", "utf8").replaceAll('"functions/', `"${resolve("functions")}/`));
  writeFileSync(join(dir, "wrangler.toml"), stringify({ ...toml, ...more }));
  symlinkSync(resolve("node_modules"), join(dir, "node_modules"));
  const settings = {
    ...keyVariables(api.keyring),
    AUTH_URL: "https://auth.example.com",
    DATABASE_URL: api.databaseUrl,
    AUTH_MAIL_URL: "smtp://127.0.0.1:9",
    AUTH_MAIL_FROM: "auth@example.com",
    AUTH_ORGANIZATIONS: "true",
    AUTH_API_KEYS: "true",
    AUTH_WEBHOOK_URL: HOOK,
    AUTH_WEBHOOK_SECRET: `whsec_${"A".repeat(32)}`,
  };
  writeFileSync(
    join(dir, "my settings"),
    Object.entries(settings)
      .map(([name, value]) => `${name}='${value}'\n`)
      .join(""),
  );
  const env = { ...cloudflare.env, HOME: dir, WRANGLER_CACHE_DIR: dir, WRANGLER_LOG_PATH: join(dir, "wrangler.log") };
  return {
    dir,
    env,
    cloudflare,
    deploy: (...args) => cli(["--settings", "my settings", "deploy", ...args], { cwd: dir, env }),
  };
}

/** Runs what was uploaded, with its bindings. */
async function serve(scripts) {
  const workers = [...scripts].reverse().map(([name, { main_module, modules, bindings }]) => {
    const { manifest, ...config } = worker(name, {}, {}).config;
    const typed = Object.entries(modules).map(([file, contents]) => [
      file,
      file.endsWith(".wasm") ? { type: "wasm", contents } : { type: "esm", contents: String(contents) },
    ]);
    const env = bindings.map(({ name, text, service }) => [
      name,
      service ? { type: "worker", worker: service } : { type: "text", value: text },
    ]);
    return {
      config: {
        ...config,
        manifest: { mainModule: main_module, modules: Object.fromEntries(typed) },
        env: Object.fromEntries(env),
      },
    };
  });
  const miniflare = await startWorkerd(workers, 0, () => {});
  onTestFinished(() => miniflare.dispose());
  return (await miniflare.ready).origin;
}

test("a whole deploy says where it stopped, goes on from there, and what it uploaded works", {
  timeout: 400_000,
}, async () => {
  const { dir, cloudflare, deploy } = await project();
  cloudflare.refused.add("postern-me");
  const stopped = await deploy();
  const live = [...cloudflare.scripts.keys()].map((name) => name.replace("postern-", ""));
  expect([stopped.code, /Live with this version: (.*)\./.exec(stopped.stderr)[1].split(", ").sort()]).toEqual([
    1,
    live.sort(),
  ]);
  const left = /To go on: postern --settings 'my settings' deploy (.*)/.exec(stopped.stderr)[1].split(" ");
  expect([...live, ...left].sort()).toEqual([...FUNCTION_NAMES, "gateway"].sort());

  cloudflare.refused.clear();
  const finished = await deploy(...left);
  expect([finished.code, finished.stdout], finished.stderr).toEqual([
    0,
    expect.stringContaining(`[${left.length}/${left.length}] gateway is live`),
  ]);
  expect([cloudflare.domains.get("auth.example.com"), cloudflare.mostAtOnce > 1, cloudflare.unknown]).toEqual([
    "postern-gateway",
    true,
    [],
  ]);
  expect(JSON.stringify([stopped, finished])).not.toContain("a-secret-in-a-url");
  expect(readdirSync(dir).filter((file) => file.endsWith(".json") && file.startsWith(".wrangler-"))).toEqual([]);
  for (const [name, { observability, compatibility_flags, bindings, crons }] of cloudflare.scripts) {
    expect(observability, name).toMatchObject({ enabled: true, logs: { invocation_logs: false } });
    expect(compatibility_flags).toContain("global_fetch_strictly_public");
    expect(bindings.filter(({ type, text }) => type !== "secret_text" && text === HOOK)).toEqual([]);
    expect(crons.length).toBe(name === "postern-maintenance" ? 1 : 0);
  }

  const url = await serve(cloudflare.scripts);
  const deployed = httpClient(() => url);
  expect(await deployed.status(await deployed.signUp())).toBe(200);
  const { stdout } = await cli(["--settings", "my settings", "doctor", "--url", url], { cwd: dir });
  expect(stdout).toMatch(/functions +ok/);
});

test.each([
  ["a DNS record", ({ dns }) => dns.add("auth.example.com")],
  ["the Worker shop", ({ domains }) => domains.set("auth.example.com", "shop")],
])("%s on the host is replaced only when that is asked for", { timeout: 120_000 }, async (what, occupy) => {
  const { dir, cloudflare, deploy } = await project();
  occupy(cloudflare);
  const refused = await deploy("--single");
  expect(readFileSync(join(dir, "wrangler.log"), "utf8"), "reading the token is not logged").not.toMatch(
    /auth token|cloudflare-token/,
  );
  expect([refused.code, refused.stderr]).toEqual([1, expect.stringMatching(`${what}.*--replace-dns`)]);
  expect(cloudflare.domains.get("auth.example.com")).not.toBe("postern");
  expect((await deploy("--single", "--replace-dns")).code).toBe(0);
  expect(cloudflare.domains.get("auth.example.com")).toBe("postern");
});

test("on a zone, each function gets its route", { timeout: 120_000 }, async () => {
  const { cloudflare, deploy } = await project();
  expect(await deploy("me", "--zone", "example.com")).toMatchObject({ code: 0 });
  expect(cloudflare.routes).toMatchObject([{ pattern: "auth.example.com/me*", script: "postern-me" }]);
  // Left out, one that was deployed before would go on being honoured.
  expect(cloudflare.scripts.get("postern-me").bindings).toContainEqual({
    type: "secret_text",
    name: "AUTH_PROXY_SECRET",
    text: ",",
  });
});

test.each([
  [{}, { enabled: true, logs: { invocation_logs: false } }, ["global_fetch_strictly_public"]],
  [
    { observability: { enabled: true }, compatibility_flags: ["nodejs_compat"] },
    { enabled: true, logs: { invocation_logs: false } },
    ["nodejs_compat", "global_fetch_strictly_public"],
  ],
  [
    {
      observability: { enabled: false, logs: { invocation_logs: true } },
      compatibility_flags: ["global_fetch_private_origin"],
    },
    { enabled: false, logs: { invocation_logs: true } },
    ["global_fetch_private_origin"],
  ],
])("a wrangler.toml with %j gets logs and public fetches, unless it says otherwise", async (own, logs, flags) => {
  const home = process.cwd();
  process.chdir((await project(own)).dir);
  onTestFinished(() => process.chdir(home));
  for (const name of ["all", "me"]) {
    const config = configFor({ name, vars: {}, secrets: {}, routes: [], workersDev: false });
    const { observability, compatibility_flags } = { ...config, ...config.env[name] };
    expect([observability, compatibility_flags], name).toEqual([logs, flags]);
  }
});

const bindingsOf = ({ bindings }) => Object.fromEntries(bindings.map(({ name, text }) => [name, text]));

test("what is taken out of the settings is off after the next deploy", { timeout: 180_000 }, async () => {
  const { dir, env, cloudflare, deploy } = await project();
  const more = { AUTH_PROXY_SECRET: "p".repeat(32), AUTH_TURNSTILE_SITE_KEY: "site", AUTH_TURNSTILE_SECRET: "secret" };
  const first = await cli(["--settings", "my settings", "deploy", "--single"], { cwd: dir, env: { ...env, ...more } });
  expect(first.code, first.stderr).toBe(0);
  const { bindings } = cloudflare.scripts.get("postern");
  expect(bindings.filter(({ type, text }) => type !== "secret_text" && [HOOK, "p".repeat(32)].includes(text))).toEqual(
    [],
  );

  const file = join(dir, "my settings");
  writeFileSync(file, readFileSync(file, "utf8").replaceAll(/^AUTH_WEBHOOK.*/gm, ""));
  expect((await deploy("--single")).code).toBe(0);
  const deployed = bindingsOf(cloudflare.scripts.get("postern"));
  expect(deployed, "Cloudflare keeps the rest").toHaveProperty("AUTH_WEBHOOK_SECRET");
  const { webhookUrls, proxySecrets, turnstileSecret } = readSettings(deployed);
  expect([webhookUrls, proxySecrets, turnstileSecret]).toEqual([[], [], undefined]);
});

test("what wrangler.toml sets is not emptied, and no log holds Cloudflare's token", { timeout: 120_000 }, async () => {
  const vars = { AUTH_PROXY_SECRET: "p".repeat(32), AUTH_TURNSTILE_SITE_KEY: "site" };
  const { dir, env, cloudflare, deploy } = await project({ vars });
  const logs = join(dir, "logs");
  env.WRANGLER_LOG_PATH = logs;
  expect((await deploy("--single")).code).toBe(0);
  const deployed = bindingsOf(cloudflare.scripts.get("postern"));
  expect([deployed.AUTH_PROXY_SECRET, deployed.AUTH_TURNSTILE_SECRET]).toEqual([vars.AUTH_PROXY_SECRET, undefined]);
  const telling = readdirSync(logs).filter((log) =>
    readFileSync(join(logs, log), "utf8").includes(env.CLOUDFLARE_API_TOKEN),
  );
  expect(telling).toEqual([]);
});

test.each(["SIGINT", "SIGTERM", "SIGHUP"])(
  "a deploy that gets %s lets what has begun finish, and begins nothing",
  async (name) => {
    const before = process.listeners(name);
    const signal = async () => process.listeners(name).find((one) => !before.includes(one))();
    expect(await rollOut(["me", "login", "gateway"], 2, signal)).toEqual(["me"]);
  },
);

test("after a function has failed, nothing is begun", async () => {
  const failing = async (name) => name === "login" && Promise.reject(new Error("refused"));
  expect(await rollOut(["me", "login", "users", "gateway"], 1, failing)).toEqual(["me"]);
});

test("a function is not called live when wrangler's question is answered with no", async () => {
  const { dir, env, cloudflare } = await project();
  cloudflare.editedByApi.add("postern-health");
  const command = `'${process.execPath}' '${resolve("dist/cli/main.js")}' --settings 'my settings' deploy health`;
  // `script` gives the command a terminal.
  const terminal = spawn("script", ["-qec", command, "/dev/null"], {
    cwd: dir,
    env: { PATH: process.env.PATH, ...env },
  });
  onTestFinished(() => terminal.kill());
  let shown = "";
  terminal.stdout.on("data", (text) => {
    const wasAsked = shown.includes("continue?");
    shown += text;
    if (!wasAsked && shown.includes("continue?")) terminal.stdin.write("n");
  });
  expect((await once(terminal, "close"))[0]).toBe(1);
  expect(shown).toContain("Still to do: health.");
  expect(cloudflare.scripts.size).toBe(0);
}, 90_000);
