import { MAIN_MODULE, type Modules } from "../cli/local/bundle.ts";
import { withCleanup } from "../cli/local/lifecycle.ts";
import { type Worker, worker } from "../cli/local/workers.ts";
import { gzippedBytes } from "../cli/tasks/wrangler-build.ts";
import { newArena } from "./arena.ts";
import { compare, verdict } from "./compare.ts";
import { bearer, call, latency, type Target, timed } from "./measure.ts";
import { type OnExit, serve } from "./world.ts";

// In production the runtime is already running, and a cold start is a new isolate: compile the script, run its
// top level, answer a request. workerd's Worker Loader does just that, as often as it is asked.

const LOADER = `export default {
  fetch: (request, env) => env.LOADER.get(crypto.randomUUID(), () => env.WORKER).getEntrypoint().fetch(request),
};`;

const script = (contents: string): Modules => ({ [MAIN_MODULE]: { type: "esm", contents } });
const modulesOf = ({ config }: Worker): Modules => config.manifest?.modules as Modules;

/** A Worker that answers each request from a new isolate of `loaded`. */
function everCold(loaded: Worker): Worker {
  const { name, compatibilityDate, env = {} } = loaded.config;
  const value = {
    compatibilityDate,
    mainModule: MAIN_MODULE,
    modules: { [MAIN_MODULE]: String(modulesOf(loaded)[MAIN_MODULE]?.contents) },
    env: Object.fromEntries(Object.entries(env).map(([key, binding]) => [key, (binding as { value: string }).value])),
  };
  return worker(name, script(LOADER), {}, { LOADER: { type: "worker-loader" }, WORKER: { type: "json", value } });
}

export async function cold(onExit: OnExit): Promise<void> {
  const { accessToken, postern, betterAuth, floor, sessionAt } = await newArena(onExit);
  const [me, rival] = [postern("me"), betterAuth("rival")];
  const empty = worker("empty", script("export default { fetch: () => new Response() }"), {});
  const entrants: [string, Worker, (origin: string) => Target][] = [
    ["Postern me", me, (origin) => bearer(`${origin}/me`, accessToken)],
    ["Better Auth", rival, sessionAt],
    ["select 1", floor, (url) => ({ url })],
    ["An empty Worker", empty, (url) => ({ url })],
  ];

  const at = await serve(
    entrants.map(([, one]) => everCold(one)),
    onExit,
  );
  const inNewIsolate = entrants.map(([title, one, targetAt]) => {
    const sample = latency(1, () => call(targetAt(at(one.config.name))));
    return [title, one === rival ? [sample, { atMost: 0.5 }] : sample];
  });
  await compare("New isolate to first answer, ms", Object.fromEntries(inNewIsolate), 25);

  const inNewProcess = entrants.map(([title, one, targetAt]) => [
    title,
    () => withCleanup((undo) => timed(async () => call(targetAt((await serve([one], undo))(one.config.name))))),
  ]);
  await compare("New Miniflare and workerd to first answer, ms", Object.fromEntries(inNewProcess));

  const [ours, theirs] = [gzippedBytes(modulesOf(me)), gzippedBytes(modulesOf(rival))];
  const ratio = ours / theirs;
  console.log(
    `\nGzipped bytes: me ${ours}, Better Auth ${theirs}, ratio ${ratio.toFixed(4)} ${verdict(ratio, { atMost: 0.3333 })}`,
  );
}
