import { createRequire } from "node:module";
import type { Context } from "../../lib/base/context.ts";
import { readSettings } from "../../lib/base/settings/settings.ts";
import type { Config } from "../../lib/config.ts";
import { FUNCTION_NAMES } from "../../schema/functions.ts";
import { migrate } from "../database.ts";
import { dataDirOf, portOf, sqldDir, type Variables } from "../environment.ts";
import { CommandError } from "../failure.ts";
import { openOperator } from "../operator.ts";
import { configEditedAt, findConfigFile } from "../project-config.ts";
import { bundle } from "./bundle.ts";
import { repeatEvery, untilStopped, withCleanup } from "./lifecycle.ts";
import { availablePort, LOOPBACK } from "./ports.ts";
import type { Project } from "./reload.ts";
import { announceSqld, runningSqld, withdrawSqld } from "./run-file.ts";
import { findSqld, SQLD_MISSING } from "./sqld.ts";
import { checkForServing, withLocalDefaults } from "./variables.ts";
import { type Supervised, superviseSqld } from "./watchdog.ts";
import { welcome } from "./welcome.ts";
import type { Worker } from "./workers.ts";

function isInstalled(name: string): boolean {
  try {
    return Boolean(createRequire(import.meta.url).resolve(name));
  } catch {
    return false;
  }
}

function whyNotWorkerd({ DATABASE_URL }: Variables): string | undefined {
  if (DATABASE_URL?.startsWith("file:")) return "Workers cannot open a file: database.";
  if (Number.parseInt(process.versions.node, 10) < 22) return "workerd needs Node 22 or later.";
  if (!isInstalled("miniflare")) return "workerd needs the package miniflare.";
  if (!DATABASE_URL && !findSqld()) return SQLD_MISSING;
  return undefined;
}

interface DevOptions {
  single?: boolean;
  /** Another Worker to run beside the functions. */
  companion?(ctx: Context): Promise<Worker>;
}

export async function serveOnWorkerd(project: Project, { single, companion }: DevOptions): Promise<void> {
  const given = project.variables;
  const obstacle = whyNotWorkerd(given);
  if (obstacle) {
    console.warn(`${obstacle} Running on Node instead.`);
    return (await import("./serve.ts")).serveOnNode(project, LOOPBACK);
  }

  await withCleanup(async (onExit) => {
    const port = await availablePort(portOf(given));
    async function checked(variables: Variables, config: Config): Promise<Variables> {
      const local = await withLocalDefaults({ ...variables, PORT: String(port) }, { makeKeys: true });
      checkForServing(local, config);
      return local;
    }
    const first = await checked(given, project.config);
    const sqld = given.DATABASE_URL ? undefined : await startLocalDatabase(dataDirOf(given), onExit);

    /** Migrates the database, and bundles the functions. */
    async function prepare(local: Variables, config: Config): Promise<Worker[]> {
      const variables = { ...local, ...(sqld && { DATABASE_URL: sqld.url }) };
      const { ctx, close } = await openOperator(variables, config);
      const beside = await migrate(ctx, configEditedAt(config))
        .then(() => companion?.(ctx))
        .finally(close);
      const entries = single ? ["all"] : ["gateway", ...FUNCTION_NAMES];
      const [bundles, { splitWorkers, worker }] = await Promise.all([
        bundle(entries, { configFile: findConfigFile(), basic: ctx.settings.basic }),
        import("./workers.ts"),
      ]);
      const own = single ? [worker("all", bundles.get("all"), variables)] : splitWorkers(bundles, variables);
      return beside ? [...own, beside] : own;
    }
    let workers = await prepare(first, project.config);
    sqld?.watch();

    const { runSchedule, startWorkerd, workerdOptions } = await import("./workers.ts");
    const miniflare = await startWorkerd(workers, port, console.log);
    onExit(() => miniflare.dispose());
    const schedule = (variables: Variables) =>
      repeatEvery(readSettings(variables).maintenanceInterval, () =>
        runSchedule(miniflare, single ? "all" : "maintenance"),
      );
    let stopSchedule = schedule(first);
    onExit(() => stopSchedule());
    onExit(
      project.onChange(async (variables, config) => {
        const local = await checked(variables, config);
        const next = await prepare(local, config);
        await stopSchedule();
        stopSchedule = schedule(local);
        // workerd refuses some code that Node has loaded, and has by then stopped the old Workers.
        await miniflare.setOptions(workerdOptions(next, port, console.log)).catch(async (error: Error) => {
          await miniflare.setOptions(workerdOptions(workers, port, console.log));
          throw new CommandError(error.message);
        });
        workers = next;
      }),
    );

    const stopped = untilStopped();
    const how = single ? "one Worker on workerd" : `${FUNCTION_NAMES.length} Workers on workerd`;
    console.log(welcome(readSettings(first).url, how));
    await stopped;
  });
}

async function startLocalDatabase(dataDir: string, onExit: (undo: () => unknown) => void): Promise<Supervised> {
  const running = await runningSqld(dataDir);
  if (running) {
    throw new CommandError(`sqld (process ${running.pid}) already serves ${dataDir}. Stop it, or set AUTH_DATA_DIR.`);
  }
  const sqld = await superviseSqld(sqldDir(dataDir), (started) => announceSqld(dataDir, started));
  onExit(async () => {
    await sqld.stop();
    withdrawSqld(dataDir);
  });
  return sqld;
}
