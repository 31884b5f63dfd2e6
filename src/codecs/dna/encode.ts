import { crc32 } from "../../runtime/crc32.ts";
import { type Encoding, narrow } from "../../fasta/encoding.ts";
import { type Block, NO_BYTES } from "./block.ts";
import { addressOf, maxStream, wordsAt, type Workspace, workspace } from "./kernels.ts";

/** A scan's state is where in a line it is (0 to 3), plus 4 above the first header. */
export const FILE_START = 4;
export const MAX_STATE = 7;
const IN_BASES = 1;

/** What a slice of FASTA holds. Its arrays are views of the workspace. */
export interface Scan {
  readonly space: Workspace;
  readonly text: Uint8Array;
  /** The state in which the next slice begins. */
  readonly state: number;
  readonly bases: Uint8Array;
  /** Header lines from their `>` on, each with an LF if it ends in this slice. */
  readonly headers: Uint8Array;
  /** For each record that begins here, the number of bases before it. */
  readonly starts: Int32Array;
}

export function scan(original: Uint8Array, encoding: Encoding, state: number): Scan {
  const text = narrow(original, encoding);
  const space = workspace(text.length);
  const { kernels, at, heap, words } = space;
  const start = addressOf(space, text, at.text);
  state = kernels.scan(start, text.length, state, at.bases, at.items, at.headers, at.starts);
  const found = wordsAt(words, kernels.SCANNED.value, 4);
  return {
    space,
    text: heap.subarray(start, start + text.length),
    state,
    bases: heap.subarray(at.bases, at.bases + found[0]),
    headers: heap.subarray(at.headers, at.headers + found[2]),
    starts: wordsAt(words, at.starts, found[3]),
  };
}

/**
 * The state after `text`, which must end well below the file's first header. A line end settles the
 * state whatever came before it, so this seldom reads more than the last few lines.
 */
export function stateAfter(text: Uint8Array, encoding: Encoding, state: number): number {
  const tail = text.subarray(-1024);
  if (narrow(tail, encoding).some((byte) => byte === 10 || byte === 13)) {
    return scan(tail, encoding, IN_BASES).state;
  }
  for (let at = 0; at < text.length; at += 64 << 10) {
    state = scan(text.subarray(at, at + (64 << 10)), encoding, state).state;
  }
  return state;
}

/** Packs the bases of the last scan, unless they are not DNA. */
export function packBases(
  { space: { kernels, at }, bases }: Scan,
): { wide: boolean; rna: boolean } {
  const pack = (rna: boolean): number =>
    kernels.pack(at.bases, bases.length, rna, at.packed, at.runs, at.toggles);
  const rna = kernels.isRna(at.bases, bases.length) !== 0;
  return pack(rna) ? { wide: false, rna } : { wide: true, rna: false };
}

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
