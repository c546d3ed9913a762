import { UnavailableError } from "./upstream.ts";

const POLL_MS = 4;
/** A request can be cancelled in the middle of a load, and then never says so. */
const TAKE_OVER_MS = 750;
const PAUSE_AFTER_FAILURE_MS = 200;

/**
 * Keeps shared data no older than its reader allows, with one load at a time. Workers forbid waiting on
 * another request's promise, so requests share only timestamps, and each waits on timers of its own.
 */
export function keepFresh(load: () => Promise<void>, timeoutMs: number): (maxAgeMs: number) => Promise<void> {
  // When the last good load began: whatever happened before that is in the data.
  let currentAsOf = Number.NEGATIVE_INFINITY;
  let loadingSince = 0;
  let failure: { at: number; error: unknown } | undefined;

  async function reload(): Promise<void> {
    const startedAt = Date.now();
    loadingSince = startedAt;
    try {
      await load();
      currentAsOf = Math.max(currentAsOf, startedAt);
    } catch (error) {
      failure = { at: Date.now(), error };
    } finally {
      if (loadingSince === startedAt) loadingSince = 0;
    }
  }

  const justFailed = (): boolean => failure !== undefined && Date.now() - failure.at < PAUSE_AFTER_FAILURE_MS;
  const mayLoad = (): boolean => !justFailed() && Date.now() - loadingSince > TAKE_OVER_MS;

  return async (maxAgeMs) => {
    const arrivedAt = Date.now();
    // One request loads early, so that under steady traffic the others never wait.
    if (arrivedAt - currentAsOf > maxAgeMs / 2 && mayLoad()) await reload();
    while (arrivedAt - currentAsOf > maxAgeMs) {
      if (justFailed()) throw failure?.error;
      if (Date.now() - arrivedAt > timeoutMs) throw new UnavailableError("Postern did not answer in time");
      await (mayLoad() ? reload() : new Promise((resolve) => setTimeout(resolve, POLL_MS)));
    }
  };
}
