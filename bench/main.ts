import { withCleanup } from "../cli/local/lifecycle.ts";
import { scale } from "./scale.ts";
import { versus } from "./versus.ts";

// `npm run bench` runs everything. `-- versus`, or `-- scale USERS`, runs one part.

const [part, users] = process.argv.slice(2);
if (part !== "scale") await withCleanup(versus);
if (part !== "versus") {
  for (const count of users ? [Number(users)] : [100_000, 1_000_000])
    await withCleanup((onExit) => scale(onExit, count));
}
