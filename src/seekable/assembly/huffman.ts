// @ts-nocheck: AssemblyScript, which `npm run kernels` checks and compiles.
// The Huffman code of a block's literals: RFC 8878, section 4.2.

import { bitsAt, expect, highestBit, topOf } from "./bits.ts";
import { accuracyOf, readTable, rowAfter, rowOf, symbolOf, TABLE, widthOf } from "./fse.ts";

const MAX_BITS = 11;
/** For each 11 bits that may come next, a byte for their code's length and one for its symbol. */
const CODES: usize = memory.data(2 << MAX_BITS, 16);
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
    const entry = length | symbol << 8;
    for (; at + 8 <= end; at += 8) v128.store(at * 2, i16x8.splat(i16(entry)), CODES);
    for (; at < end; at++) store<u16>(at * 2, entry, CODES);
  }
}

/** Fills `out` to `end` from the bits below `place`, which must be just enough. */
function finish(start: i32, place: i32, out: i32, end: i32): void {
  for (; out < end; out++) {
    const entry = i32(load<u16>(bitsAt(place - MAX_BITS, MAX_BITS) * 2, CODES));
    store<u8>(out, entry >> 8);
    place -= entry & 255;
  }
  expect(place == start * 8);
}

export function decodeOne(start: i32, end: i32, out: i32, count: i32): void {
  finish(start, topOf(start, end), out, out + count);
}

/** The bits below `place` at the top, and under them a 1 that shows how far they have been shifted. */
// @inline
function window(place: i32): u64 {
  return (load<u64>(((place + 7) >> 3) - 8) | 1) << (-place & 7);
}

// @inline
function placeAfter(place: i32, bits: u64): i32 {
  return ((place + 7) & ~7) - i32(ctz(bits));
}

/** Decodes a symbol, and returns the bits that are left. */
// @inline
function step(bits: u64, out: i32, lane: i32, turn: i32): u64 {
  const entry = u64(load<u16>(i32(bits >> (64 - MAX_BITS)) * 2, CODES));
  store<u8>(out + (lane * LANE + turn), entry >> 8);
  // A shift heeds only the low six bits of its count.
  return bits << entry;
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
  let a = topOf(first, second), b = topOf(second, third);
  let c = topOf(third, fourth), d = topOf(fourth, end);
  let to = out;
  // Five codes fit in a window. The streams take turns, so that their look-ups overlap.
  // As a loop, the five turns take Deno a fifth longer.
  for (const stop = out + last - 5; to <= stop; to += 5) {
    let w = window(a), x = window(b), y = window(c), z = window(d);
    w = step(w, to, 0, 0), x = step(x, to, 1, 0), y = step(y, to, 2, 0), z = step(z, to, 3, 0);
    w = step(w, to, 0, 1), x = step(x, to, 1, 1), y = step(y, to, 2, 1), z = step(z, to, 3, 1);
    w = step(w, to, 0, 2), x = step(x, to, 1, 2), y = step(y, to, 2, 2), z = step(z, to, 3, 2);
    w = step(w, to, 0, 3), x = step(x, to, 1, 3), y = step(y, to, 2, 3), z = step(z, to, 3, 3);
    w = step(w, to, 0, 4), x = step(x, to, 1, 4), y = step(y, to, 2, 4), z = step(z, to, 3, 4);
    a = placeAfter(a, w);
    b = placeAfter(b, x);
    c = placeAfter(c, y);
    d = placeAfter(d, z);
  }
  finish(first, a, to, out + quarter);
  finish(second, b, to + LANE, out + LANE + quarter);
  finish(third, c, to + 2 * LANE, out + 2 * LANE + quarter);
  finish(fourth, d, to + 3 * LANE, out + 3 * LANE + last);
  for (let lane = 1; lane < 4; lane++) {
    memory.copy(out + lane * quarter, out + lane * LANE, quarter);
  }
}
