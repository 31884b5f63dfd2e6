import { OPTIONS } from "./options.ts";
import { duration, megabytes } from "./report.ts";
import { bareSeconds, type Cost } from "./run.ts";

/** One measured run, by the name that it has in a table. */
export type Entries = Record<string, () => Promise<Cost>>;

/** Seconds. In a run this long, GNU time and cold caches are lost in the noise. */
const LONG = 1;

export function median(values: readonly number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/** Prints what a run cost as soon as it is known, and passes it on. */
export function logged(name: string, cost: Cost): Cost {
  console.log(`  ${name}: ${duration(cost.seconds)}, ${megabytes(cost.peak)}`);
  return cost;
}

/**
 * The median time of each entry. They take turns, so that a slow spell falls on all alike, and each
 * stops after `rounds` or when it has had its `--seconds`. A first run measures memory and warms
 * the caches, and its time counts only if it is long or the only one.
 */
export async function race(entries: Entries, rounds = 11): Promise<Record<string, Cost>> {
  const runners = [];
  for (const [name, once] of Object.entries(entries)) {
    const first = logged(name, await once());
    const times = first.seconds < LONG ? [] : [first.seconds];
    runners.push({ name, once, first, times, spent: first.seconds });
  }
  for (let round = 0; round < rounds; round++) {
    for (const runner of runners.filter(({ spent }) => spent < OPTIONS.seconds)) {
      const seconds = await bareSeconds(runner.once);
      runner.times.push(seconds);
      runner.spent += seconds;
    }
  }
  return Object.fromEntries(
    runners.map((
      { name, first, times },
    ) => [name, times.length > 0 ? { ...first, seconds: median(times) } : first]),
  );
}
