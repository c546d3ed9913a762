import { existsSync } from "node:fs";
import { FUNCTION_NAMES } from "../../schema/functions.ts";

// Which code may import which. `npm run generate` turns this into Biome's rules, in biome.layers.json.

/** From the bottom up. A floor of lib/ imports only those before it. */
const FLOORS = ["base", "effects", "sessions", "features", "http"];

/** A folder imports only those before it, so folders form no loop. List a new folder once another imports it. */
const FOLDERS: Record<string, string[]> = {
  effects: ["throttle", "outbox", "mail", "events", "activity"],
  features: [
    ...[
      "links",
      "password-policy",
      "apis",
      "clients",
      "devices",
      "activity",
      "accounts",
      "orgs",
      "api-keys",
      "roles",
      "login",
      "providers",
    ],
    ...[
      "factors",
      "passkeys",
      "consents",
      "oauth-server",
      "authorization",
      "revocations",
      "verify",
      "upkeep",
      "console",
    ],
  ],
};

/** What the guard shares with the server. These files need no database and no settings. */
const PURE = [
  "origin",
  "requirement",
  "settings/known-keys",
  "time/freshness",
  "tokens/claims",
  "tokens/dpop",
  "tokens/revocation-list",
];

interface Ban {
  group: string[];
  message: string;
}

const folders = (names: string[]): string[] => names.map((name) => `**/${name}/**`);

const NODE: Ban = { group: ["node:*"], message: "Node-only code belongs in cli/." };
const SQL: Ban = { group: ["drizzle-orm", "drizzle-orm/**", "@libsql/**"], message: "SQL belongs in db/." };
const HONO: Ban = { group: ["hono", "hono/**"], message: "Hono belongs in lib/http/." };

const UNSCOPED: Ban = {
  group: ["**/tables/**", "**/connection.ts"],
  message: "An organisation's queries start from its Tenant, which adds its id.",
};

const LAYERS = ["schema", "db", "lib", "ui", "functions", "sdk", "cli"];

const onlyLayers = (layer: string, allowed: string[], exceptions: string[] = []): Ban => ({
  group: [
    ...folders(LAYERS.filter((other) => other !== layer && !allowed.includes(other))),
    ...exceptions.map((path) => `!**/${path}`),
  ],
  message: `${layer}/ may import only: ${[...allowed, ...exceptions].join(", ") || "itself"}.`,
});

function floorBans(floor: string): Ban[] {
  const inLib = [NODE, SQL, onlyLayers("lib", ["db", "schema"])];
  const above = FLOORS.slice(FLOORS.indexOf(floor) + 1);
  if (above.length === 0) return inLib;
  return [...inLib, HONO, { group: folders(above), message: `lib/${floor}/ may import only the floors below it.` }];
}

/** Leave out `folder` for the unlisted folders: they may import any listed folder, and no folder may import them. */
function folderBan(floor: string, listed: string[], folder?: string): Ban {
  const allowed = folder ? listed.slice(0, listed.indexOf(folder)) : listed;
  return {
    group: ["../*/**", "!../../**", ...allowed.map((name) => `!../${name}/**`), `**/${floor}/**`],
    message: `A folder of lib/${floor}/ may import only those before it in cli/tasks/layers.ts.`,
  };
}

/** `up` leads to functions/. A function may have a folder of its own name. */
const otherFunctions = (up: string, own = "support"): Ban => ({
  group: [`${up}*.ts`, `${up}*/**`, `!${up}../**`, `!${up}support/**`, `!${up}${own}/**`],
  message: "No function imports another.",
});

const override = (includes: string[], patterns: Ban[]): object => ({
  includes,
  linter: { rules: { style: { noRestrictedImports: { level: "error", options: { patterns } } } } },
});

/** Where several overrides match a file, Biome takes only the last one's list, so each override lists all its bans. */
export function biomeLayers(): object {
  const functions = [NODE, SQL, onlyLayers("functions", ["lib", "ui", "schema"])];
  const pure = PURE.map((file) => `lib/base/${file}.ts`);
  return {
    overrides: [
      override(["schema/**"], [NODE, HONO, onlyLayers("schema", [])]),
      override(["db/**"], [NODE, HONO, onlyLayers("db", ["schema"])]),
      override(
        ["db/orgs/**", "!db/orgs/tenant.ts", "!db/orgs/lookups.ts"],
        [NODE, HONO, onlyLayers("db", ["schema"]), UNSCOPED],
      ),
      override(["ui/**"], [NODE, SQL, onlyLayers("ui", ["schema"])]),
      override(["sdk/**"], [NODE, SQL, onlyLayers("sdk", ["schema"], pure)]),
      override(["functions/**"], functions),
      override(["functions/*", "!functions/all.ts"], [...functions, otherFunctions("./")]),
      override(["functions/*/**", "!functions/support/mount.ts"], [...functions, otherFunctions("../")]),
      ...FUNCTION_NAMES.filter((name) => existsSync(`functions/${name}`)).map((name) =>
        override([`functions/${name}.ts`], [...functions, otherFunctions("./", name)]),
      ),
      // A file of lib/ that is on no floor gets the rules of the lowest floor.
      override(["lib/**"], floorBans("base")),
      ...FLOORS.slice(1).map((floor) => override([`lib/${floor}/**`], floorBans(floor))),
      ...Object.entries(FOLDERS).flatMap(([floor, listed]) =>
        [undefined, ...listed].map((folder) =>
          override([`lib/${floor}/${folder ?? "*"}/**`], [...floorBans(floor), folderBan(floor, listed, folder)]),
        ),
      ),
      ...Object.keys(FOLDERS).map((floor) =>
        override(
          [`lib/${floor}/*/*/**`],
          [
            ...floorBans(floor),
            {
              group: ["../../*/**", "!../../../**", `**/${floor}/**`],
              message: "A subfolder imports no other folder of its floor.",
            },
          ],
        ),
      ),
    ],
  };
}
