import autocannon from "autocannon";

export interface Target {
  url: string;
  headers?: Record<string, string>;
}

export type Sample = () => Promise<number>;

export const PASSWORD = "a benchmark passphrase";

/** Any status but 200 and 201 fails the run. */
export async function call({ url, headers }: Target, body?: object): Promise<Response> {
  const json = body && { method: "POST", body: JSON.stringify(body) };
  const response = await fetch(url, {
    ...json,
    headers: { ...(body && { "Content-Type": "application/json" }), ...headers },
  });
  const text = await response.text();
  if (response.status > 201 || text === "null")
    throw new Error(`${url} answered ${response.status}: ${text.slice(0, 300)}`);
  return new Response(text, response);
}

export async function timed(work: () => Promise<unknown>): Promise<number> {
  const started = performance.now();
  await work();
  return performance.now() - started;
}

export const median = (values: number[]): number => values.toSorted((a, b) => a - b)[values.length >> 1] as number;

export const latency =
  (count: number, work: () => Promise<unknown>): Sample =>
  async () => {
    const times = [];
    for (let index = 0; index < count; index++) times.push(await timed(work));
    return median(times);
  };

export const throughput =
  (target: Target): Sample =>
  async () => {
    // Better Auth answers a dead session with 200 and "null".
    const result = await autocannon({ ...target, connections: 16, duration: 1, verifyBody: (body) => body !== "null" });
    if (result.non2xx + result.errors + result.mismatches > 0) throw new Error(`${target.url} gave unexpected answers`);
    return result["2xx"] / result.duration;
  };

/** Takes turns, so that a slow moment of the machine falls on all alike. The first round is warm-up. */
export async function compare(title: string, samples: Record<string, Sample>, rounds = 3): Promise<void> {
  const results = Object.entries(samples).map(([name, sample]) => ({ name, sample, values: [] as number[] }));
  for (let round = 0; round <= rounds; round++) {
    for (const { sample, values } of results) {
      const value = await sample();
      if (round > 0) values.push(value);
    }
  }
  console.log(`\n${title}`);
  const first = median(results[0]?.values ?? []);
  for (const [index, { name, values }] of results.entries()) {
    const spread = `${Math.min(...values).toFixed(1)} to ${Math.max(...values).toFixed(1)}`;
    console.log(
      `  ${name.padEnd(36)} ${median(values).toFixed(1).padStart(8)}  (${spread})${index > 0 ? `  first / this = ${(first / median(values)).toFixed(2)}` : ""}`,
    );
  }
}
