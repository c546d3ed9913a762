import { deleteExpired } from "../../../db/prune.ts";
import { noteMaintenance } from "../../../db/runs.ts";
import { buildOf } from "../../base/build.ts";
import type { Context } from "../../base/context.ts";
import { createContext, type Execution, type Host, IN_BACKGROUND } from "../../base/host.ts";
import { logFailure } from "../../base/log.ts";
import type { Env } from "../../base/settings/settings.ts";
import { deliverDue } from "../../effects/outbox/deliver.ts";
import { applyRetention, sealNewEntries } from "../activity/seal.ts";
import { sendLogout } from "../oauth-server/backchannel.ts";
import { feedStart } from "../revocations/feed.ts";

/** Small batches, because sign-ins wait for the database's single writer. */
const PRUNE_BATCH = 500;
const MAX_PRUNE_ROUNDS = 60;

async function prune({ db, settings }: Context): Promise<{ pruned: number }> {
  let pruned = 0;
  for (let round = 0; round < MAX_PRUNE_ROUNDS; round++) {
    const counts = (await db.batch(deleteExpired(Date.now(), feedStart(settings), PRUNE_BATCH))).map(
      ({ rowsAffected }) => rowsAffected,
    );
    pruned += counts.reduce((sum, count) => sum + count);
    if (counts.every((count) => count < PRUNE_BATCH)) break;
  }
  return { pruned };
}

export interface MaintenanceReport {
  failed: string[];
  sealed?: number;
  head?: string;
}

/** Each task is bounded, is safe beside another run, and runs even if the one before it failed. */
export async function maintain(ctx: Context): Promise<MaintenanceReport> {
  const report: MaintenanceReport = { failed: [] };
  const tasks = { prune, retention: applyRetention, seal: sealNewEntries, outbox: deliverDue };
  for (const [task, run] of Object.entries(tasks)) {
    try {
      Object.assign(report, await run({ ...ctx, sendLogout }));
    } catch (error) {
      report.failed.push(task);
      logFailure(error, { request_id: ctx.requestId, task });
    }
  }
  const run = { at: Date.now(), failed: report.failed, build: JSON.stringify(await buildOf(ctx.settings)) };
  await ctx.db
    .run(noteMaintenance(run))
    .catch((error: unknown) => logFailure(error, { request_id: ctx.requestId, task: "note the run" }));
  return report;
}

/** A scheduled run. It logs each new head of the seal chain, so that a copy exists outside the database. */
export async function maintainOnSchedule(env: Env, execution: Execution, host: Host): Promise<MaintenanceReport> {
  const caller = { actor: { type: "system", id: null } as const, ip: null, userAgent: null, languages: [] };
  const report = await maintain(createContext(env, execution, host, caller, { timeLimit: IN_BACKGROUND }));
  if (report.sealed)
    console.log(JSON.stringify({ level: "info", task: "seal", sealed: report.sealed, head: report.head }));
  return report;
}
