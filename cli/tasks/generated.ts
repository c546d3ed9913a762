import { readFileSync } from "node:fs";
import { wranglerToml } from "../wrangler-config.ts";
import { openApiDocument } from "./openapi.ts";
import { apiReference } from "./reference.ts";

/** Files that are derived from the source, by path. A test fails when one is out of date. */
export function generatedFiles(): Record<string, string> {
  const openapi = JSON.stringify(openApiDocument(JSON.parse(readFileSync("package.json", "utf8")).version));
  return {
    "wrangler.toml": wranglerToml({ name: "postern", entryOf: (name) => `functions/${name}.ts` }),
    "schema/openapi.json": `${openapi}\n`,
    "docs/api.md": apiReference(JSON.parse(openapi)),
  };
}
