import fc from "fast-check";

/** Seeded, so that a failure can be run again. */
export const holds = (...parts) => fc.assert(fc.property(...parts), { seed: 20261218, numRuns: 300 });
