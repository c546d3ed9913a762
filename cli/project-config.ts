import { existsSync, statSync } from "node:fs";
import { dirname, isAbsolute, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import type { Plugin } from "esbuild";
import { checkConfig } from "../lib/base/settings/check-config.ts";
import type { Config } from "../lib/config.ts";
import { CommandError } from "./failure.ts";

export function findConfigFile(): string | undefined {
  const file = resolve("auth.config.ts");
  return existsSync(file) ? file : undefined;
}

const editTimes = new WeakMap<Config, number>();

/** When a loaded configuration, or a file that it imports, was last saved. */
export const configEditedAt = (config: Config): number => editTimes.get(config) ?? 0;

export const JSX_OPTIONS = { jsx: "automatic", jsxImportSource: "hono/jsx" } as const;

export function buildFailure(error: unknown): never {
  const [first] = (error as { errors?: { text: string; location?: { file: string; line: number } }[] }).errors ?? [];
  if (!first) throw error;
  throw new CommandError(`${first.location?.file}:${first.location?.line}: ${first.text}`);
}

/** A module loaded from a data: URL cannot import packages by name, so each name is replaced with its file's URL. */
const packagesByUrl: Plugin = {
  name: "packages-by-url",
  setup(build) {
    build.onResolve({ filter: /^[@\w]/ }, async ({ path, kind, resolveDir, pluginData }) => {
      if (pluginData || kind === "entry-point") return undefined;
      const found = await build.resolve(path, { kind, resolveDir, pluginData: true });
      if (!isAbsolute(found.path) || /\.tsx?$/.test(found.path)) return undefined;
      return { path: pathToFileURL(found.path).href, external: true };
    });
  },
};

/** Tells of each file that is read, and of each that is imported and may not exist yet. */
const reporting = (onRead: (path: string) => void): Plugin => ({
  name: "reporting",
  setup(build) {
    build.onLoad({ filter: /./ }, ({ path }) => void onRead(path));
    build.onResolve({ filter: /^\./ }, ({ path, resolveDir }) => {
      for (const file of [path, `${path.replace(/\.js$/, "")}.ts`]) onRead(resolve(resolveDir, file));
      return undefined;
    });
  },
});

/** Compiles the config file first, because Node 20 cannot import TypeScript and no Node imports JSX. */
export async function loadConfig(
  file: string | undefined = findConfigFile(),
  onRead?: (path: string) => void,
): Promise<Config> {
  if (!file) return {};
  const { build } = await import("esbuild");
  const { outputFiles, metafile } = await build({
    ...JSX_OPTIONS,
    entryPoints: [file],
    absWorkingDir: dirname(file),
    bundle: true,
    write: false,
    metafile: true,
    format: "esm",
    platform: "node",
    logLevel: "silent",
    plugins: [packagesByUrl, ...(onRead ? [reporting(onRead)] : [])],
  }).catch(buildFailure);
  const source = Buffer.from(outputFiles[0]?.contents ?? []).toString("base64");
  const loaded = await import(/* @vite-ignore */ `data:text/javascript;base64,${source}`).catch((error: Error) => {
    throw new CommandError(`${file} failed to load: ${error.message}`);
  });
  if (!loaded.default) throw new CommandError(`${file} must export its configuration as the default`);
  const savedAt = (input: string): number =>
    statSync(resolve(dirname(file), input), { throwIfNoEntry: false })?.mtimeMs ?? 0;
  try {
    editTimes.set(loaded.default, Math.max(...Object.keys(metafile.inputs).map(savedAt)));
    return checkConfig(loaded.default);
  } catch (error) {
    throw new CommandError(`${file}: ${(error as Error).message}`);
  }
}
