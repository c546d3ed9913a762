import { execFileSync } from "node:child_process";
import { cpSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { build } from "esbuild";

// Compiles the package into dist/, file by file, so that it has the checkout's layout.

rmSync("dist", { recursive: true, force: true });
execFileSync(process.execPath, ["node_modules/typescript/bin/tsc", "-p", "tsconfig.build.json", "--noCheck"], {
  stdio: "inherit",
});

cpSync("db/migrations", "dist/db/migrations", { recursive: true });
// The command is bundled with Drizzle, whose hundreds of small files take a second to load.
const { version, type, sideEffects, imports, dependencies } = JSON.parse(readFileSync("package.json", "utf8"));
for (const file of readdirSync("dist/cli", { recursive: true, encoding: "utf8" })) {
  if (file.endsWith(".js")) rmSync(`dist/cli/${file}`);
}
await build({
  entryPoints: ["cli/main.ts", "cli/node.ts", "cli/testing.ts"],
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
