// @ts-nocheck: AssemblyScript, which `npm run kernels` checks and compiles.
// A whole block to its original bytes. `inspectFrame` and `decodeBlock` read the same fields as
// ../frame.ts and ../block.ts, and leave it to those to say what is wrong.

import { decompress } from "../../../seekable/assembly/blocks.ts";
import { checksum } from "../../../seekable/assembly/checksum.ts";
import { applyLines, applyRuns, isPlain } from "./layout.ts";
import { unpack } from "./unpack.ts";

// The low three bits of a zstd block's header.
const LAST_RAW = 1, LAST_COMPRESSED = 5;

/**
 * Lays a block out as `size` bytes at `out`, and returns false if it does not fit them. `source`
 * holds all its bases as they are stored. `bases` and `spare` are room to work in.
 */
export function writeText(
  wide: bool,
  rna: bool,
  source: usize,
  count: i32,
  layout: usize,
  layoutLength: usize,
  headers: usize,
  headerBytes: usize,
  bases: usize,
  spare: usize,
  out: usize,
  size: usize,
): bool {
  const isPacked = !wide && isPlain(layout, layoutLength);
  if (isPacked) bases = source;
  else {
    if (wide) memory.copy(bases, source, count);
    else unpack(source, count, rna, bases);
    if (!applyRuns(layout, layoutLength, count, bases, 0, count)) return false;
  }
  const next = load<u8>(headers + headerBytes);
  store<u8>(headers + headerBytes, 10);
  const fits = applyLines(bases, isPacked, rna, count, headers, headerBytes, spare, out, size);
  store<u8>(headers + headerBytes, next);
  return fits;
}

const MAX_BLOCK: u32 = 128 << 10;

// Of the last frame that `inspectFrame` found to be compressed.
let inspectedBlock = 0, inspectedLength = 0;

/**
 * Looks at a frame of `size` bytes that should end in `check`. If it is one raw block that matches
 * its checksum, returns the content's length. Returns -1 if it is one compressed block, with a
 * checksum and a stated size that one block can have, and 0 for anything else.
 */
export function inspectFrame(frame: usize, size: usize, check: u32): i32 {
  if (size < 13 || load<u32>(frame) != 0xfd2fb528 || load<u16>(frame + size - 2) != check) return 0;
  const descriptor = load<u8>(frame, 4);
  let block = frame + 8, length = load<u32>(frame, 5);
  if (descriptor == 0x24) block += 1, length &= 0xff;
  else if (descriptor == 0x64) block += 2, length = (length & 0xffff) + 256;
  else if (descriptor == 0xa4) block += 4;
  else return 0;
  const header = load<u32>(block - 4) >> 8, stored = header >> 3;
  if (max(length, stored) > MAX_BLOCK || block + stored + 4 != frame + size) return 0;
  if ((header & 7) == LAST_COMPRESSED) {
    inspectedBlock = i32(block) - 3;
    inspectedLength = length;
    return -1;
  }
  const isSound = (header & 7) == LAST_RAW && stored == length &&
    checksum(block, length) == load<u32>(block + length);
  return isSound ? length : 0;
}

/** Goes on where `inspectFrame` returned -1, and returns the content's length. Damage traps. */
export function decompressInspected(content: i32): i32 {
  decompress(inspectedBlock, content, inspectedLength);
  return inspectedLength;
}

let cursor: usize = 0;

/** A number of up to 4 bytes, or -1. */
function readNumber(): i32 {
  for (let value = 0, shift = 0; shift < 28; shift += 7) {
    const byte = i32(load<u8>(cursor++));
    value |= (byte & 127) << shift;
    if (byte < 128) return value;
  }
  return -1;
}

/**
 * As `writeText`, from the content of a block that should have `count` bases and no sources.
 * Returns the CRC that the text must have, or -1.
 */
export function decodeBlock(
  content: usize,
  length: usize,
  count: i32,
  headers: usize,
  headerBytes: usize,
  bases: usize,
  spare: usize,
  out: usize,
  size: usize,
): f64 {
  const flags = load<u8>(content), wide = (flags & 1) != 0, rna = (flags & 2) != 0;
  cursor = content + 9;
  if (flags > 7 || readNumber() != count || usize(count) > size || headerBytes > size) return -1;
  const layoutLength = readNumber(), layout = cursor, literals = layout + layoutLength + 1;
  const isSound = layoutLength >= 0 &&
    literals + (wide ? count : (count + 3) >> 2) == content + length &&
    load<u8>(literals - 1) == 0 &&
    // deno-fmt-ignore
    writeText(
      wide, rna, literals, count, layout, layoutLength, headers, headerBytes, bases, spare, out, size,
    );
  return isSound ? f64(load<u32>(content, 1)) : -1;
}
