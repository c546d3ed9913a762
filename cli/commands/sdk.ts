import { execSync } from "node:child_process";
import { cpSync, existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, posix, resolve } from "node:path";
import type { Command } from "commander";
import { CommandError } from "../failure.ts";
import { printable } from "../output.ts";
import { ownManifest, packageRoot } from "../paths.ts";

const IMPORT = /(?:^(?:import|export)\b[^;"=]* from |^import |\bimport\()"([^"]+)"/gm;

/** The built files that these entry points need, with their types, and the packages that those import. */
function closureOf(entries: string[]): { files: Set<string>; packages: Set<string> } {
  const files = new Set(entries.flatMap((entry) => [entry, entry.replace(/\.js$/, ".d.ts")]));
  const packages = new Set<string>();
  for (const file of files) {
    for (const [, path = ""] of readFileSync(join(packageRoot, file), "utf8").matchAll(IMPORT)) {
      const extension = file.endsWith(".d.ts") ? ".d.ts" : ".js";
      if (path.startsWith(".")) files.add(posix.join(posix.dirname(file), path).replace(/\.[jt]s$/, extension));
      else packages.add(/^(@[^/]+\/)?[^/]+/.exec(path)?.[0] ?? path);
    }
  }
  return { files, packages };
}

/** Returns the name of the tarball. */
function packSdk(directory: string): string {
  const { version, license, exports, dependencies, peerDependencies, peerDependenciesMeta } = ownManifest();
  const entries = Object.entries(exports).filter(([, file]) => file.startsWith("./dist/sdk/"));
  if (!existsSync(join(packageRoot, "dist/sdk"))) throw new CommandError("Postern is not built. Run `npm run build`.");
  const { files, packages } = closureOf(entries.map(([, file]) => posix.normalize(file)));
  const manifest = {
    name: "postern-sdk",
    version,
    description: "Postern's client and guard, without the server",
    license,
    type: "module",
    sideEffects: false,
    exports: Object.fromEntries(entries),
    dependencies: Object.fromEntries(
      Object.entries(dependencies).filter(([name]) => packages.has(name) && name !== "hono"),
    ),
    // Only Hono's types are used, and they must be those of the app's own Hono, if it has one.
    peerDependencies: { ...peerDependencies, hono: ">=4" },
    peerDependenciesMeta,
  };

  const draft = mkdtempSync(join(tmpdir(), "postern-sdk-"));
  try {
    for (const file of [...files, "LICENSE"]) cpSync(join(packageRoot, file), join(draft, file));
    writeFileSync(join(draft, "package.json"), JSON.stringify(manifest, null, 2));
    const tarball = execSync("npm pack --silent", { cwd: draft, encoding: "utf8" }).trim();
    mkdirSync(directory, { recursive: true });
    cpSync(join(draft, tarball), join(directory, tarball));
    return tarball;
  } finally {
    rmSync(draft, { recursive: true, force: true });
  }
}

export function addSdkCommand(program: Command): void {
  program
    .command("sdk [directory]")
    .description("write a package of the client and the guard alone, for an app to install")
    .action((directory = ".") => {
      const tarball = packSdk(resolve(directory));
      console.log(
        `Wrote ${printable(join(directory, tarball))}\n\nTo install it there: npm install postern@file:${tarball}`,
      );
    });
}
