// @ts-nocheck: AssemblyScript, which `npm run kernels` checks and compiles.
// Decodes the blocks of a small zstd frame: RFC 8878, section 3.1.1.

import { bitsAt, expect } from "./bits.ts";
import { checksum } from "./checksum.ts";
import { decodeFour, decodeOne, LANE, readCode } from "./huffman.ts";
import { runSequences, startSequences } from "./sequences.ts";

const MAX_BLOCK = 128 << 10;

// Frames lie above these lanes, and so have the 48 KiB below them that `decodeFour` needs.
const LITERALS = i32(memory.data(4 * LANE, 64));

let hasCode = false;

/** Decodes a compressed block, and returns where its content ends. */
function decodeBlock(at: i32, end: i32, origin: i32, out: i32, limit: i32): i32 {
  const type = bitsAt(at * 8, 2), format = bitsAt(at * 8 + 2, 2);
  let literals = LITERALS;
  let count: i32;
  if (type < 2) {
    const length = format & 1 ? 2 + (format >> 1) : 1;
    count = length == 1 ? bitsAt(at * 8 + 3, 5) : bitsAt(at * 8 + 4, length * 8 - 4);
    expect(count <= limit - out);
    at += length;
    if (type == 0) literals = at;
    else memory.fill(LITERALS, load<u8>(at), count);
    at += type == 0 ? count : 1;
  } else {
    const length = max(format, 1) + 2, width = length * 4 - 2;
    count = bitsAt(at * 8 + 4, width);
    let start = at + length;
    at = start + bitsAt(at * 8 + 4 + width, width);
    expect(count > 0 && count <= limit - out && at < end && (type == 2 || hasCode));
    if (type == 2) start = readCode(start, at);
    hasCode = true;
    if (format == 0) decodeOne(start, at, LITERALS, count);
    else decodeFour(start, at, LITERALS, count);
  }
  expect(at < end);
  return runSequences(at, end, literals, literals + count, origin, out, limit);
}

/**
 * Decodes the blocks at `at`, whose lengths have been checked, to `size` bytes at `origin`. It traps
 * unless they match the checksum that follows them. Both buffers need 256 spare bytes.
 */
export function decompress(at: i32, origin: i32, size: i32): void {
  hasCode = false;
  startSequences();
  let out = origin;
  for (let isLast = false; !isLast;) {
    isLast = bitsAt(at * 8, 1) == 1;
    const type = bitsAt(at * 8 + 1, 2), length = bitsAt(at * 8 + 3, 21);
    const limit = min(out + MAX_BLOCK, origin + size);
    at += 3;
    if (type == 2) out = decodeBlock(at, at + length, origin, out, limit);
    else {
      expect(out + length <= limit);
      if (type == 0) memory.copy(out, at, length);
      else memory.fill(out, load<u8>(at), length);
      out += length;
    }
    at += type == 1 ? 1 : length;
  }
  expect(out == origin + size && checksum(origin, size) == load<u32>(at));
}
