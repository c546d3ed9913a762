import { setTimeout as sleep } from "node:timers/promises";
import { MAIN_MODULE, type Modules } from "../cli/local/bundle.ts";
import { functionWorker, worker } from "../cli/local/workers.ts";
import { type Arena, newArena } from "./arena.ts";
import { compare, verdict } from "./compare.ts";
import { inspect } from "./inspector.ts";
import { bearer, call, latency, type Sample, times } from "./measure.ts";
import { type OnExit, serve } from "./world.ts";

const MEGABYTE = 1e6;

/** V8's heap figures leave Wasm memory out, so this puts its size in a header of every answer. */
const WATCH_WASM = `{
const memories = [];
WebAssembly.Instance = new Proxy(WebAssembly.Instance, {
  construct(target, args) {
    const instance = new target(...args);
    memories.push(instance.exports.memory);
    return instance;
  },
});
const set = Headers.prototype.set;
Headers.prototype.set = function (name, value) {
  set.call(this, name, value);
  set.call(this, "Wasm-Bytes", memories.reduce((sum, { buffer }) => sum + buffer.byteLength, 0));
};
}`;

async function isolateMemory({ bundles, variables, user }: Arena, onExit: OnExit): Promise<void> {
  const modules = bundles.get("login") ?? {};
  const watched: Modules = {
    ...modules,
    [MAIN_MODULE]: { type: "esm", contents: WATCH_WASM + modules[MAIN_MODULE]?.contents },
  };
  const { origin, send } = await inspect(functionWorker("login", watched, variables), onExit);

  const peak = { heap: 0, buffers: 0, wasm: 0 };
  let busy = true;
  const signIns = times(50, () => call({ url: `${origin}/login` }, user)).finally(() => {
    busy = false;
  });
  while (busy) {
    const usage = await send<{ totalSize: number; embedderHeapUsedSize: number; backingStorageSize: number }>(
      "Runtime.getHeapUsage",
    );
    peak.heap = Math.max(peak.heap, usage.totalSize + usage.embedderHeapUsedSize);
    peak.buffers = Math.max(peak.buffers, usage.backingStorageSize);
    await sleep(10);
  }
  peak.wasm = Math.max(...(await signIns).map(({ headers }) => Number(headers.get("Wasm-Bytes"))));
  if (!peak.wasm) throw new Error("The size of Wasm memory was not reported");

  const total = (peak.heap + peak.buffers + peak.wasm) / MEGABYTE;
  const parts = Object.entries(peak).map(([name, bytes]) => `${name} ${(bytes / MEGABYTE).toFixed(1)}`);
  console.log(
    `\nPeak isolate memory over 50 parallel sign-ins: ${total.toFixed(1)} MB (${parts.join(", ")}) ${verdict(total, { atMost: 100 })}`,
  );
}

export async function flood(onExit: OnExit): Promise<void> {
  const arena = await newArena(onExit);
  const { bundles, variables, user, accessToken, postern } = arena;
  await isolateMemory(arena, onExit);

  const at = await serve([postern("me"), postern("login"), worker("all", bundles.get("all"), variables)], onExit);
  // One workerd runs all its isolates on one thread. In production `login` may or may not get another.
  const apart = await serve([postern("login")], onExit);
  const checks = (origin: string): Sample => latency(15, () => call(bearer(`${origin}/me`, accessToken)));

  const during =
    (loginAt: string, checkAt: string): Sample =>
    async () => {
      let flooding = true;
      const signIns = times(4, async () => {
        for (let sent = 0; flooding && sent < 200; sent++) await call({ url: `${loginAt}/login` }, user);
      });
      await sleep(100);
      const ms = await checks(checkAt)();
      flooding = false;
      return signIns.then(() => ms);
    };
  await compare("A check while four clients sign in without pause, ms", {
    "No flood": checks(at("me")),
    "Split, login on its own thread": during(apart("login"), at("me")),
    "Split, on one thread": during(at("login"), at("me")),
    "Single Worker": during(at("all"), at("all")),
  });
}
