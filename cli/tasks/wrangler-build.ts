import { mkdtempSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { wrangler } from "../deploy/wrangler.ts";
import { MAIN_MODULE, type Modules } from "../local/bundle.ts";

export interface Built {
  modules: Modules;
  /** The source files that left bytes in the bundle. */
  sources: string[];
}

export const gzippedBytes = (modules: Modules): number =>
  Object.values(modules).reduce((sum, { contents }) => sum + gzipSync(contents).length, 0);

/** What `wrangler deploy --dry-run --env NAME` would upload. The name "" is the single Worker. */
export async function buildWithWrangler(name: string): Promise<Built> {
  const outdir = mkdtempSync(join(tmpdir(), "postern-build-"));
  try {
    await wrangler(["deploy", "--env", name, "--dry-run", "--outdir", outdir, "--metafile"], { quiet: true });
    const modules: Modules = {};
    for (const file of readdirSync(outdir)) {
      if (file.endsWith(".js"))
        modules[MAIN_MODULE] = { type: "esm", contents: readFileSync(join(outdir, file), "utf8") };
      if (file.endsWith(".wasm")) modules[file] = { type: "wasm", contents: readFileSync(join(outdir, file)) };
    }
    const outputs: Record<string, { inputs: Record<string, { bytesInOutput: number }> }> = JSON.parse(
      readFileSync(join(outdir, "bundle-meta.json"), "utf8"),
    ).outputs;
    const inputs = Object.values(outputs).flatMap((output) => Object.entries(output.inputs));
    return { modules, sources: inputs.filter(([, { bytesInOutput }]) => bytesInOutput > 0).map(([path]) => path) };
  } finally {
    rmSync(outdir, { recursive: true, force: true });
  }
}
