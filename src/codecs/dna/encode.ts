import type { FieldWriter } from "../../format/fields.ts";
import type { Unsealed } from "../../format/frame.ts";
import { crc32 } from "../../runtime/crc32.ts";
import { packBases, type Scan } from "../scan.ts";
import { type Block, NO_BYTES, writeBlock } from "./block.ts";
import { maxStream, wordsAt, workspace } from "./kernels.ts";

/** What a Huffman table and the headers of a compressed zstd block take, about. */
const TABLE_BYTES = 64;

/** A block with no sources yet, and the start, length and symbol of each of its runs. */
export interface RawBlock {
  readonly block: Block;
  readonly runs: Int32Array;
}

/** Encodes the last scan. The arrays are views of the workspace. */
export function encodeBlock(scanned: Scan): RawBlock {
  const { space: { kernels, at, heap, words }, text, bases } = scanned;
  const { wide, rna } = packBases(scanned);
  const capacity = maxStream(text.length);
  const length = kernels.encodeLayout(!wide, at.runs, at.toggles, at.items, at.stream, capacity);
  const block = {
    wide,
    rna,
    promoted: false,
    textCrc: crc32(text),
    basesCrc: crc32(bases),
    count: bases.length,
    layout: heap.subarray(at.stream, at.stream + length),
    sources: [],
    edits: NO_BYTES,
    literals: wide ? bases : heap.subarray(at.packed, at.packed + Math.ceil(bases.length / 4)),
  };
  const runCount = wide ? 0 : wordsAt(words, kernels.PACKED.value, 1)[0];
  return { block, runs: wordsAt(words, at.runs, 3 * runCount) };
}

/**
 * What a block's frame is to hold. Packed bases are close to random, so they are left uncompressed
 * unless zstd is likely to save `minGain` of them.
 */
export function contentOf(
  fields: FieldWriter,
  block: Block,
  level: number,
  minGain: number,
): Unsealed {
  const content = writeBlock(fields, block), { length } = content;
  // Above level 3 zstd searches for repeats. Up to there, entropy coding is nearly all it gains.
  if (level > 3) return { content, tuning: { level } };
  if (length < 2 * TABLE_BYTES) return { content, tuning: undefined };
  const { kernels, at, heap } = workspace(length);
  heap.set(content, at.spare);
  const gain = kernels.likelyGain(at.spare, length) - TABLE_BYTES / length;
  return { content, tuning: gain > minGain ? { level: 1 } : undefined };
}
