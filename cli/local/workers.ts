import { Miniflare, type MiniflareOptions } from "miniflare";
import { bindingOf, FUNCTION_NAMES, type FunctionName } from "../../schema/functions.ts";
import type { Variables } from "../environment.ts";
import { appVariablesIn, handOut } from "../hand-out.ts";
import { COMPATIBILITY_DATE } from "../wrangler-config.ts";
import { MAIN_MODULE, type Modules } from "./bundle.ts";
import { LOOPBACK } from "./ports.ts";

export type Worker = MiniflareOptions["workers"][number];
type Bindings = NonNullable<Worker["config"]["env"]>;

export const SPLIT_ENTRIES: string[] = ["gateway", ...FUNCTION_NAMES];

export function worker(
  name: string,
  modules: Modules | undefined,
  variables: Variables,
  bindings: Bindings = {},
): Worker {
  const texts = Object.entries(variables).map(([variable, value]) => [variable, { type: "text", value }]);
  return {
    config: {
      name,
      compatibilityDate: COMPATIBILITY_DATE,
      manifest: { mainModule: MAIN_MODULE, modules: modules ?? {} },
      env: {
        ...Object.fromEntries(texts),
        ...(variables.AUTH_MAIL_URL?.startsWith("cloudflare:") && { EMAIL: { type: "send-email" } }),
        ...bindings,
      },
    },
    dev: { cacheAPI: false, unsafeRegisterWorker: false },
  };
}

export function functionWorker(name: FunctionName, modules: Modules | undefined, variables: Variables): Worker {
  const { vars, secrets } = handOut(name, variables);
  return worker(name, modules, { ...appVariablesIn(variables), ...vars, ...secrets });
}

/** The gateway, then one Worker for each function with only those of Postern's secrets that it would be deployed with. */
export function splitWorkers(bundles: Map<string, Modules>, variables: Variables): Worker[] {
  const names = FUNCTION_NAMES.filter((name) => bundles.has(name));
  const services = Object.fromEntries(
    names.map((name) => [bindingOf(name), { type: "worker" as const, worker: name }]),
  );
  return [
    worker("gateway", bundles.get("gateway"), { AUTH_URL: variables.AUTH_URL ?? "" }, services),
    ...names.map((name) => functionWorker(name, bundles.get(name), variables)),
  ];
}

/** Gives a Worker a port of its own, which bypasses Miniflare's entry Worker. */
export const onOwnPort = (target: Worker, port: number): Worker => ({
  ...target,
  dev: { ...target.dev, unsafeDirectSockets: [{ host: LOOPBACK, port }] },
});

/** The first Worker gets the requests. */
export const workerdOptions = (workers: Worker[], port: number, print: (line: string) => void): MiniflareOptions => ({
  workers,
  host: LOOPBACK,
  port,
  cf: false,
  logRequests: false,
  enableDevRegistry: false,
  handleStructuredLogs: ({ message }: { message: string }) => print(message),
});

export async function startWorkerd(
  workers: Worker[],
  port: number,
  print: (line: string) => void,
  extra: Partial<MiniflareOptions> = {},
): Promise<Miniflare> {
  const miniflare = new Miniflare({ ...workerdOptions(workers, port, print), ...extra });
  await miniflare.ready.catch(async (error: unknown) => {
    await miniflare.dispose().catch(() => undefined);
    throw error;
  });
  return miniflare;
}

/** Fires a Worker's cron handler. Resolves to "ok" if it did not throw. */
export async function runSchedule(miniflare: Miniflare, name: string): Promise<string> {
  const target = (await miniflare.getWorker(name)) as unknown as { scheduled(): Promise<{ outcome: string }> };
  return (await target.scheduled()).outcome;
}
