import { crc32 } from "../crc32.ts";
import { corrupt } from "../errors.ts";
import type { Block } from "./block.ts";
import { workspace } from "./kernels.ts";

/** Bases at 2 bits each, of which the first is base `first` of its block: a multiple of 4. */
export interface Packed {
  readonly bytes: Uint8Array;
  readonly first: number;
}

/** The bases of a block that has no sources. */
export function literalsOf(block: Block): Packed {
  return { bytes: block.literals, first: 0 };
}

/** Bases `from` to `to` as ASCII, in the workspace. If that is all of them, their CRC is checked. */
export function decodeBases(block: Block, packed: Packed, from: number, to: number): Uint8Array {
  const bases = expand(block, packed, from, to, 0);
  if (bases.length === block.count && crc32(bases) !== block.basesCrc) {
    throw corrupt("a block's bases do not match their CRC");
  }
  return bases;
}

/** The block's `size` original bytes, checked, in the workspace. */
export function decodeText(
  block: Block,
  packed: Packed,
  headers: Uint8Array,
  size: number,
): Uint8Array {
  if (block.count > size || headers.length > size) throw corrupt("a block overruns its length");
  expand(block, packed, 0, block.count, size);
  const { kernels, at, heap } = workspace(size);
  heap.set(headers, at.headers);
  const fits = kernels.applyLines(
    at.bases,
    block.count,
    at.headers,
    headers.length,
    at.spare,
    at.text,
    size,
  );
  const text = heap.subarray(at.text, at.text + size);
  if (!fits || crc32(text) !== block.textCrc) throw corrupt("a block does not match its CRC");
  return text;
}

function expand(block: Block, packed: Packed, from: number, to: number, size: number): Uint8Array {
  const { count, layout } = block;
  const { kernels, at, heap } = workspace(Math.max(size, count, layout.length / 3));
  let bases = at.bases;
  if (block.wide) heap.set(block.literals.subarray(from, to), bases);
  else {
    const { bytes, first } = packed;
    heap.set(bytes.subarray((from - first) >> 2, (to - first + 3) >> 2), at.packed);
    kernels.unpack(at.packed, to - (from & ~3), block.rna, bases);
    bases += from & 3;
  }
  heap.set(layout, at.stream);
  if (!kernels.applyRuns(at.stream, layout.length, count, bases, from, to)) {
    throw corrupt("a block's layout is invalid");
  }
  return heap.subarray(bases, bases + to - from);
}
