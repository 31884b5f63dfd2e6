// @ts-nocheck: AssemblyScript, which `npm run kernels` checks and compiles.
// The coder for a page of contigs. ../contig_coder.ts lays out its memory, from `heapStart` on.

export { decodePage } from "./contigs_decode.ts";
export { encodePage, newTexts } from "./contigs_encode.ts";
export { FIELDS_SIZE } from "./contigs_model.ts";

export function heapStart(): usize {
  return __heap_base;
}
