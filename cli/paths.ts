import { readFileSync } from "node:fs";
import { dirname, extname, join } from "node:path";
import { fileURLToPath } from "node:url";

const here = fileURLToPath(import.meta.url);

/** The checkout, or dist/ of the installed package: both have the same layout. */
export const codeRoot: string = dirname(dirname(here));

export const packageRoot: string = extname(here) === ".ts" ? codeRoot : dirname(codeRoot);

export const entryFile = (name: string): string => join(codeRoot, "functions", name + extname(here));

interface Manifest {
  version: string;
  license: string;
  engines: { node: string };
  exports: Record<string, string>;
  dependencies: Record<string, string>;
  devDependencies: Record<string, string>;
  peerDependencies: Record<string, string>;
  peerDependenciesMeta: object;
  allowScripts: Record<string, boolean>;
}

/** Postern's own package.json. */
export const ownManifest = (): Manifest => JSON.parse(readFileSync(join(packageRoot, "package.json"), "utf8"));
