// @ts-nocheck: AssemblyScript, which `npm run kernels` checks and compiles.
// The codec's kernels. src/codec/kernels.ts lays out their memory, from `heapStart` on.

export { DECODED, decodeEdits } from "./edits.ts";
export { applyRuns, encodeLayout } from "./layout.ts";
export { isRna, pack, PACKED } from "./pack.ts";
export { copyBases } from "./packed.ts";
export { scan, SCANNED } from "./scan.ts";
export { crc32 } from "./crc.ts";
export { likelyGain } from "./gain.ts";
export { checksum } from "../../seekable/assembly/checksum.ts";
export { decodeBlock, inspectFrame, writeText } from "./text.ts";
export { unpack } from "./unpack.ts";

export function heapStart(): usize {
  return __heap_base;
}
