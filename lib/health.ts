import { isMigrated } from "../db/schema-version.ts";
import type { Context } from "./context.ts";
import { Problem } from "./problem.ts";

export async function checkHealth({ db }: Context): Promise<{ status: "ok" }> {
  if (await isMigrated(db)) return { status: "ok" };
  throw new Problem("database_unavailable", {
    retryAfter: 30,
    reason: "migrations are pending: run `postern migrate`",
  });
}
