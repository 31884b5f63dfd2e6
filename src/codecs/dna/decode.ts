import { corrupt } from "../../base/errors.ts";
import { crc32 } from "../../runtime/crc32.ts";
import type { Block } from "./block.ts";
import { addressOf, type Workspace, workspace } from "./kernels.ts";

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
  const space = workspaceFor(block, 0);
  const address = expand(space, block, packed, from, to);
  const bases = space.heap.subarray(address, address + to - from);
  if (bases.length === block.count && crc32(bases) !== block.basesCrc) {
    throw corrupt("a block's bases do not match their CRC");
  }
  return bases;
}

/** Fills `target` with the block's original bytes, and checks them. */
export function decodeText(
  block: Block,
  packed: Packed,
  headers: Uint8Array,
  target: Uint8Array,
): void {
  const { count, wide, rna, layout } = block, size = target.length;
  if (count > size || headers.length > size) throw corrupt("a block overruns its length");
  const space = workspaceFor(block, size);
  const { kernels, at, heap } = space;
  heap.set(headers, at.headers);
  const fits = kernels.writeText(
    wide,
    rna,
    addressOf(space, packed.bytes, wide ? at.bases : at.packed),
    count,
    addressOf(space, layout, at.stream),
    layout.length,
    at.headers,
    headers.length,
    at.bases,
    at.spare,
    at.text,
    size,
  );
  const text = heap.subarray(at.text, at.text + size);
  if (!fits || crc32(text) !== block.textCrc) throw corrupt("a block does not match its CRC");
  target.set(text);
}

function workspaceFor({ count, layout }: Block, size: number): Workspace {
  return workspace(Math.max(size, count, Math.ceil(layout.length / 3)));
}

/** Returns the address of base `from`. */
function expand(space: Workspace, block: Block, packed: Packed, from: number, to: number): number {
  const { count, layout } = block;
  const { kernels, at, heap } = space;
  let bases = at.bases;
  if (block.wide) heap.set(block.literals.subarray(from, to), bases);
  else {
    const { bytes, first } = packed;
    const codes = bytes.subarray((from - first) >> 2, (to - first + 3) >> 2);
    kernels.unpack(addressOf(space, codes, at.packed), to - (from & ~3), block.rna, bases);
    bases += from & 3;
  }
  const stream = addressOf(space, layout, at.stream);
  if (!kernels.applyRuns(stream, layout.length, count, bases, from, to)) {
    throw corrupt("a block's layout is invalid");
  }
  return bases;
}
