import { readVariable, SETTINGS, type Settings } from "../lib/base/settings/settings.ts";
import {
  type Ability,
  FUNCTION_NAMES,
  FUNCTIONS,
  type FunctionName,
  OPTIONAL_FUNCTIONS,
  SECRETS_FOR,
} from "../schema/functions.ts";
import type { Variables } from "./environment.ts";
import { printable } from "./output.ts";
import { deployedAppVariables, isOurs } from "./settings-file.ts";

const namesIn = ({ required, optional = [] }: { required: string[]; optional?: string[] }): string[] => [
  ...required,
  ...optional,
];

/** A name that ends in "_" stands for every variable that starts with it. */
const covers = (names: string[], variable: string): boolean =>
  names.some((name) => (name.endsWith("_") ? variable.startsWith(name) : variable === name));

const ALL_SECRETS = Object.values(SECRETS_FOR).flatMap(namesIn);

const LOCAL_ONLY = ["PORT", "AUTH_DATA_DIR", "AUTH_APP_VARIABLES"];

/**
 * An unknown variable may be a misspelt setting, or another program's secret that every function would be given in the
 * clear.
 */
export function unknownVariables(variables: Variables): string[] {
  const known = [...Object.values(SETTINGS).map(([name]) => name), ...ALL_SECRETS, ...LOCAL_ONLY];
  return Object.keys(variables).filter((name) => isOurs(name) && !covers(known, name));
}

export function warnOfUnknown(variables: Variables): void {
  for (const name of unknownVariables(variables))
    console.warn(`Warning: ${printable(name)} is not a setting of Postern.`);
}

export const appVariablesIn = (variables: Variables): Variables =>
  Object.fromEntries(Object.entries(variables).filter(([name]) => !isOurs(name)));

/** A hook that read one of these in a local run would find nothing once deployed. */
export function warnOfUndeployed(variables: Variables): void {
  const left = Object.keys(appVariablesIn(variables)).filter(
    // Those are wrangler's.
    (name) => !deployedAppVariables(variables).includes(name) && !name.startsWith("CLOUDFLARE_"),
  );
  if (left.length > 0)
    console.warn(`Warning: AUTH_APP_VARIABLES does not name these, so hooks will not get them: ${left.join(", ")}.`);
}

/** The functions that a deployment with these settings has. */
export const functionsOf = (settings: Settings): FunctionName[] =>
  FUNCTION_NAMES.filter((name) => {
    const setting = OPTIONAL_FUNCTIONS[name];
    return !setting || settings[setting];
  });

/** Every setting goes to every function; a secret only to those that use it. The app's own variables count as secrets. */
export function handOut(name: FunctionName, variables: Variables): { vars: Variables; secrets: Variables } {
  const abilities: Ability[] = [...FUNCTIONS[name]];
  // With Basic, checking a credential can mean checking an imported hash, whose salt is encrypted.
  const takesBasic =
    abilities.includes("verify") && abilities.includes("database") && readVariable(variables, ...SETTINGS.basic);
  const own = [...abilities, ...(takesBasic ? ["secret" as const] : [])].flatMap((ability) =>
    namesIn(SECRETS_FOR[ability]),
  );
  // Any function that has the database may run a hook or a template.
  const app = abilities.includes("database") ? deployedAppVariables(variables) : [];
  const pick = (wanted: (variable: string) => boolean): Variables =>
    Object.fromEntries(Object.entries(variables).filter(([variable]) => wanted(variable)));
  return {
    vars: pick((variable) => isOurs(variable) && !covers(ALL_SECRETS, variable) && !LOCAL_ONLY.includes(variable)),
    secrets: pick((variable) => covers(own, variable) || (!isOurs(variable) && app.includes(variable))),
  };
}
