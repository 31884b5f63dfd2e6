import { bareSeconds, type Cost } from "./run.ts";
import { scaled } from "./scale.ts";

/** One measured run, by the name that it has in a table. */
export type Entries = Record<string, () => Promise<Cost>>;

/** Seconds. A run this long evens out its own noise, and repeating it would take minutes. */
const LONG = 6;

/** The rounds that measure memory and warm the caches. Only a long run is timed in them. */
const PEAK_ROUNDS = 3;

export function median(values: readonly number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/** The median cost of each entry. They take turns, so that a slow spell falls on all alike. */
export async function race(entries: Entries, rounds: number): Promise<Record<string, Cost>> {
  const runs = Object.entries(entries)
    .map(([name, once]) => ({ name, once, costs: [] as Cost[], times: [] as number[] }));
  for (const { once, costs } of runs) costs.push(await once());
  const short = runs.filter(({ costs }) => costs[0].seconds < LONG);
  for (let round = 1; round < scaled(PEAK_ROUNDS); round++) {
    for (const { once, costs } of short) costs.push(await once());
  }
  for (let round = 0; round < scaled(rounds); round++) {
    for (const { once, times } of short) times.push(await bareSeconds(once));
  }
  return Object.fromEntries(runs.map(({ name, costs, times }) => [name, {
    seconds: times.length > 0 ? median(times) : costs[0].seconds,
    peak: median(costs.map(({ peak }) => peak)),
  }]));
}
