// @ts-nocheck: AssemblyScript, which `npm run kernels` checks and compiles.
// A block's layout stream: runs of other symbols, case changes, then lines. See docs/format.md.

import {
  BIT,
  BYTE,
  decodeBit,
  decodeNumber,
  decodeTree,
  encodeBit,
  encodeNumber,
  encodeTree,
  finishEncoding,
  NUMBER,
  startDecoding,
  startEncoding,
} from "../../../format/assembly/range_coder.ts";
import { PACKED, RUN } from "./pack.ts";
import { unpackLines } from "./unpack.ts";
import { copyLine, HEADER_WIDTH, ITEM, sameBytes, SCANNED } from "./scan.ts";

const MODEL_SIZE: usize = 9 * NUMBER + 2 * BYTE + 33 * BIT;
const TOTAL: usize = memory.data(i32(MODEL_SIZE));
const RUN_GAP = TOTAL + NUMBER;
const RUN_LENGTH = RUN_GAP + NUMBER;
const CASE_GAP = RUN_LENGTH + NUMBER; // One for each case.
const WIDTH = CASE_GAP + 2 * NUMBER;
const COUNT = WIDTH + NUMBER; // One for the widest lines, one for others.
const SEPARATOR_LENGTH = COUNT + 2 * NUMBER;
const SYMBOL = SEPARATOR_LENGTH + NUMBER;
const SEPARATOR_BYTE = SYMBOL + BYTE;
// These have a context for each kind of item, and the first three for each outlook as well.
const IS_HEADER = SEPARATOR_BYTE + BYTE;
const IS_WIDEST = IS_HEADER + 9 * BIT;
const IS_REST = IS_WIDEST + 9 * BIT;
const IS_ALL = IS_REST + 9 * BIT;
const IS_NEW_SEPARATOR = IS_ALL + 3 * BIT;

// The kinds of item.
const OTHER = 0;
const WIDEST = 1;
const HEADER = 2;

const LINE_FEED: usize = memory.data<u8>([10]);

// In format 2 the lines are predicted from where the records end, which the index tells. The list
// has the number of bases before each end, in order, and then a number above all counts.
let nextEnd: usize = 0;
let recordEnd = 0;
/** The bases from the item in hand to the end of their record or of the block. */
let left = 0;

/** What the next item is likely to be: 0 full lines, 1 a record's last line, 2 a header. */
// @inline
function outlook(used: i32, count: i32, widest: i32): i32 {
  const hasEnded = used == recordEnd && used < count;
  while (recordEnd <= used) {
    recordEnd = load<i32>(nextEnd);
    nextEnd += 4;
  }
  left = min(recordEnd, count) - used;
  return hasEnded ? 2 : i32(left < widest);
}

/** Encodes what the last `scan` found, and the last `pack` if `packed`. Returns the length. */
export function encodeLayout(
  packed: bool,
  runs: usize,
  toggles: usize,
  items: usize,
  ends: usize,
  output: usize,
  capacity: usize,
): i32 {
  memory.fill(TOTAL, 0, MODEL_SIZE);
  startEncoding(output, capacity);
  encodeRuns(runs, packed ? load<u32>(PACKED) : 0);
  encodeCase(toggles, packed ? load<u32>(PACKED, 4) : 0);
  nextEnd = ends;
  recordEnd = 0;
  encodeLines(items, load<u32>(SCANNED, 4));
  return finishEncoding();
}

function encodeRuns(runs: usize, count: u32): void {
  encodeNumber(TOTAL, count);
  for (let at: u32 = 0; count; count--, runs += RUN) {
    encodeNumber(RUN_GAP, load<u32>(runs) - at);
    encodeNumber(RUN_LENGTH, load<u32>(runs, 4) - 1);
    encodeTree(SYMBOL, 8, load<u32>(runs, 8));
    at = load<u32>(runs) + load<u32>(runs, 4);
  }
}

function encodeCase(toggles: usize, count: u32): void {
  encodeNumber(TOTAL, count);
  for (let i: u32 = 0, at: u32 = 0; i < count; i++) {
    const toggle = load<u32>(toggles + i * 4);
    encodeNumber(CASE_GAP + (i & 1) * NUMBER, toggle - at);
    at = toggle + 1;
  }
}

function encodeLines(item: usize, count: u32): void {
  let kind = OTHER;
  let widest = 0;
  let separator = LINE_FEED;
  let length: usize = 1;
  for (let used = 0; count; count--, item += ITEM) {
    const width = load<i32>(item), lines = load<i32>(item, 4);
    const context = (kind + 3 * outlook(used, load<i32>(SCANNED), widest)) * BIT;
    encodeBit(IS_HEADER + context, u32(width == HEADER_WIDTH));
    if (width == HEADER_WIDTH) kind = HEADER;
    else {
      const fits = (kind + 3 * i32(left < widest) + 6 * i32(left == widest)) * BIT;
      encodeBit(IS_WIDEST + fits, u32(width == widest));
      if (width != widest) encodeBit(IS_REST + fits, u32(width == left));
      if (width != widest && width != left) encodeNumber(WIDTH, width);
      widest = max(widest, width);
      kind = width == widest ? WIDEST : OTHER;
      const isAll = width > 0 && lines == left / width;
      encodeBit(IS_ALL + kind * BIT, u32(isAll));
      if (!isAll) encodeNumber(COUNT + kind * NUMBER, lines - 1);
      used += width * lines;
    }
    const same = load<usize>(item, 12) == length &&
      sameBytes(load<usize>(item, 8), separator, length);
    encodeBit(IS_NEW_SEPARATOR + kind * BIT, u32(!same));
    if (same) continue;
    separator = load<usize>(item, 8);
    length = load<usize>(item, 12);
    encodeNumber(SEPARATOR_LENGTH, length);
    for (let i: usize = 0; i < length; i++) encodeTree(SEPARATOR_BYTE, 8, load<u8>(separator + i));
  }
}

