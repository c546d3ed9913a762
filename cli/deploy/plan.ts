import { isProvider, readSettings, SETTINGS, type Settings, STRICT_RULES } from "../../lib/base/settings/settings.ts";
import type { Config } from "../../lib/config.ts";
import {
  ASSOCIATION_FILES,
  bindingOf,
  FUNCTION_NAMES,
  FUNCTIONS,
  type FunctionName,
  METADATA_PATHS,
  OPTIONAL_FUNCTIONS,
  SECRETS_FOR,
  segmentOf,
} from "../../schema/functions.ts";
import { deliveryObstacle } from "../delivery-check.ts";
import type { Variables } from "../environment.ts";
import { CommandError } from "../failure.ts";
import { functionsOf, handOut } from "../hand-out.ts";
import { deployedAppVariables, isAppVariable, isOurs } from "../settings-file.ts";

export interface DeployOptions {
  /** Deploys on this zone's routes. Without it, the gateway is used. */
  zone?: string;
  without?: string[];
  single?: boolean;
}

interface Route {
  pattern: string;
  zone_name?: string;
  custom_domain?: true;
}

export interface Step {
  /** A function, "gateway", or "all" for the single Worker. */
  name: string;
  vars: Variables;
  secrets: Variables;
  routes: Route[];
  workersDev: boolean;
  /** The gateway's service bindings. */
  bindings?: string[];
}

function checkNames(names: string[]): void {
  const unknown = names.find((name) => name !== "gateway" && !Object.hasOwn(FUNCTIONS, name));
  if (unknown)
    throw new CommandError(`There is no function "${unknown}". Choose from: ${FUNCTION_NAMES.join(", ")}, gateway.`);
}

function whyNotDeployable(name: string, variables: Variables): string | undefined {
  const named = `AUTH_APP_VARIABLES names ${name}`;
  if (isOurs(name) && /^\w+$/.test(name)) return `${named}, which is Postern's own.`;
  // It is not quoted, since it may be a value that was written beside its name.
  if (!isAppVariable(name)) return "AUTH_APP_VARIABLES must hold only names. Set each variable on a line of its own.";
  if (/^CLOUDFLARE_API_(TOKEN|KEY)$/.test(name)) return `${named}, with which a function could redeploy the others.`;
  return Object.hasOwn(variables, name) ? undefined : `${named}, which is not set.`;
}

/** Everything that would make the deployed functions unsafe or useless. */
export function obstacles(variables: Variables, config?: Config): string[] {
  const required = new Set(["AUTH_URL", ...Object.values(SECRETS_FOR).flatMap(({ required }) => required)]);
  const unset = [...required].filter((name) => !variables[name]);
  const found = [];
  const isKey = (name: string): boolean => /KEY|SECRET/.test(name);
  for (const name of unset.filter((name) => !isKey(name))) found.push(`${name} is not set.`);
  if (unset.some(isKey)) found.push(`${unset.filter(isKey).join(", ")}: not set. Run \`postern keys generate\`.`);
  if (variables.DATABASE_URL?.startsWith("file:"))
    found.push("DATABASE_URL must be remote: Workers cannot open a file.");
  if (variables.AUTH_URL && !readSettings(variables).secure) found.push("AUTH_URL must start with https://.");
  if (/^console:/i.test(variables.AUTH_MAIL_URL ?? ""))
    found.push("AUTH_MAIL_URL must not print mail: its links are ways into accounts.");
  if (/^http:/i.test(variables.AUTH_TURNSTILE_URL ?? ""))
    found.push("AUTH_TURNSTILE_URL must start with https://: it is sent the secret.");
  found.push(...deployedAppVariables(variables).flatMap((name) => whyNotDeployable(name, variables) ?? []));
  const undeliverable = variables.AUTH_URL && deliveryObstacle(variables, config);
  return undeliverable ? [...found, undeliverable] : found;
}

const GAP_WITHOUT: Record<(typeof STRICT_RULES)[number], string> = {
  links: "a link that its recipient did not ask for can confirm a stranger's account",
  factors: "a password alone can add or remove a factor beside a passkey",
  sessions: "a stolen session can sign its owner out",
  management: "an admin's password alone is enough to manage",
};

export const laxRules = (variables: Variables): string[] =>
  STRICT_RULES.filter((rule) => !readSettings(variables).strict.includes(rule)).map(
    (rule) => `AUTH_STRICT lacks "${rule}", so ${GAP_WITHOUT[rule]}.`,
  );

function routesUnder(settings: Settings, path: string, zone: string | undefined): Route[] {
  const { host } = new URL(settings.url);
  const paths = [settings.prefix + path];
  const ownsMetadata = path === "/" || path === "/.well-known";
  if (settings.prefix && ownsMetadata) {
    paths.push(
      ...METADATA_PATHS.slice(0, isProvider(settings) ? undefined : 1).map((start) => start + settings.prefix),
    );
    // Route the association files only if apps are configured, since the host's own site may serve these paths.
    for (const apps of ["appleApps", "androidApps"] as const)
      if (settings[apps].length > 0) paths.push(ASSOCIATION_FILES[apps]);
  }
  return paths.map((start) => ({ pattern: `${host}${start}*`, zone_name: zone }));
}

/** Where the Worker that takes every request is reached. */
function frontDoor(settings: Settings, zone: string | undefined): Pick<Step, "routes" | "workersDev"> {
  const { host } = new URL(settings.url);
  if (host.endsWith(".workers.dev")) return { routes: [], workersDev: true };
  if (zone) return { routes: routesUnder(settings, "/", zone), workersDev: false };
  if (settings.prefix) throw new CommandError("AUTH_URL has a path, so its host is shared: name its zone with --zone.");
  return { routes: [{ pattern: host, custom_domain: true }], workersDev: false };
}

export function planDeploy(
  named: string[],
  variables: Variables,
  { zone, without = [], single }: DeployOptions,
): Step[] {
  checkNames([...named, ...without]);
  const settings = readSettings(variables);
  const available = functionsOf(settings).filter((name) => !without.includes(name));
  for (const name of named) {
    const setting = OPTIONAL_FUNCTIONS[name as FunctionName];
    if (!setting || settings[setting]) continue;
    const needed =
      setting === "openIdPublicKeys"
        ? "the OpenID keys. Run `postern keys generate --openid`"
        : `${SETTINGS[setting][0]}=true`;
    throw new CommandError(`${name} needs ${needed}.`);
  }
  const functionStep = (name: FunctionName): Step => ({
    name,
    ...handOut(name, variables),
    routes: zone && name !== "maintenance" ? routesUnder(settings, `/${segmentOf(name)}`, zone) : [],
    workersDev: false,
  });

  if (single) {
    if (named.length + without.length > 0) throw new CommandError("--single deploys every function: name none.");
    const secrets = Object.assign({}, ...available.map((name) => handOut(name, variables).secrets));
    return [{ name: "all", vars: handOut("health", variables).vars, secrets, ...frontDoor(settings, zone) }];
  }
  const steps = available.filter((name) => named.length === 0 || named.includes(name)).map(functionStep);
  if (named.includes("gateway") || (named.length === 0 && !zone)) {
    const bindings = available.map(bindingOf);
    steps.push({
      name: "gateway",
      vars: { AUTH_URL: settings.url },
      secrets: {},
      bindings,
      ...frontDoor(settings, zone),
    });
  }
  return steps;
}
