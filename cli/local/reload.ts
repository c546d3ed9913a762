import { statSync } from "node:fs";
import { resolve } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import type { Config } from "../../lib/config.ts";
import { loadVariablesForServing, OWN_SETTINGS_FILE, type Variables } from "../environment.ts";
import { CommandError, explain } from "../failure.ts";
import { printable } from "../output.ts";
import { findConfigFile, loadConfig } from "../project-config.ts";
import { repeatEvery } from "./lifecycle.ts";

/** Files are polled, because editors replace them in ways that end a watch. */
const POLL_MS = 300;

/** These decide the port and the database, which a reload leaves as they are. */
const FIXED = ["PORT", "AUTH_DATA_DIR", "DATABASE_URL"];

export interface Project {
  variables: Variables;
  config: Config;
  /** Calls `apply` whenever the settings or the configuration are saved. Returns the function that stops that. */
  onChange(apply: (variables: Variables, config: Config) => Promise<void>): () => Promise<unknown>;
}

function stampOf(path: string): string {
  const { mtimeMs, size, ino } = statSync(path, { throwIfNoEntry: false }) ?? {};
  return `${mtimeMs} ${size} ${ino}`;
}

/** A configuration can await something that never comes, which must hold up neither the next save nor Ctrl-C. */
async function giveUp(): Promise<never> {
  await sleep(10_000, undefined, { ref: false });
  throw new CommandError("auth.config.ts took more than 10 seconds to load.");
}

/** A project that is read once. */
export const fixedProject = async (variables: Variables): Promise<Project> => ({
  variables,
  config: await loadConfig(),
  onChange: () => async () => undefined,
});

/** A project that follows its settings file, auth.config.ts, and the files that this imports. */
export async function watchedProject(settingsFile: string | undefined): Promise<Project> {
  const stamps = new Map<string, string>();
  const watch = (path: string): void => void stamps.set(path, stampOf(path));
  for (const file of [...(settingsFile ? [settingsFile] : [OWN_SETTINGS_FILE, ".env"]), "auth.config.ts"])
    watch(resolve(file));
  const first = loadVariablesForServing(settingsFile);

  async function reload(apply: Parameters<Project["onChange"]>[0]): Promise<void> {
    if ([...stamps].every(([path, stamp]) => stampOf(path) === stamp)) return;
    for (const path of stamps.keys()) watch(path);
    try {
      const variables = loadVariablesForServing(settingsFile);
      const moved = FIXED.find((name) => variables[name] !== first[name]);
      if (moved) throw new CommandError(`${moved} changes only with a restart.`);
      await apply(variables, await Promise.race([loadConfig(findConfigFile(), watch), giveUp()]));
      console.log("Reloaded.");
    } catch (error) {
      console.error(`Not reloaded: ${printable(explain(error))}`);
    }
  }

  return {
    variables: first,
    config: await loadConfig(findConfigFile(), watch),
    onChange: (apply) => repeatEvery(POLL_MS, () => reload(apply)),
  };
}
