import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { parse } from "smol-toml";
import { bindingOf, FUNCTIONS, type FunctionName, OPTIONAL_FUNCTIONS } from "../../schema/functions.ts";
import { warnOfSlips } from "../config-slips.ts";
import { migrate } from "../database.ts";
import { dataDirOf, sqldDir, type Variables } from "../environment.ts";
import { CommandError } from "../failure.ts";
import { handOut, warnOfUndeployed, warnOfUnknown } from "../hand-out.ts";
import { keyVariables, readKeyring, warnIfOverridden } from "../keyring.ts";
import { withCleanup } from "../local/lifecycle.ts";
import { openOperator } from "../operator.ts";
import { printable, printJson, printTable } from "../output.ts";
import { configEditedAt, loadConfig } from "../project-config.ts";
import { OBSERVABILITY, PUBLIC_FETCH_FLAG } from "../wrangler-config.ts";
import { attachDomain } from "./custom-domain.ts";
import { type DeployOptions, laxRules, obstacles, planDeploy, type Step } from "./plan.ts";
import { rollOut } from "./rollout.ts";
import { wrangler } from "./wrangler.ts";

interface Section {
  vars?: Variables;
  services?: { binding: string; service: string }[];
  main?: string;
  name?: string;
  account_id?: string;
  compatibility_flags?: string[];
  observability?: { logs?: object };
  env?: Record<string, Section>;
  [key: string]: unknown;
}

interface Options extends DeployOptions {
  dryRun?: boolean;
  json?: boolean;
  jobs: number;
  replaceDns?: boolean;
  /** The settings file, to name in the command that resumes a deploy. */
  settings?: string;
}

export async function deploy(named: string[], given: Variables, options: Options): Promise<void> {
  const keyring = readKeyring(dataDirOf(given));
  const variables = { ...(keyring && keyVariables(keyring)), ...given };
  if (keyring) warnIfOverridden(keyring, given);
  if (keyring && !given.AUTH_PRIVATE_KEY && existsSync(sqldDir(dataDirOf(given))))
    console.warn(
      "Warning: these keys are also those of your local runs. For a new deployment, set AUTH_DATA_DIR to a folder of its own.",
    );
  warnOfUnknown(given);
  const config = await loadConfig();
  warnOfSlips(config);
  warnOfUndeployed(given);
  const found = obstacles(variables, config);
  const steps = variables.AUTH_URL ? planDeploy(named, variables, options) : [];
  if (variables.AUTH_URL) for (const warning of laxRules(variables)) console.warn(`Warning: ${warning}`);
  if (options.dryRun && steps.length > 0) printPlan(steps, options.json);
  if (found.length > 0) throw new CommandError(`Cannot deploy. ${found.join(" ")}`);
  if (options.dryRun) return;

  for (const step of steps) configFor(step);
  const { ctx, close } = await openOperator(variables, config);
  const applied = await migrate(ctx, configEditedAt(ctx.config)).finally(close);
  console.log(`Migrations applied: ${applied}`);
  console.log(`Database: ${printable(ctx.settings.databaseUrl ?? "")}`);

  const names = steps.map(({ name }) => name);
  const live = await rollOut(names, options.jobs, (name, isAlone) => {
    // At a terminal, wrangler may have something to ask.
    const quiet = !(isAlone && process.stdin.isTTY);
    return publish(steps[names.indexOf(name)] as Step, { basic: ctx.settings.basic, quiet }, options.replaceDns);
  });
  const left = names.filter((name) => !live.includes(name));
  if (left.length === 0) return;
  console.error(`\nLive with this version: ${live.join(", ") || "none"}.\nStill to do: ${left.join(", ")}.`);
  throw new CommandError(`The deploy is not finished. To go on: ${resumeCommand(left, options)}`);
}

