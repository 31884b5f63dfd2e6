// @ts-nocheck: AssemblyScript, which `npm run kernels` checks and compiles.
// The matcher's kernels. src/codecs/dna/match/pool.ts lays out their memory, from `heapStart` on.

export { equalsQuery, setQuery } from "./align.ts";
export { match } from "./match.ts";
export { addEntry, indexLiterals, indexVariant, placePool, placeTables } from "./pool.ts";
export { SCRIPT, SOURCES, startScript } from "./script.ts";

export function heapStart(): usize {
  return __heap_base;
}
