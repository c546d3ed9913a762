import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { sql } from "drizzle-orm";
import { bundle, bundleFile } from "../cli/local/bundle.ts";
import { withCleanup } from "../cli/local/lifecycle.ts";
import { availablePort } from "../cli/local/ports.ts";
import { functionWorker, splitWorkers, type Worker, worker } from "../cli/local/workers.ts";
import { gzippedBytes } from "../cli/tasks/wrangler-build.ts";
import { orm } from "../db/connection.ts";
import { createClient } from "../lib/clients/clients.ts";
import { call, compare, latency, PASSWORD, type Sample, type Target, throughput, timed } from "./measure.ts";
import { delayed, newWorld, type OnExit, serve } from "./world.ts";

function rivalSchema(directory: string): string[] {
  const options = ["export", "--dialect", "sqlite", "--schema", join(directory, "schema.js")];
  return execFileSync("drizzle-kit", options, { encoding: "utf8" })
    .split(";")
    .filter((statement) => statement.trim());
}

const times = (count: number, work: () => Promise<unknown>): Promise<unknown> =>
  Promise.all(Array.from({ length: count }, work));

/** Linux only. The process holds every isolate, so its growth is an upper bound on one's. */
function workerdMegabytes(field: "VmRSS" | "VmHWM"): number {
  const pid = execFileSync("pgrep", ["-n", "-P", String(process.pid), "workerd"], { encoding: "utf8" }).trim();
  return Number(new RegExp(`${field}:\\s+(\\d+)`).exec(readFileSync(`/proc/${pid}/status`, "utf8"))?.[1]) / 1024;
}

