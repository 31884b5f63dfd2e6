// @ts-nocheck: AssemblyScript, which `npm run kernels` checks and compiles.
// The kernels of a search. src/find/kernels.ts lays out their memory, from `heapStart` on.

export { DECODED, decodeEdits, NAMES } from "../../codecs/dna/assembly/edits.ts";
export { placeSigns, resolve, RESOLVED, WANTED } from "../../codecs/dna/assembly/graph.ts";
export { alignGene, matchPattern, placeAligner, realign, WAVES } from "./align.ts";
export { ANCHOR, MAX_ANCHORS } from "./anchors.ts";
export { packLetters } from "./bases.ts";
export { markNode, setStride } from "./carry.ts";
export { placeRequests, REQUESTS } from "./gather.ts";
export { addGene, addGeneTable, placeGenes } from "./genes.ts";
export { finishMarks, placeMarks } from "./marks.ts";
export { addPattern, addPatternKeys, PATTERN_TABLE, placePatterns } from "./patterns.ts";
export { placeProbes, PROBE } from "./probes.ts";
export { markSeeds } from "./seeds.ts";

export function heapStart(): usize {
  return __heap_base;
}
