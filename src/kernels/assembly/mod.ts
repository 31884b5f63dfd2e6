// @ts-nocheck: AssemblyScript, which `npm run kernels` checks and compiles.
// The kernels of src/archive, src/codec and src/seekable, in one binary so that a read compiles only
// one. Each instance's user lays out its memory, from `heapStart` on.

export { hashNames } from "../../format/assembly/names.ts";
export { crc32 } from "../../codecs/dna/assembly/crc.ts";
export { DECODED, decodeEdits } from "../../codecs/dna/assembly/edits.ts";
export { likelyGain } from "../../codecs/dna/assembly/gain.ts";
export { applyRuns, encodeLayout } from "../../codecs/dna/assembly/layout.ts";
export { isRna, pack, PACKED } from "../../codecs/dna/assembly/pack.ts";
export { copyBases } from "../../codecs/dna/assembly/packed.ts";
export { scan, SCANNED } from "../../codecs/dna/assembly/scan.ts";
export {
  decodeBlock,
  decompressInspected,
  inspectFrame,
  writeText,
} from "../../codecs/dna/assembly/text.ts";
export { unpack } from "../../codecs/dna/assembly/unpack.ts";
export { decompress } from "../../seekable/assembly/blocks.ts";
export { checksum } from "../../seekable/assembly/checksum.ts";

export function heapStart(): usize {
  return __heap_base;
}
