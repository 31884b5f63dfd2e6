import type { Cost } from "./run.ts";
import { scaled } from "./scale.ts";

/** One measured run, by the name that it has in a table. */
export type Entries = Record<string, () => Promise<Cost>>;

/** Seconds. A run this long evens out its own noise, and repeating it would take minutes. */
const LONG = 6;

export function median(values: readonly number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/**
 * The median cost of each entry. They take turns, so that a slow spell of the machine falls on all
 * alike, and the median discards the first round's cold caches.
 */
export async function race(entries: Entries, rounds: number): Promise<Record<string, Cost>> {
  const runs = Object.entries(entries).map(([name, once]) => ({ name, once, costs: [] as Cost[] }));
  for (let round = 0; round < scaled(rounds); round++) {
    for (const { once, costs } of runs) {
      if (round === 0 || costs[0].seconds < LONG) costs.push(await once());
    }
  }
  return Object.fromEntries(runs.map(({ name, costs }) => [name, {
    seconds: median(costs.map(({ seconds }) => seconds)),
    peak: median(costs.map(({ peak }) => peak)),
  }]));
}
