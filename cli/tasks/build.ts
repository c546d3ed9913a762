import { execFileSync } from "node:child_process";
import { cpSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { build } from "esbuild";

// Compiles the package into dist/, file by file, so that it has the checkout's layout.

rmSync("dist", { recursive: true, force: true });
execFileSync(process.execPath, ["node_modules/typescript/bin/tsc", "--noCheck"], { stdio: "inherit" });

cpSync("db/migrations", "dist/db/migrations", { recursive: true });
// The command is bundled with Drizzle, whose hundreds of small files take a second to load.
const { version, type, sideEffects, imports, dependencies } = JSON.parse(readFileSync("package.json", "utf8"));
rmSync("dist/cli", { recursive: true });
await build({
  entryPoints: ["cli/main.ts"],
  outdir: "dist/cli",
  bundle: true,
  splitting: true,
  format: "esm",
  platform: "node",
  target: "node20",
  external: [...Object.keys(dependencies).filter((name) => name !== "drizzle-orm"), "miniflare"],
});

// The nearest package.json resolves `#` imports, so dist/ gets one that points at compiled files.
writeFileSync("dist/package.json", JSON.stringify({ version, type, sideEffects, imports }).replaceAll('.ts"', '.js"'));
