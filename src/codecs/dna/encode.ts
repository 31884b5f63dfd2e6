// Turns a scanned block into one whose bases are all literals, and any block into a frame's content.
import { FieldWriter } from "../../format/fields.ts";
import type { Unsealed } from "../../format/frame.ts";
import { crc32 } from "../../runtime/crc32.ts";
import { packBases, type Scan } from "../scan.ts";
import { type Block, type Gaps, writeBlock } from "./block.ts";
import { maxStream, placeEnds, wordsAt, workspace } from "./kernels.ts";

/** What a Huffman table and the headers of a compressed zstd block take, about. */
const TABLE_BYTES = 64;
/** Fewer runs of gaps than this are left among the other symbols. */
const MIN_GAP_RUNS = 16;

/** A block with no edits, and the start, length and symbol of each of its runs of other symbols. */
export interface RawBlock {
  readonly block: Block;
  readonly runs: Int32Array;
}

/** Encodes the last scan, which it uses up. The arrays are views of the workspace. */
export function encodeBlock(scanned: Scan): RawBlock {
  const { space, text, bases, starts } = scanned, { kernels, at, heap } = space;
  const textCrc = crc32(text), basesCrc = crc32(bases), count = bases.length;
  const gaps = encodeGaps(scanned);
  const stored = gaps ? kernels.removeGaps(at.bases, count, at.gaps) : count;
  const ungapped = gaps
    ? { ...scanned, bases: bases.subarray(0, stored), packing: undefined }
    : scanned;
  const { wide, rna } = packBases(ungapped);
  const ends = placeEnds(space, starts), capacity = maxStream(text.length);
  const length = kernels.encodeLayout(
    !wide,
    at.runs,
    at.toggles,
    at.items,
    ends,
    at.stream,
    capacity,
  );
  const layout = heap.subarray(at.stream, at.stream + length);
  const literals = wide
    ? ungapped.bases
    : heap.subarray(at.packed, at.packed + Math.ceil(stored / 4));
  return {
    block: {
      format: 2,
      wide,
      rna,
      textCrc,
      basesCrc,
      count,
      stored,
      gaps,
      layout,
      listed: [],
      literals,
    },
    runs: runsOf(ungapped),
  };
}

function runsOf(scanned: Scan): Int32Array {
  const { kernels, at, words } = scanned.space;
  return wordsAt(
    words,
    at.runs,
    packBases(scanned).wide ? 0 : 3 * wordsAt(words, kernels.PACKED.value, 1)[0],
  );
}

/** Undefined unless the block is part of an alignment. It leaves the list of gaps in the workspace. */
function encodeGaps(scanned: Scan): Gaps | undefined {
  const { space: { kernels, at, heap }, bases: { length }, starts, text } = scanned;
  const hasOtherSymbols = packBases(scanned).wide || runsOf(scanned).length >= 3 * MIN_GAP_RUNS;
  if (!hasOtherSymbols || kernels.findGaps(at.bases, length, at.gaps) < MIN_GAP_RUNS) {
    return undefined;
  }
  // Where no whole row is in sight, gaps are coded against the 8 symbols before them.
  const width = Math.max(8, starts.length > 1 ? starts[1] - starts[0] : 0);
  const size = kernels.encodeGaps(at.gaps, length, width, at.stream, maxStream(text.length));
  return { width, stream: heap.slice(at.stream, at.stream + size) };
}

/** About what share of these bytes zstd would save at its lowest level. */
export function likelyGain(bytes: Uint8Array): number {
  if (bytes.length < 2 * TABLE_BYTES) return 0;
  const { kernels, at, heap } = workspace(bytes.length);
  heap.set(bytes, at.spare);
  return kernels.likelyGain(at.spare, bytes.length) - TABLE_BYTES / bytes.length;
}

const fields = new FieldWriter();

/**
 * What the frame of a block at `offset` is to hold, which is good until the next call. Packed bases
 * are close to random, so they stay uncompressed unless zstd is likely to save `minGain` of them.
 */
export function contentOf(block: Block, offset: number, level: number, minGain: number): Unsealed {
  const content = writeBlock(fields, offset, block);
  // Above level 3 zstd searches for repeats. Up to there, entropy coding is nearly all it gains.
  if (level > 3) {
    // In protein, a short repeat is chance, and costs more to point to than to spell out.
    return { content, tuning: block.wide ? { level, minMatch: 7 } : { level } };
  }
  return { content, tuning: likelyGain(content) > minGain ? { level: 1 } : undefined };
}
