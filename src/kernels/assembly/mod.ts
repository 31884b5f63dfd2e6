// @ts-nocheck: AssemblyScript, which `npm run kernels` checks and compiles.
// The kernels of src/archive, src/codec and src/seekable, in one binary so that a read compiles only
// one. Each instance's user lays out its memory, from `heapStart` on.

export { hashNames } from "../../archive/index/assembly/names.ts";
export { crc32 } from "../../codec/assembly/crc.ts";
export { DECODED, decodeEdits } from "../../codec/assembly/edits.ts";
export { likelyGain } from "../../codec/assembly/gain.ts";
export { applyRuns, encodeLayout } from "../../codec/assembly/layout.ts";
export { isRna, pack, PACKED } from "../../codec/assembly/pack.ts";
export { copyBases } from "../../codec/assembly/packed.ts";
export { scan, SCANNED } from "../../codec/assembly/scan.ts";
export {
  decodeBlock,
  decompressInspected,
  inspectFrame,
  writeText,
} from "../../codec/assembly/text.ts";
export { unpack } from "../../codec/assembly/unpack.ts";
export { decompress } from "../../seekable/assembly/blocks.ts";
export { checksum } from "../../seekable/assembly/checksum.ts";

export function heapStart(): usize {
  return __heap_base;
}
