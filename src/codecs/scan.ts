// Splits FASTA into bases and headers. Every codec needs that, for the index and for regions.
import { type Encoding, narrow } from "../fasta/encoding.ts";
import { wordsAt, type Workspace, workspace } from "./dna/kernels.ts";

/** A scan's state is where in a line it is (0 to 3), plus 4 above the first header. */
export const FILE_START = 4;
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
  /** Set by `packBases`, so that the bases are packed only once. */
  packing?: { wide: boolean; rna: boolean };
}

export function scan(original: Uint8Array, encoding: Encoding, state: number): Scan {
  const text = narrow(original, encoding);
  const space = workspace(text.length);
  const { kernels, at, heap, words } = space;
  heap.set(text, at.text);
  state = kernels.scan(at.text, text.length, state, at.bases, at.items, at.headers, at.starts);
  const found = wordsAt(words, kernels.SCANNED.value, 4);
  return {
    space,
    text: heap.subarray(at.text, at.text + text.length),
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
export function packBases(scanned: Scan): { wide: boolean; rna: boolean } {
  if (scanned.packing) return scanned.packing;
  const { space: { kernels, at }, bases } = scanned;
  const rna = kernels.isRna(at.bases, bases.length) !== 0;
  const isPacked = kernels.pack(at.bases, bases.length, rna, at.packed, at.runs, at.toggles);
  return scanned.packing = isPacked ? { wide: false, rna } : { wide: true, rna: false };
}
