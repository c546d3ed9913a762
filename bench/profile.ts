import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import type { Profiler } from "node:inspector";
import { bundleFile, MAIN_MODULE } from "../cli/local/bundle.ts";
import { functionWorker } from "../cli/local/workers.ts";
import { entryFile } from "../cli/paths.ts";
import type { Arena } from "./arena.ts";
import { newArena } from "./arena.ts";
import { compare } from "./compare.ts";
import { inspect } from "./inspector.ts";
import type { Sample, Target } from "./measure.ts";
import { bearer, call, LOAD_SECONDS, latency, throughput } from "./measure.ts";
import type { OnExit } from "./world.ts";
import { serve } from "./world.ts";

/** The package or folder that each line of a bundle came from, by esbuild's comments. */
function originsOfLines(bundled: string): string[] {
  let origin = "";
  return bundled.split("\n").map((line) => {
    const [, inPackage, own] = /^\/\/ (?:.*node_modules\/((?:@[^/]+\/)?[^/]+)|(\w+\/[\w-]+)).*\.\w+$/.exec(line) ?? [];
    origin = inPackage ?? own ?? origin;
    return origin;
  });
}

function printShares(
  title: string,
  { nodes, samples = [], timeDeltas = [] }: Profiler.Profile,
  origins: string[],
  requests: number,
): void {
  const frames = new Map(nodes.map(({ id, callFrame }) => [id, callFrame]));
  const spent = new Map<string, number>();
  for (const [index, id] of samples.entries()) {
    const { url = "", functionName = "", lineNumber = 0 } = frames.get(id) ?? {};
    const name = url.endsWith(MAIN_MODULE) ? (origins[lineNumber] ?? "") : `runtime: ${functionName}`;
    spent.set(name, (spent.get(name) ?? 0) + (timeDeltas[index] ?? 0));
  }
  console.log(`\n${title}, microseconds a request`);
  for (const [name, micros] of [...spent].sort(([, a], [, b]) => b - a).slice(0, 10)) {
    console.log(`  ${name.padEnd(40)} ${(micros / requests).toFixed(0).padStart(6)}`);
  }
}

/** Linux counts in ticks of 10 ms. */
function cpuMicros(program: string): number {
  const pid = execFileSync("pgrep", ["-n", "-P", String(process.pid), program], { encoding: "utf8" }).trim();
  const [user, system] = readFileSync(`/proc/${pid}/stat`, "utf8").split(" ").slice(13, 15);
  return (Number(user) + Number(system)) * 10_000;
}

async function byProcess({ accessToken, postern, betterAuth, floor, sessionAt }: Arena, onExit: OnExit): Promise<void> {
  const at = await serve([postern("me"), betterAuth("rival"), floor], onExit);
  const targets = {
    "Postern /me": bearer(`${at("me")}/me`, accessToken),
    "Better Auth session": sessionAt(at("rival")),
    "select 1": { url: at("floor") },
  };
  for (const program of ["workerd", "sqld"]) {
    const costOf =
      (target: Target): Sample =>
      async () => {
        const before = cpuMicros(program);
        const perSecond = await throughput(target)();
        return (cpuMicros(program) - before) / (perSecond * LOAD_SECONDS);
      };
    const samples = Object.entries(targets).map(([name, target]) => [name, costOf(target)]);
    await compare(`CPU of ${program}, microseconds a request`, Object.fromEntries(samples), 3);
  }
}

/** Inside `me`, by V8's sampling profiler, which slows it. */
async function bySource({ variables, accessToken }: Arena, onExit: OnExit): Promise<void> {
  const modules = await bundleFile(entryFile("me"), { minify: false });
  const origins = originsOfLines(String(modules[MAIN_MODULE]?.contents));
  const { origin, send } = await inspect(functionWorker("me", modules, variables), onExit);
  await send("Profiler.enable");

  async function sample(title: string, requests: number): Promise<void> {
    await send("Profiler.start");
    await latency(requests, () => call(bearer(`${origin}/me`, accessToken)))();
    printShares(title, (await send<{ profile: Profiler.Profile }>("Profiler.stop")).profile, origins, requests);
  }
  await sample("The first check", 1);
  await throughput(bearer(`${origin}/me`, accessToken))();
  await sample("A warm check", 5000);
}

export async function profile(onExit: OnExit): Promise<void> {
  const arena = await newArena(onExit);
  await byProcess(arena, onExit);
  await bySource(arena, onExit);
}
