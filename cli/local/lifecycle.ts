const SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;

/** Resolves on Ctrl-C or SIGTERM, or when the npm that started this process is gone. */
export function untilStopped(): Promise<void> {
  return new Promise((resolve) => {
    for (const signal of SIGNALS) {
      // Miniflare's own handlers exit at once, before sqld has closed its files.
      process.removeAllListeners(signal);
      process.on(signal, () => resolve());
    }
    if (!process.env.npm_lifecycle_event) return;
    // The shell between npm and this process does not pass signals on.
    const parent = process.ppid;
    setInterval(() => process.ppid !== parent && resolve(), 200).unref();
  });
}

/** Runs `work`, then undoes what it started, last first, whether it ended well or not. */
export async function withCleanup<Result>(
  work: (onExit: (undo: () => unknown) => void) => Promise<Result>,
): Promise<Result> {
  const undos: (() => unknown)[] = [];
  try {
    return await work((undo) => undos.unshift(undo));
  } finally {
    for (const undo of undos) await undo();
  }
}

/** Stands in for Cloudflare's cron. Returns the function that stops it, after the run in progress. */
export function repeatEvery(intervalMs: number, work: () => Promise<unknown>): () => Promise<unknown> {
  let running: Promise<unknown> | undefined;
  const timer = setInterval(
    () => {
      running ??= work()
        // The run has logged why it failed, and the next one tries again.
        .catch(() => undefined)
        .finally(() => {
          running = undefined;
        });
    },
    Math.min(intervalMs, 2 ** 31 - 1),
  );
  return async () => {
    clearInterval(timer);
    await running;
  };
}