function resumeCommand(left: string[], { settings, zone, without = [], single, replaceDns }: Options): string {
  const words = [
    ...(settings ? ["--settings", settings] : []),
    "deploy",
    ...(single ? ["--single"] : left),
    ...(zone ? ["--zone", zone] : []),
    ...without.flatMap((name) => ["--without", name]),
    ...(replaceDns ? ["--replace-dns"] : []),
  ];
  return [
    "postern",
    ...words.map((word) => (/^[\w./-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`)),
  ].join(" ");
}

async function publish(step: Step, how: { basic: boolean; quiet: boolean }, replaceDns?: boolean): Promise<void> {
  const domain = step.routes.find(({ custom_domain }) => custom_domain);
  const config = configFor({ ...step, routes: step.routes.filter((route) => route !== domain) });
  await upload(step, config, how);
  if (!domain) return;
  const own = config.env?.[step.name];
  const name = own ? (own.name ?? `${config.name}-${step.name}`) : config.name;
  await attachDomain(domain.pattern, { name: String(name), account: own?.account_id ?? config.account_id }, replaceDns);
}

function printPlan(steps: Step[], json: boolean | undefined): void {
  const rows = steps.map(({ name, routes, workersDev, secrets }) => ({
    function: name,
    routes: workersDev ? ["workers.dev"] : routes.map(({ pattern }) => pattern),
    secrets: Object.keys(secrets),
  }));
  const settings = Object.keys(steps[0]?.vars ?? {});
  if (json) {
    printJson({ settings, steps: rows });
    return;
  }
  console.log(`Would migrate the database, then deploy these, with ${settings.join(", ")}:\n`);
  printTable(rows);
}

/** A wrangler.toml from an earlier `init` lacks these. Each is modelled on the function `token`. */
function addOptionalFunctions({ name: project, env }: Section): void {
  const model = env?.token;
  if (!env || !model?.main) return;
  for (const name of Object.keys(OPTIONAL_FUNCTIONS) as FunctionName[]) {
    const workerName = (model.name ?? `${project}-token`).replace(/(-token)?$/, `-${name}`);
    env[name] ??= { ...structuredClone(model), name: workerName, main: model.main.replace(/token(?=\.\w+$)/, name) };
    const services = env.gateway?.services;
    if (services?.every(({ binding }) => binding !== bindingOf(name)))
      services.push({ binding: bindingOf(name), service: env[name].name ?? `${project}-${name}` });
  }
}

/** The project's wrangler.toml, with one step's settings and routes added. */
export function configFor({ name, vars, secrets, routes, workersDev, bindings }: Step): Section {
  if (!existsSync("wrangler.toml"))
    throw new CommandError("There is no wrangler.toml here. `postern init` writes one.");
  const config = parse(readFileSync("wrangler.toml", "utf8")) as Section;
  addOptionalFunctions(config);
  const section = name === "all" ? config : config.env?.[name];
  if (!section) throw new CommandError(`wrangler.toml has no [env.${name}]. Add it, or pass --without ${name}.`);
  Object.assign(section, { vars: { ...section.vars, ...vars }, routes, workers_dev: workersDev });
  // A wrangler.toml from an earlier `init` lacks the fetch flag and the log settings. Add them unless it says
  // otherwise.
  const flags = section.compatibility_flags ?? config.compatibility_flags ?? [];
  if (!flags.includes("global_fetch_private_origin"))
    section.compatibility_flags = [...new Set([...flags, PUBLIC_FETCH_FLAG])];
  const observability = section.observability ?? config.observability ?? OBSERVABILITY;
  section.observability = { ...observability, logs: { ...OBSERVABILITY.logs, ...observability.logs } };
  if (secrets.AUTH_MAIL_URL?.startsWith("cloudflare:")) section.send_email ??= [{ name: "EMAIL" }];
  if (bindings) section.services = section.services?.filter(({ binding }) => bindings.includes(binding));
  return config;
}

/**
 * Cloudflare keeps a secret that a deploy leaves out. Each of these secrets turns a feature on, so an unset one is
 * deployed as an empty list.
 */
const EMPTY_LISTS = { AUTH_WEBHOOK_URL: ",", AUTH_PROXY_SECRET: ",", AUTH_TURNSTILE_SECRET: "," };

/** The secrets to empty. Skips any that wrangler.toml sets or needs, since a secret would replace the variable. */
function emptiedFor(name: string, config: Section): Variables {
  const vars = (config.env?.[name] ?? config).vars ?? {};
  const isWanted = (secret: string): boolean =>
    secret in vars || (secret === "AUTH_TURNSTILE_SECRET" && "AUTH_TURNSTILE_SITE_KEY" in vars);
  const emptied = Object.fromEntries(Object.entries(EMPTY_LISTS).filter(([secret]) => !isWanted(secret)));
  if (name === "all") return emptied;
  return name in FUNCTIONS ? handOut(name as FunctionName, emptied).secrets : {};
}

/** Secrets travel in a private file, never in arguments, which other users of the machine can read. */
export function upload(
  step: Step,
  config: Section,
  { extraArgs = [], ...options }: { basic?: boolean; quiet?: boolean; extraArgs?: string[] },
): Promise<void> {
  return withCleanup(async (onExit) => {
    // The generated config goes beside wrangler.toml, since the paths in it are relative.
    const configFile = resolve(`.wrangler-${step.name}-${process.pid}.json`);
    const secretsDir = mkdtempSync(join(tmpdir(), "postern-"));
    const secretsFile = join(secretsDir, "secrets.json");
    const removeFiles = (): void => {
      for (const path of [configFile, secretsDir]) rmSync(path, { recursive: true, force: true });
    };
    onExit(removeFiles);

    const sent = { ...emptiedFor(step.name, config), ...step.secrets };
    writeFileSync(configFile, JSON.stringify(config));
    writeFileSync(secretsFile, JSON.stringify(sent), { mode: 0o600 });
    const secrets = Object.keys(sent).length > 0 ? ["--secrets-file", secretsFile] : [];
    const env = step.name === "all" ? "" : step.name;
    const outputFile = join(secretsDir, "output.jsonl");
    await wrangler(["deploy", "--env", env, "--config", configFile, ...secrets, ...extraArgs], {
      ...options,
      outputFile,
    });
    // wrangler also exits with 0 when its question is answered with no.
    const hasUploaded = existsSync(outputFile) && /"version_id":"/.test(readFileSync(outputFile, "utf8"));
    if (!hasUploaded && !extraArgs.includes("--dry-run")) throw new CommandError("wrangler uploaded nothing.");
  });
}