export async function versus(onExit: OnExit): Promise<void> {
  const { variables, ctx } = await newWorld(onExit);
  const rivalDir = join(import.meta.dirname, "rival");
  await ctx.db.batch(rivalSchema(rivalDir).map((statement) => orm.run(sql.raw(statement))));
  const { client_id, client_secret } = await createClient(ctx, { name: "Bench" });

  const ours = await bundle(["gateway", "all", "me", "login", "register", "token", "revocations", "well-known"], {
    configFile: undefined,
    basic: false,
  });
  const [rival, floor, guarded] = await Promise.all(
    ["rival/worker.js", "rival/floor.js", "../examples/notes/api.ts"].map((file) =>
      bundleFile(join(import.meta.dirname, file)),
    ),
  );
  const far = { DATABASE_URL: await delayed(variables.DATABASE_URL as string, 30, onExit) };
  const theirs = (name: string, extra = {}): Worker =>
    worker(name, rival, {
      DATABASE_URL: variables.DATABASE_URL as string,
      URL: "http://127.0.0.1",
      SECRET: variables.AUTH_SECRET as string,
      ...extra,
    });
  const guardVariables = { POSTERN_URL: "http://127.0.0.1", CLIENT_ID: client_id, CLIENT_SECRET: client_secret };
  const at = await serve(
    [
      ...splitWorkers(ours, variables),
      worker("all", ours.get("all"), variables),
      worker("far", ours.get("all"), { ...variables, ...far }),
      worker("floor", floor, variables),
      worker("guard", guarded, guardVariables, { POSTERN: { type: "worker", worker: "gateway" } }),
      theirs("rival"),
      theirs("rival-cached", { COOKIE_CACHE: "true" }),
      theirs("rival-far", far),
    ],
    onExit,
  );

  let serial = 0;
  const person = () => ({ email: `u${serial++}@example.com`, password: PASSWORD, name: "Bench" });
  const user = person();
  const rivalAt = (name: string, path: string, headers = {}): Target => ({
    url: `${at(name)}/api/auth/${path}`,
    headers: { Origin: "http://127.0.0.1", ...headers },
  });
  const login = (name: string) => call({ url: `${at(name)}/login` }, user);
  const { access_token } = await (await call({ url: `${at("register")}/register` }, user)).json();
  const signedUp = await call(rivalAt("rival-cached", "sign-up/email"), user);
  const me = (origin: string, path = "/me"): Target => ({
    url: origin + path,
    headers: { Authorization: `Bearer ${access_token}` },
  });
  const session = (name: string): Target =>
    rivalAt(name, "get-session", { Authorization: `Bearer ${signedUp.headers.get("set-auth-token")}` });
  const cached = rivalAt("rival-cached", "get-session", {
    Cookie: signedUp.headers
      .getSetCookie()
      .map((cookie) => cookie.split(";")[0])
      .join("; "),
  });

  const port = String(await availablePort());
  const node = spawn(process.execPath, ["dist/cli/main.js", "serve"], {
    env: { ...variables, DATABASE_URL: "", PORT: port },
    stdio: ["ignore", "pipe", "inherit"],
  });
  onExit(() => node.kill());
  await once(node.stdout, "data");
  const nodeToken = (await (await call({ url: `http://127.0.0.1:${port}/register` }, user)).json()).access_token;

  await compare("Checked requests per second", {
    "Postern /me": throughput(me(at("me"))),
    "Better Auth session": throughput(session("rival")),
    "select 1": throughput({ url: at("floor") }),
    "Postern /me through the gateway": throughput(me(at("gateway"))),
    "Postern /me on Node, embedded": throughput({
      url: `http://127.0.0.1:${port}/me`,
      headers: { Authorization: `Bearer ${nodeToken}` },
    }),
  });
  await compare("Guarded requests per second", {
    "Postern guard, feed": throughput(me(at("guard"), "/api/notes")),
    "Better Auth session": throughput(session("rival")),
    "Better Auth cookie cache": throughput(cached),
  });
  const pair = (title: string, count: number, postern: () => Promise<unknown>, other: () => Promise<unknown>) =>
    compare(title, { Postern: latency(count, postern), "Better Auth": latency(count, other) });
  await pair(
    "Sign-in, ms",
    7,
    () => login("login"),
    () => call(rivalAt("rival", "sign-in/email"), user),
  );
  await pair(
    "Check with 30 ms to the database, ms",
    3,
    () => call(me(at("far"))),
    () => call(session("rival-far")),
  );
  await pair(
    "Sign-in with 30 ms to the database, ms",
    3,
    () => login("far"),
    () => call(rivalAt("rival-far", "sign-in/email"), user),
  );
  await pair(
    "Sign-up with 30 ms to the database, ms",
    3,
    () => call({ url: `${at("far")}/register` }, person()),
    () => call(rivalAt("rival-far", "sign-up/email"), person()),
  );

  const refreshing: Sample = async () => {
    const chains = await Promise.all(Array.from({ length: 8 }, async () => (await login("login")).json()));
    const rotate = async ({ refresh_token }: { refresh_token: string }, left: number): Promise<unknown> =>
      left &&
      rotate(
        await (await call({ url: `${at("token")}/token` }, { grant_type: "refresh_token", refresh_token })).json(),
        left - 1,
      );
    return (8 * 25 * 1000) / (await timed(() => Promise.all(chains.map((tokens) => rotate(tokens, 25)))));
  };
  await compare("Refreshes per second", { Postern: refreshing });

  // One workerd runs all its isolates on one thread, so the split `login` gets a process of its own, as it may in production.
  const apart = await serve([functionWorker("login", ours.get("login"), variables)], onExit);
  const before = workerdMegabytes("VmRSS");
  await times(50, () => call({ url: `${apart("login")}/login` }, user));
  console.log(
    `\nGrowth of workerd's peak memory over 50 parallel sign-ins: ${(workerdMegabytes("VmHWM") - before).toFixed(0)} MB`,
  );

  const during =
    (loginAt: string, checkAt: string): Sample =>
    async () => {
      let flooding = true;
      const flood = times(4, async () => {
        for (let sent = 0; flooding && sent < 200; sent++) await call({ url: `${loginAt}/login` }, user);
      });
      const ms = await latency(7, () => call(me(checkAt)))();
      flooding = false;
      return flood.then(() => ms);
    };
  await compare("Check during a flood of sign-ins, ms", {
    split: during(apart("login"), at("me")),
    "single Worker": during(at("all"), at("all")),
  });

  const cold =
    (one: Worker, target: (url: string) => Target): Sample =>
    async () => {
      let ms = 0;
      await withCleanup(async (undo) => {
        ms = await timed(async () => call(target((await serve([one], undo))(one.config.name))));
      });
      return ms;
    };
  const empty = worker(
    "empty",
    { "index.js": { type: "esm", contents: "export default { fetch: () => new Response() }" } },
    {},
  );
  await compare(
    "Process start to first answer, ms; subtract the empty Worker's",
    {
      "Postern me": cold(functionWorker("me", ours.get("me"), variables), me),
      "Better Auth": cold(theirs("rival"), (url) => ({ ...session("rival"), url: `${url}/api/auth/get-session` })),
      "select 1": cold(worker("floor", floor, variables), (url) => ({ url })),
      "empty Worker": cold(empty, (url) => ({ url })),
    },
    15,
  );
  console.log(`\nGzipped bytes: me ${gzippedBytes(ours.get("me") ?? {})}, Better Auth ${gzippedBytes(rival ?? {})}`);
}
