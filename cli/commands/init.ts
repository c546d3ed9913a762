import { spawnSync } from "node:child_process";
import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { basename, delimiter, join, resolve } from "node:path";
import type { Command } from "commander";
import { STRICT_RULES } from "../../lib/base/settings/settings.ts";
import { OWN_SETTINGS_FILE } from "../environment.ts";
import { CommandError } from "../failure.ts";
import { printable } from "../output.ts";
import { ownManifest, packageRoot } from "../paths.ts";
import { wranglerToml } from "../wrangler-config.ts";

const CONFIG = `import { defineConfig } from "postern/config";

export default defineConfig({
  brand: { name: "My app" },
  roles: { member: { description: "Everyone who signs up" } },
  defaultRoles: ["member"],
});
`;

const STRICT = `AUTH_STRICT=${STRICT_RULES.join(",")}\n`;

const PRODUCTION = `AUTH_URL=https://auth.example.com
AUTH_DATA_DIR=.postern/production
DATABASE_URL=
DATABASE_AUTH_TOKEN=
AUTH_MAIL_URL=
AUTH_MAIL_FROM=
${STRICT}`;

const scriptsFor = (production: string) => ({
  start: "postern dev",
  keys: `postern --settings ${production} keys generate`,
  deploy: `postern --settings ${production} deploy`,
});

/** Postern gets settings files of its own where the usual ones hold an app's database, port or deployment. */
function settingsFilesIn(directory: string): { local: string; production: string } {
  const has = (file: string): boolean => existsSync(join(directory, file));
  const sets = (file: string, names: RegExp): boolean =>
    has(file) && names.test(readFileSync(join(directory, file), "latin1").replaceAll("\0", ""));
  const isNew = !has("auth.config.ts");
  const ownProduction = `${OWN_SETTINGS_FILE}.production`;
  const isTheApps = (file: string): boolean =>
    isNew && has(file) && !sets(file, /\bAUTH_(STRICT|DATA_DIR|MAIL_URL|ORIGINS)\b/);
  const isLocalTaken = isTheApps(".env") && sets(".env", /\b(DATABASE_URL|PORT|AUTH_\w+)\s*=/);
  return {
    local: has(OWN_SETTINGS_FILE) || isLocalTaken ? OWN_SETTINGS_FILE : ".env",
    production: has(ownProduction) || isTheApps(".env.production") ? ownProduction : ".env.production",
  };
}

const TOOLS = ["miniflare", "sqld", "wrangler"];

/** What wrangler and Miniflare need. */
const OLDEST_NODE = "22.19.0";

/** npm runs scripts on the Node in PATH. This process may run on another, from some node_modules. */
function needsOwnNode(): boolean {
  const folders = (process.env.PATH ?? "").split(delimiter).filter((folder) => !folder.includes("node_modules"));
  const env = { ...process.env, PATH: folders.join(delimiter) };
  const version = spawnSync("node", ["-p", "process.versions.node"], { env, encoding: "utf8" }).stdout?.trim();
  return (version || process.versions.node).localeCompare(OLDEST_NODE, "en", { numeric: true }) < 0;
}

interface Manifest {
  scripts?: Record<string, string>;
  dependencies?: Record<string, string>;
  devDependencies?: Record<string, string>;
  allowScripts?: object;
}

const RUNS_POSTERN = /(^|&& *|; *|npx )postern .*\b(dev|serve|keys|deploy)\b/;

type ScriptNames = Record<keyof ReturnType<typeof scriptsFor>, string>;

/** Where a project has a script of its own by the usual name, Postern's goes beside it, as "auth:NAME". */
function scriptNamesIn({ scripts = {} }: Manifest): ScriptNames {
  const isFree = (name: string): boolean => scripts[name] === undefined || RUNS_POSTERN.test(scripts[name]);
  const nameFor = (name: string): string => [name, `auth:${name}`].find(isFree) ?? `postern:${name}`;
  return { start: nameFor("start"), keys: nameFor("keys"), deploy: nameFor("deploy") };
}