/**
 * Puts the other symbols and the case back into bases `from` to `to` of a block of `count`, where
 * `bases` holds base `from`. Returns false if the stream is invalid.
 */
export function applyRuns(
  input: usize,
  length: usize,
  count: i32,
  bases: usize,
  from: i32,
  to: i32,
): bool {
  memory.fill(TOTAL, 0, MODEL_SIZE);
  startDecoding(input, length);
  bases -= from;
  for (let runs = decodeNumber(TOTAL), at = 0; runs; runs--) {
    const start = at + decodeNumber(RUN_GAP);
    at = start + decodeNumber(RUN_LENGTH) + 1;
    const symbol = decodeTree(SYMBOL, 8);
    if (at > count) return false;
    const first = max(start, from), last = min(at, to);
    if (first < last) memory.fill(bases + first, u8(symbol), last - first);
  }
  const toggles = decodeNumber(TOTAL);
  for (let i = 0, at = 0; i < toggles && at <= to; i += 2) {
    const start = at + decodeNumber(CASE_GAP);
    const end = i + 1 < toggles ? start + 1 + decodeNumber(CASE_GAP + NUMBER) : count;
    if (start >= count || end > count) return false;
    toLowerCase(bases + max(start, from), min(end, to) - max(start, from));
    at = end + 1;
  }
  return true;
}

/** Whether a block has no runs and no lower case. If so, `applyLines` can go on from here. */
export function isPlain(input: usize, length: usize): bool {
  memory.fill(TOTAL, 0, MODEL_SIZE);
  startDecoding(input, length);
  return decodeNumber(TOTAL) == 0 && decodeNumber(TOTAL) == 0;
}

function toLowerCase(at: usize, count: i32): void {
  const lanes = i8x16(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
  const caseBit = i8x16.splat(32);
  for (; count > 0; count -= 16, at += 16) {
    const inside = i8x16.lt_s(lanes, i8x16.splat(i8(min(count, 16))));
    v128.store(at, v128.or(v128.load(at), v128.and(inside, caseBit)));
  }
}

/**
 * Goes on from `applyRuns` on a whole block, and lays its bases and header text out as `size` bytes
 * of text. Returns false unless that uses up both exactly. After `isPlain`, the bases can be given
 * still packed, which saves a pass over them. An LF must follow the header text. `ends` is 0 in
 * format 1.
 */
export function applyLines(
  bases: usize,
  isPacked: bool,
  rna: bool,
  count: usize,
  headers: usize,
  headerBytes: usize,
  ends: usize,
  separator: usize,
  out: usize,
  size: usize,
): bool {
  if (isPacked) bases *= 4;
  const basesEnd = bases + count, headersEnd = headers + headerBytes, end = out + size;
  store<u8>(separator, 10);
  nextEnd = ends;
  recordEnd = 0;
  let kind = OTHER;
  let widest = 0;
  let length: usize = 1;
  while (out < end) {
    const start = out;
    let width = 0;
    let lines = 1;
    const likely = ends ? outlook(i32(count - (basesEnd - bases)), i32(count), widest) : 0;
    if (decodeBit(IS_HEADER + (kind + 3 * likely) * BIT)) {
      if (headers >= headersEnd) return false;
      kind = HEADER;
      // The text buffer has room for all the header text beyond its end.
      const piece = copyLine(headers, out);
      out += piece;
      headers += piece + 1;
    } else {
      const fits = (kind + (ends ? 3 * i32(left < widest) + 6 * i32(left == widest) : 0)) * BIT;
      if (decodeBit(IS_WIDEST + fits)) width = widest;
      else width = ends && decodeBit(IS_REST + fits) ? left : decodeNumber(WIDTH);
      widest = max(widest, width);
      kind = width == widest ? WIDEST : OTHER;
      if (ends && decodeBit(IS_ALL + kind * BIT)) lines = left / max(width, 1);
      else lines += decodeNumber(COUNT + kind * NUMBER);
    }
    if (decodeBit(IS_NEW_SEPARATOR + kind * BIT)) {
      length = decodeNumber(SEPARATOR_LENGTH);
      if (out + length > end) return false;
      for (let i: usize = 0; i < length; i++) {
        store<u8>(separator + i, decodeTree(SEPARATOR_BYTE, 8));
      }
    }
    const bytes = u64(lines) * (width + length);
    if (u64(out) + bytes > end || u64(lines) * width > basesEnd - bases) return false;
    if (bytes == 0 && out == start) return false;
    if (isPacked) unpackLines(bases, rna, out, width, width + length, lines, load<u64>(separator));
    else copyLines(bases, out, width, width + length, lines, load<u64>(separator));
    for (let line = 0, at = out + width; length > 8 && line < lines; line++, at += width + length) {
      memory.copy(at, separator, length);
    }
    bases += lines * width;
    out += usize(bytes);
  }
  return bases == basesEnd && headers >= headersEnd;
}

/** As `unpackLines`, from bases that take a byte each. */
function copyLines(
  bases: usize,
  out: usize,
  width: usize,
  stride: usize,
  lines: i32,
  ending: u64,
): void {
  for (; lines; lines--, bases += width, out += stride) {
    if (width > 80) memory.copy(out, bases, width);
    else {
      v128.store(out, v128.load(bases));
      v128.store(out, v128.load(bases, 16), 16);
      v128.store(out, v128.load(bases, 32), 32);
      v128.store(out, v128.load(bases, 48), 48);
      if (width > 64) v128.store(out, v128.load(bases, 64), 64);
    }
    store<u64>(out + width, ending);
  }
}
