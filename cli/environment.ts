import { existsSync, readFileSync } from "node:fs";
import { resolve } from "node:path";
import { parseEnv } from "node:util";
import { integer } from "../lib/settings/parsers.ts";
import { readVariable } from "../lib/settings/settings.ts";
import { CommandError } from "./failure.ts";

export type Variables = Record<string, string>;

export const isOurs = (name: string): boolean => /^(AUTH_|DATABASE_(URL|AUTH_TOKEN)$|PORT$)/.test(name);

/** The process's variables win over those of the file. */
export function loadVariables(file?: string): Variables {
  if (file && !existsSync(file)) throw new CommandError(`There is no settings file ${file}`);
  const path = file ?? ".env";
  const fromFile = existsSync(path) ? parseEnv(readFileSync(path, "utf8").replace(/^\uFEFF/, "")) : {};
  const entries = [...Object.entries(fromFile), ...Object.entries(process.env)];
  return Object.fromEntries(entries.filter(([name, value]) => value && isOurs(name))) as Variables;
}

export const dataDirOf = (variables: Variables): string => resolve(variables.AUTH_DATA_DIR ?? ".postern");

export const portOf = (variables: Variables): number => readVariable(variables, "PORT", integer(0, 65535), "8787");