function readManifest(file: string, name: string): Manifest {
  if (!existsSync(file)) return { name, private: true, type: "module" } as Manifest;
  try {
    // Read leniently, a file in another encoding would be written back with its letters lost.
    return { ...JSON.parse(new TextDecoder("utf-8", { fatal: true }).decode(readFileSync(file))) };
  } catch (error) {
    throw new CommandError(`${file} is not JSON in UTF-8: ${(error as Error).message}`);
  }
}

/** Adds to a package.json, and replaces nothing that it holds. */
function withPostern(existing: Manifest, names: ScriptNames, production: string): Manifest {
  const own = ownManifest();
  const installed = { ...existing.dependencies, ...existing.devDependencies };
  const wanted = [...TOOLS, ...(needsOwnNode() ? ["node"] : [])].sort();
  const tools = wanted.filter((tool) => !installed[tool]).map((tool) => [tool, own.devDependencies[tool]]);
  const scripts = Object.entries(scriptsFor(production)).map(([name, command]) => [
    names[name as keyof ScriptNames],
    command,
  ]);
  return {
    ...existing,
    scripts: { ...Object.fromEntries(scripts), ...existing.scripts },
    dependencies: { ...existing.dependencies, ...(!installed.postern && { postern: `file:${packageRoot}` }) },
    devDependencies: { ...existing.devDependencies, ...Object.fromEntries(tools) },
    allowScripts: { ...own.allowScripts, ...existing.allowScripts },
  };
}

function init(directory: string): void {
  const name = `${basename(directory)
    .toLowerCase()
    .replace(/[^a-z\d]+/g, "-")
    .slice(0, 30)}-auth`.replace(/^-+/, "");
  const entryOf = (entry: string): string => `node_modules/postern/dist/functions/${entry}.js`;
  const { local, production } = settingsFilesIn(directory);
  const files = {
    "auth.config.ts": CONFIG,
    "wrangler.toml": wranglerToml({ name, entryOf, alias: { "#config": "./auth.config.ts" } }),
    [production]: PRODUCTION,
    // A new project gets the strict rules, to meet them before it is deployed. An existing one may not handle them.
    ...(!existsSync(join(directory, "auth.config.ts")) && { [local]: STRICT }),
  };
  const manifestFile = join(directory, "package.json");
  const manifest = readManifest(manifestFile, name);
  const scripts = scriptNamesIn(manifest);
  mkdirSync(directory, { recursive: true });
  for (const [file, text] of Object.entries(files)) {
    const kept = existsSync(join(directory, file));
    if (!kept) writeFileSync(join(directory, file), text, { mode: file.startsWith(".env") ? 0o600 : 0o644 });
    console.log(`${kept ? "Kept " : "Wrote"} ${file}`);
    if (kept && file.startsWith(".env") && !readFileSync(join(directory, file), "utf8").includes("AUTH_STRICT"))
      console.log(`      Add this to it, to be safe: ${STRICT.trim()}`);
  }
  const updated = withPostern(manifest, scripts, production);
  writeFileSync(manifestFile, `${JSON.stringify(updated, null, 2)}\n`);
  if (updated.devDependencies?.node !== manifest.devDependencies?.node)
    console.log(`Added the package node, since wrangler needs ${OLDEST_NODE}. All npm scripts here will run on it.`);

  const gitignore = join(directory, ".gitignore");
  const ignored = existsSync(gitignore) ? readFileSync(gitignore, "utf8").split(/\r?\n/) : [];
  const lines = [...new Set([...ignored, "node_modules/", ".postern/", ".wrangler*", local, production])];
  writeFileSync(gitignore, `${lines.filter(Boolean).join("\n")}\n`);

  const start = scripts.start === "start" ? "npm start" : `npm run ${scripts.start}`;
  const where = directory === (process.env.INIT_CWD ?? process.cwd()) ? "" : `, in ${printable(directory)}`;
  console.log(`Updated package.json and .gitignore\n\nTo run it${where}: npm install && ${start}`);
  console.log(`To deploy it: fill in ${production}, then npm run ${scripts.keys} && npm run ${scripts.deploy}`);
}

export function addInitCommand(program: Command): void {
  program
    .command("init [directory]")
    .description("write a project that runs and deploys the functions with its own auth.config.ts")
    .action((directory = ".") => init(resolve(directory)));
}
