// @ts-nocheck: AssemblyScript, which `npm run kernels` checks and compiles.
// The kernels that encode and decode one block. ../kernels.ts lays out their memory, from
// `heapStart` on.

export { DECODED, decodeEdits, NAMES } from "./edits.ts";
export { likelyGain } from "./gain.ts";
export { countBases, decodeGaps, encodeGaps, findGaps, insertGaps, removeGaps } from "./gaps.ts";
export { placeSigns, resolve, RESOLVED, WANTED } from "./graph.ts";
export { applyRuns, encodeLayout } from "./layout.ts";
export { isRna, pack, PACKED } from "./pack.ts";
export { scan, SCANNED } from "./scan.ts";
export { writeText } from "./text.ts";
export { unpack } from "./unpack.ts";

export function heapStart(): usize {
  return __heap_base;
}
