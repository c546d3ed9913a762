import { median, type Sample } from "./measure.ts";

export type Goal = { atLeast: number } | { atMost: number };

/** A sample, alone or with the goal for the first sample's ratio to it. */
type Entrant = Sample | [Sample, Goal];

const WARM_UP_ROUNDS = 2;

function summary(values: number[], digits: number): string {
  const [middle, least, most] = [median(values), Math.min(...values), Math.max(...values)].map((value) =>
    value.toFixed(digits),
  );
  return `${middle?.padStart(8)} ${`(${least} to ${most})`.padEnd(20)}`;
}

export function verdict(value: number, goal: Goal): string {
  if ("atLeast" in goal) return `${value >= goal.atLeast ? "meets" : "MISSES"} at least ${goal.atLeast}`;
  return `${value <= goal.atMost ? "meets" : "MISSES"} at most ${goal.atMost}`;
}

/** Takes turns, there and back, and takes ratios within each round, so that a slow moment of the machine cancels out. */
export async function compare(title: string, entrants: Record<string, Entrant>, rounds = 7): Promise<void> {
  const results = Object.entries(entrants).map(([name, entrant]) => {
    const [sample, goal] = Array.isArray(entrant) ? entrant : [entrant];
    return { name, sample, goal, values: [] as number[] };
  });
  for (let round = -WARM_UP_ROUNDS; round < rounds; round++) {
    for (const { sample, values } of round % 2 ? results.toReversed() : results) {
      const value = await sample();
      if (round >= 0) values.push(value);
    }
  }

  console.log(`\n${title}`);
  const first = results[0]?.values ?? [];
  for (const { name, goal, values } of results) {
    const ratios = values.map((value, round) => (first[round] as number) / value);
    const comparison =
      values === first ? "" : `first / this ${summary(ratios, 2)} ${goal ? verdict(median(ratios), goal) : ""}`;
    console.log(`  ${name.padEnd(32)} ${summary(values, 1)} ${comparison}`.trimEnd());
  }
}
