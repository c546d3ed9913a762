import { withCleanup } from "../cli/local/lifecycle.ts";
import { cold } from "./cold.ts";
import { flood } from "./flood.ts";
import { guards } from "./guards.ts";
import { latencies } from "./latencies.ts";
import { orgs } from "./orgs.ts";
import { profile } from "./profile.ts";
import { provider } from "./provider.ts";
import { rates } from "./rates.ts";
import { scale } from "./scale.ts";
import type { OnExit } from "./world.ts";
import { writes } from "./writes.ts";

// `npm run bench` runs every part. `npm run bench -- PART` runs one, `-- versus` all but `orgs` and `scale`, and `-- scale USERS`
// takes a size.

const [wanted, users = "1000000"] = process.argv.slice(2);

const PARTS: Record<string, (onExit: OnExit) => Promise<void>> = {
  rates,
  writes,
  guards,
  latencies,
  provider,
  cold,
  flood,
  profile,
  orgs,
  scale: (onExit) => scale(onExit, Number(users)),
};

const chosen = Object.entries(PARTS).filter(([name]) =>
  wanted === "versus" ? name !== "scale" && name !== "orgs" : !wanted || name === wanted,
);
if (chosen.length === 0) throw new Error(`Choose from: versus, ${Object.keys(PARTS).join(", ")}`);
for (const [, part] of chosen) await withCleanup(part);
