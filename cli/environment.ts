import { existsSync, readFileSync } from "node:fs";
import { resolve } from "node:path";
import { parseEnv } from "node:util";
import { readProvider } from "../lib/providers/settings.ts";
import { integer } from "../lib/settings/parsers.ts";
import { readSettings, readVariable, SETTINGS } from "../lib/settings/settings.ts";
import { type Ability, FUNCTIONS, type FunctionName, SECRETS_FOR } from "../schema/functions.ts";
import { CommandError } from "./failure.ts";
import { printable } from "./output.ts";

export type Variables = Record<string, string>;

const isOurs = (name: string): boolean => /^(AUTH_|DATABASE_(URL|AUTH_TOKEN)$|PORT$)/.test(name);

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

const namesIn = ({ required, optional = [] }: { required: string[]; optional?: string[] }): string[] => [
  ...required,
  ...optional,
];

/** A name that ends in "_" stands for every variable that starts with it. */
const covers = (names: string[], variable: string): boolean =>
  names.some((name) => (name.endsWith("_") ? variable.startsWith(name) : variable === name));

const ALL_SECRETS = Object.values(SECRETS_FOR).flatMap(namesIn);
const LOCAL_ONLY = ["PORT", "AUTH_DATA_DIR"];

/** It may be a misspelt setting, or another program's secret that every function would be handed in the clear. */
export function warnOfUnknown(variables: Variables): void {
  const known = [...Object.values(SETTINGS).map(([name]) => name), ...ALL_SECRETS, ...LOCAL_ONLY];
  for (const name of Object.keys(variables)) {
    if (isOurs(name) && !covers(known, name)) console.warn(`Warning: ${printable(name)} is not a setting of Postern.`);
  }
}

/** Every setting goes to every function; a secret only to those that use it. */
export function handOut(name: FunctionName, variables: Variables): { vars: Variables; secrets: Variables } {
  const abilities: Ability[] = [...FUNCTIONS[name]];
  // With Basic, checking a credential can mean checking an imported hash, whose salt is encrypted.
  const takesBasic =
    abilities.includes("verify") && abilities.includes("database") && readVariable(variables, ...SETTINGS.basic);
  const own = [...abilities, ...(takesBasic ? ["secret" as const] : [])].flatMap((ability) =>
    namesIn(SECRETS_FOR[ability]),
  );
  const pick = (wanted: (variable: string) => boolean): Variables =>
    Object.fromEntries(Object.entries(variables).filter(([variable]) => wanted(variable)));
  return {
    vars: pick((variable) => !covers(ALL_SECRETS, variable) && !LOCAL_ONLY.includes(variable)),
    secrets: pick((variable) => covers(own, variable)),
  };
}

/** Why mail or webhooks that the settings call for could not be sent. A badly set provider is thrown. */
export function deliveryObstacle(variables: Variables): string | undefined {
  const settings = readSettings(variables);
  for (const name of settings.providers) readProvider(variables, name);
  if (settings.webhookUrls.length > 0 && settings.webhookSecrets.length === 0) return "AUTH_WEBHOOK_SECRET is not set.";
  if (settings.mailUrl) return settings.mailFrom ? undefined : "AUTH_MAIL_FROM is not set.";
  const needing = (["recoverable", "changeable", "confirmable", "passwordless"] as const).filter(
    (feature) => settings[feature],
  );
  const names = needing.map((feature) => SETTINGS[feature][0]).join(", ");
  return names
    ? `AUTH_MAIL_URL is not set, but these features send mail: ${names}. Set it, or switch them off.`
    : undefined;
}
