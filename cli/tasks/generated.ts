import { readFileSync } from "node:fs";
import { siApple, siGithub, siGoogle } from "simple-icons";
import { wranglerToml } from "../wrangler-config.ts";
import { biomeLayers } from "./layers.ts";
import { openApiDocument } from "./openapi/document.ts";
import { apiReference, errorReference } from "./openapi/reference.ts";

/** Files that are derived from the source, by path. A test fails when one is out of date. */
export function generatedFiles(): Record<string, string> {
  const { version } = JSON.parse(readFileSync("package.json", "utf8"));
  const openapi = JSON.stringify(openApiDocument(version));
  return {
    "wrangler.toml": wranglerToml({ name: "postern", entryOf: (name) => `functions/${name}.ts` }),
    "schema/openapi.json": `${openapi}\n`,
    "schema/version.ts": `// Written by \`npm run generate\`.\nexport const VERSION = "${version}";\n`,
    "biome.layers.json": `${JSON.stringify(biomeLayers())}\n`,
    // Three paths, so that an installed Postern does not need the whole set of icons.
    "ui/pages/marks.json": `${JSON.stringify({ apple: siApple.path, github: siGithub.path, google: siGoogle.path })}\n`,
    "docs/api.md": apiReference(JSON.parse(openapi)),
    "docs/errors.md": errorReference(),
  };
}
