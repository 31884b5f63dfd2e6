// @ts-nocheck: AssemblyScript, which `npm run kernels` checks and compiles.
// The Huffman code of a block's literals: RFC 8878, section 4.2.

import { bitsAt, expect, highestBit, topOf } from "./bits.ts";
import { accuracyOf, readTable, rowAfter, rowOf, symbolOf, TABLE, widthOf } from "./fse.ts";

const MAX_BITS = 11;
/** For each 11 bits that may come next, their code's length, and its symbol. */
const LENGTHS: usize = memory.data(1 << MAX_BITS, 16);
const SYMBOLS: usize = memory.data(1 << MAX_BITS, 16);
const WEIGHTS: usize = memory.data(256 + 16);
const WEIGHT_TABLE: usize = memory.data(TABLE);
/** Where the codes of each weight go next. */
const CURSORS: usize = memory.data(16 * 4);

/**
 * Four streams are decoded this far apart, so that one register serves to address them all. The odd
 * part keeps them out of each other's cache sets.
 */
export const LANE = (32 << 10) + 1088;

function weightOf(symbol: i32): i32 {
  return load<u8>(WEIGHTS + symbol);
}

/** Returns how many weights there are. Two states take turns until the bits run out. */
function readCodedWeights(at: i32, end: i32): i32 {
  const start = readTable(WEIGHT_TABLE, at, end, 6, MAX_BITS);
  const accuracy = accuracyOf(WEIGHT_TABLE);
  let place = topOf(start, end) - 2 * accuracy;
  expect(place >= start * 8);
  let row = rowOf(WEIGHT_TABLE, bitsAt(place + accuracy, accuracy));
  let other = rowOf(WEIGHT_TABLE, bitsAt(place, accuracy));
  let count = 0;
  while (place >= start * 8) {
    expect(count < 254);
    store<u8>(WEIGHTS + count++, symbolOf(row));
    const next = rowAfter(WEIGHT_TABLE, row, place -= widthOf(row));
    row = other;
    other = next;
  }
  store<u8>(WEIGHTS + count, symbolOf(row));
  return count + 1;
}

/** Reads the description of a code, and returns where it ends. */
export function readCode(at: i32, end: i32): i32 {
  const header = i32(load<u8>(at++));
  let count = header - 127;
  const after = at + (header < 128 ? header : (count + 1) >> 1);
  expect(after <= end);
  if (header < 128) count = readCodedWeights(at, after);
  for (let i = 0; header >= 128 && i < count; i++) {
    store<u8>(WEIGHTS + i, bitsAt(at * 8 + (i ^ 1) * 4, 4));
  }

  // The last symbol's weight is what brings the total to a power of 2.
  let total = 0;
  for (let i = 0; i < count; i++) total += (1 << weightOf(i)) >> 1;
  const depth = highestBit(total) + 1, rest = (1 << depth) - total;
  expect(total > 0 && depth <= MAX_BITS && popcnt(rest) == 1);
  store<u8>(WEIGHTS + count++, highestBit(rest) + 1);
  spreadCodes(count, depth);
  return after;
}

/** The lightest symbols come first, and a weight of 1 more takes twice the entries. */
function spreadCodes(symbols: i32, depth: i32): void {
  const unit = 1 << (MAX_BITS - depth);
  memory.fill(CURSORS, 0, 16 * 4);
  for (let symbol = 0; symbol < symbols; symbol++) {
    const counter = CURSORS + weightOf(symbol) * 4;
    store<i32>(counter, load<i32>(counter) + 1);
  }
  expect(load<i32>(CURSORS, 4) > 0);
  for (let weight = 1, at = 0; weight <= depth; weight++) {
    const count = load<i32>(CURSORS + weight * 4);
    store<i32>(CURSORS + weight * 4, at);
    at += count * (unit << weight >> 1);
  }
  for (let symbol = 0; symbol < symbols; symbol++) {
    const weight = weightOf(symbol);
    if (weight == 0) continue;
    const length = depth + 1 - weight;
    let at = load<i32>(CURSORS + weight * 4);
    const end = at + (unit << weight >> 1);
    store<i32>(CURSORS + weight * 4, end);
    for (; at + 4 <= end; at += 4) {
      store<u32>(at, length * 0x01010101, LENGTHS);
      store<u32>(at, symbol * 0x01010101, SYMBOLS);
    }
    for (; at < end; at++) {
      store<u8>(at, length, LENGTHS);
      store<u8>(at, symbol, SYMBOLS);
    }
  }
}

/** Fills `out` to `end` from the bits below `place`, which must be just enough. */
function finish(start: i32, place: i32, out: i32, end: i32): void {
  for (; out < end; out++) {
    const code = bitsAt(place - MAX_BITS, MAX_BITS);
    store<u8>(out, load<u8>(code, SYMBOLS));
    place -= load<u8>(code, LENGTHS);
  }
  expect(place == start * 8);
}

