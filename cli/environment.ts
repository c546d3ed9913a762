import { existsSync, readFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { integer } from "../lib/base/settings/parsers.ts";
import { readVariable } from "../lib/base/settings/settings.ts";
import { CommandError } from "./failure.ts";
import { printable } from "./output.ts";
import { deployedAppVariables, isOurs, parseSettingsFile } from "./settings-file.ts";

export type Variables = Record<string, string>;

/** Warnings already shown, since a command may read the settings file more than once. */
const warned = new Set<string>();

/** For a project whose `.env` is its app's, with a DATABASE_URL or a PORT that is not Postern's. */
export const OWN_SETTINGS_FILE = ".env.postern";

const defaultSettingsFile = (): string => (existsSync(OWN_SETTINGS_FILE) ? OWN_SETTINGS_FILE : ".env");

function written(file: string | undefined): [name: string, value: string][] {
  if (file && !existsSync(file)) throw new CommandError(`There is no settings file ${file}`);
  const path = file ?? defaultSettingsFile();
  const read = parseSettingsFile(existsSync(path) ? readFileSync(path) : Buffer.of(), path);
  const deployed = deployedAppVariables({ ...read.variables, ...process.env });
  const warnings = [...read.warnings, ...deployed.flatMap((name) => read.doubts.get(name) ?? [])];
  for (const warning of warnings.filter((one) => !warned.has(one))) {
    warned.add(warning);
    console.warn(`Warning: ${printable(warning)}`);
  }
  const isWanted = (name: string): boolean =>
    isOurs(name) || Object.hasOwn(read.appVariables, name) || deployed.includes(name);
  const fromProcess = Object.entries(process.env).filter(([name]) => isWanted(name)) as [string, string][];
  return [...Object.entries({ ...read.appVariables, ...read.variables }), ...fromProcess];
}

/** Postern's settings and the app's own variables. The process's win over those of the file. A blank variable counts as unset. */
export const loadVariables = (file?: string): Variables =>
  Object.fromEntries(written(file).filter(([, value]) => value.trim()));

const BLANK_DATABASE = "DATABASE_URL is blank. Fill it in, or remove it to use the local database.";

/** In a deployment's settings, a DATABASE_URL that was left blank must not fall back to the local database. */
function hasBlankDatabase(variables: Variables, file?: string): boolean {
  const isBlank = !variables.DATABASE_URL && written(file).some(([name]) => name === "DATABASE_URL");
  const isDeployment =
    /^https:/i.test(variables.AUTH_URL?.trim() ?? "") || /(?<![a-z])prod(uction)?(?![a-z])/i.test(file ?? "");
  return isBlank && isDeployment;
}

/** For commands that open the database. */
export function loadVariablesWithDatabase(file?: string): Variables {
  const variables = loadVariables(file);
  if (hasBlankDatabase(variables, file)) throw new CommandError(BLANK_DATABASE);
  return variables;
}

/** For servers. A blank DATABASE_URL only warns if the local database exists, since it may already hold the users. */
export function loadVariablesForServing(file?: string): Variables {
  const variables = loadVariables(file);
  if (!hasBlankDatabase(variables, file)) return variables;
  if (!existsSync(sqldDir(dataDirOf(variables)))) throw new CommandError(BLANK_DATABASE);
  console.warn(`Warning: ${BLANK_DATABASE}`);
  return variables;
}

export const sqldDir = (dataDir: string): string => join(dataDir, "database");

export const dataDirOf = (variables: Variables): string => resolve(variables.AUTH_DATA_DIR ?? ".postern");

export const portOf = (variables: Variables): number => readVariable(variables, "PORT", integer(0, 65535), "8787");
