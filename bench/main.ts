import { withCleanup } from "../cli/local/lifecycle.ts";
import { cold } from "./cold.ts";
import { flood } from "./flood.ts";
import { latencies } from "./latencies.ts";
import { profile } from "./profile.ts";
import { rates } from "./rates.ts";
import { scale } from "./scale.ts";
import type { OnExit } from "./world.ts";

// `npm run bench` runs every part. `npm run bench -- PART` runs one, and `-- scale USERS` takes a size.

const [wanted, users = "1000000"] = process.argv.slice(2);

const PARTS: Record<string, (onExit: OnExit) => Promise<void>> = {
  rates,
  latencies,
  cold,
  flood,
  profile,
  scale: (onExit) => scale(onExit, Number(users)),
};

if (wanted && !Object.hasOwn(PARTS, wanted)) throw new Error(`Choose from: ${Object.keys(PARTS).join(", ")}`);
for (const [name, part] of Object.entries(PARTS)) if (!wanted || wanted === name) await withCleanup(part);
