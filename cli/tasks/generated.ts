import { wranglerToml } from "../wrangler-config.ts";

/** Files that are derived from the source, by path. A test fails when one is out of date. */
export function generatedFiles(): Record<string, string> {
  return {
    "wrangler.toml": wranglerToml({ name: "postern", entryOf: (name) => `functions/${name}.ts` }),
  };
}
