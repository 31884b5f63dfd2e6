import { corrupt } from "../errors.ts";
import { bun } from "../runtime.ts";
import { type Decompress, release } from "../seekable/zstd.ts";
import { type Block, maxContent } from "./block.ts";
import type { FrameRef } from "./fields.ts";
import { openFrame } from "./frame.ts";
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
  if (bases.length === block.count && crcOf(space, bases) !== block.basesCrc) {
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
  if (!fits || crcOf(space, text) !== block.textCrc) {
    throw corrupt("a block does not match its CRC");
  }
  target.set(text);
}

/** What `decodeInPlace` may write past the end of the text, besides as much as its header text. */
export const OVERRUN = 128;

/** What the index says of a block. */
interface Expected {
  readonly ref: FrameRef;
  readonly size: number;
  readonly bases: number;
  readonly headerBytes: number;
}

/**
 * As `decodeText`, from the frame of a block with no sources. The frame, the header text and the text
 * are addresses in a workspace that is large enough. On damage it returns false or throws `corrupt`.
 */
export function decodeInPlace(
  space: Workspace,
  decompress: Decompress,
  { ref, size, bases, headerBytes }: Expected,
  frame: number,
  headers: number,
  out: number,
): boolean {
  const { kernels, at, heap } = space;
  let content = kernels.inspectFrame(frame, ref.size, ref.check);
  let length = frame + ref.size - 4 - content;
  if (content <= 0) {
    const stored = heap.subarray(frame, frame + ref.size);
    const bytes = content < 0 && bun
      ? decompressInspected(stored)
      : openFrame(decompress, stored, ref.check, maxContent(size));
    if (!bytes) return false;
    content = addressOf(space, bytes, at.items);
    length = bytes.length;
    if (content === at.items) release(bytes);
  }
  const crc = kernels.decodeBlock(
    content,
    length,
    bases,
    headers,
    headerBytes,
    at.bases,
    at.spare,
    out,
    size,
  );
  return crc >= 0 && crc === crcOf(space, heap.subarray(out, out + size));
}

/** Parsing the frame's header again in JavaScript would keep Bun's compiler busy for 4 ms. */
function decompressInspected(frame: Uint8Array): Uint8Array | undefined {
  try {
    return bun!.zstdDecompressSync(frame);
  } catch {
    return undefined;
  }
}

/** The CRC-32 of a view of the workspace. Outside Bun, the kernel saves loading node:zlib. */
function crcOf({ kernels }: Workspace, view: Uint8Array): number {
  return bun ? bun.hash.crc32(view) : kernels.crc32(view.byteOffset, view.length) >>> 0;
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