export function decodeOne(start: i32, end: i32, out: i32, count: i32): void {
  finish(start, topOf(start, end), out, out + count);
}

/** The 8 bytes at `at` less their top `used` bits, and under them a 1 that counts the bits used. */
// @inline
function window(at: i32, used: i32): u64 {
  return (load<u64>(at) | 1) << used;
}

// @inline
function usedIn(bits: u64): i32 {
  return i32(ctz(bits));
}

/** The place of the first bit that is left in a window of the bytes at `at`. */
function placeOf(at: i32, bits: u64): i32 {
  return (at + 8) * 8 - usedIn(bits);
}

// @inline
function codeOf(bits: u64): i32 {
  return i32(bits >> (64 - MAX_BITS));
}

// @inline
function lengthOf(code: i32): u64 {
  return load<u8>(code, LENGTHS);
}

/** Writes the symbols of five codes, and 3 bytes more. */
// @inline
function emit(to: i32, first: i32, second: i32, third: i32, fourth: i32, fifth: i32): void {
  let symbols = v128.load32_zero(first, SYMBOLS);
  symbols = v128.load8_lane(second, symbols, 1, SYMBOLS);
  symbols = v128.load8_lane(third, symbols, 2, SYMBOLS);
  symbols = v128.load8_lane(fourth, symbols, 3, SYMBOLS);
  v128.store64_lane(to, v128.load8_lane(fifth, symbols, 4, SYMBOLS), 0);
}

/**
 * Needs 4 lanes at `out`. Damaged streams are found out only at their ends, and until then may be
 * read up to 48 KiB below their starts.
 */
export function decodeFour(at: i32, end: i32, out: i32, count: i32): void {
  const first = at + 6, second = first + i32(load<u16>(at));
  const third = second + i32(load<u16>(at, 2)), fourth = third + i32(load<u16>(at, 4));
  const quarter = (count + 3) >> 2, last = count - 3 * quarter;
  expect(count >= 6 && fourth < end);
  // Each stream's window, and the address of its bytes. The top one holds the closing 1 bit.
  let a = second - 8, b = third - 8, c = fourth - 8, d = end - 8;
  let w = window(a, second * 8 - topOf(first, second));
  let x = window(b, third * 8 - topOf(second, third));
  let y = window(c, fourth * 8 - topOf(third, fourth));
  let z = window(d, end * 8 - topOf(fourth, end));
  let to = out;
  // Five codes fit in a window. The streams take turns, so that their look-ups overlap, and
  // symbols are looked up last, since the next code waits only for a length.
  for (const stop = out + last - 5; to <= stop; to += 5) {
    const w0 = codeOf(w), x0 = codeOf(x), y0 = codeOf(y), z0 = codeOf(z);
    const w1 = codeOf(w <<= lengthOf(w0)), x1 = codeOf(x <<= lengthOf(x0));
    const y1 = codeOf(y <<= lengthOf(y0)), z1 = codeOf(z <<= lengthOf(z0));
    const w2 = codeOf(w <<= lengthOf(w1)), x2 = codeOf(x <<= lengthOf(x1));
    const y2 = codeOf(y <<= lengthOf(y1)), z2 = codeOf(z <<= lengthOf(z1));
    const w3 = codeOf(w <<= lengthOf(w2)), x3 = codeOf(x <<= lengthOf(x2));
    const y3 = codeOf(y <<= lengthOf(y2)), z3 = codeOf(z <<= lengthOf(z2));
    const w4 = codeOf(w <<= lengthOf(w3)), x4 = codeOf(x <<= lengthOf(x3));
    const y4 = codeOf(y <<= lengthOf(y3)), z4 = codeOf(z <<= lengthOf(z3));
    let used = usedIn(w << lengthOf(w4));
    w = window(a -= used >> 3, used & 7);
    emit(to, w0, w1, w2, w3, w4);
    used = usedIn(x << lengthOf(x4));
    x = window(b -= used >> 3, used & 7);
    emit(to + LANE, x0, x1, x2, x3, x4);
    used = usedIn(y << lengthOf(y4));
    y = window(c -= used >> 3, used & 7);
    emit(to + 2 * LANE, y0, y1, y2, y3, y4);
    used = usedIn(z << lengthOf(z4));
    z = window(d -= used >> 3, used & 7);
    emit(to + 3 * LANE, z0, z1, z2, z3, z4);
  }
  finish(first, placeOf(a, w), to, out + quarter);
  finish(second, placeOf(b, x), to + LANE, out + LANE + quarter);
  finish(third, placeOf(c, y), to + 2 * LANE, out + 2 * LANE + quarter);
  finish(fourth, placeOf(d, z), to + 3 * LANE, out + 3 * LANE + last);
  for (let lane = 1; lane < 4; lane++) {
    memory.copy(out + lane * quarter, out + lane * LANE, quarter);
  }
}
