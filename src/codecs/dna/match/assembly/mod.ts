// @ts-nocheck: AssemblyScript, which `npm run kernels` checks and compiles.
// The matcher's kernels. ../pool.ts lays out their memory, from `heapStart` on.

export { DECODED, decodeEdits, encodeEdits, NAMES } from "../../assembly/edits.ts";
export { placeSigns, resolve, RESOLVED, WANTED } from "../../assembly/graph.ts";
export { equalsQuery, setQuery } from "./align.ts";
export { allowSources } from "./candidates.ts";
export { match, repeatsAt } from "./match.ts";
export { clearPages, keepPages, placePages } from "./pages.ts";
export { addStretch, indexLiterals, indexVariants, placeTables, useLiteralTable } from "./pool.ts";
export { SCRIPT, SOURCES, startScript, tallyChanges } from "./script.ts";

export function heapStart(): usize {
  return __heap_base;
}
