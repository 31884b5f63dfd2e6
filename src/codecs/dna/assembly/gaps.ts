// @ts-nocheck: AssemblyScript, which `npm run kernels` checks and compiles.
// The gaps of an alignment, which are coded against the rows above them. A list of gaps has a byte
// for each of a block's symbols: the gap's own, or 0 for a base. See docs/format.md.

import {
  BIT,
  decodeBit,
  encodeBit,
  finishEncoding,
  startDecoding,
  startEncoding,
} from "../../../format/assembly/range_coder.ts";

const DASH = 0x2d, DOT = 0x2e;

const MODEL_SIZE: usize = (8 + 512 + 4) * BIT;
const IS_SAME: usize = memory.data(i32(MODEL_SIZE));
const IS_GAP = IS_SAME + 8 * BIT;
const IS_DOT = IS_GAP + 512 * BIT;

/** Lists the gaps among `count` symbols, and returns how many runs of them there are. */
export function findGaps(symbols: usize, count: i32, gaps: usize): i32 {
  let runs = 0, before = 0;
  for (let i = 0; i < count; i += 16) {
    const bytes = v128.load(symbols + i);
    const isGap = v128.or(
      i8x16.eq(bytes, i8x16.splat(i8(DASH))),
      i8x16.eq(bytes, i8x16.splat(i8(DOT))),
    );
    v128.store(gaps + i, v128.and(bytes, isGap));
    const bits = i8x16.bitmask(isGap) & ((1 << min(16, count - i)) - 1);
    runs += popcnt(bits & ~((bits << 1) | before));
    before = bits >> 15;
  }
  return runs;
}

/** Closes the symbols up over their gaps, and returns how many are left. */
export function removeGaps(symbols: usize, count: i32, gaps: usize): i32 {
  let kept = 0;
  for (let i = 0; i < count; i++) {
    store<u8>(symbols + kept, load<u8>(symbols + i));
    kept += i32(load<u8>(gaps + i) == 0);
  }
  return kept;
}

/** The inverse, in place. `bases` is how many the gaps leave room for. */
export function insertGaps(symbols: usize, bases: i32, gaps: usize, count: i32): void {
  for (let i = count - 1; i >= 0; i--) {
    const gap = load<u8>(gaps + i);
    bases -= i32(gap == 0);
    store<u8>(symbols + i, select<u8>(gap, load<u8>(symbols + bases), gap));
  }
}

export function countBases(gaps: usize, count: i32): i32 {
  let bases = 0;
  for (let i = 0; i < count; i += 16) {
    const bits = i8x16.bitmask(i8x16.eq(v128.load(gaps + i), i8x16.splat(0)));
    bases += popcnt(bits & ((1 << min(16, count - i)) - 1));
  }
  return bases;
}

// @inline
function gapAt(gaps: usize, i: i32): i32 {
  return i < 0 ? 0 : load<u8>(gaps + i);
}

/** The 8 entries from `i` on. Those before the block count as bases. */
// @inline
function eightAt(gaps: usize, i: i32): u64 {
  return i >= 0 ? load<u64>(gaps + i) : i <= -8 ? 0 : load<u64>(gaps) << (-8 * i);
}

// @inline
function sameContext(gaps: usize, i: i32, width: i32, wasSame: i32): usize {
  const second = eightAt(gaps, i - 2 * width);
  const steady = i32(eightAt(gaps, i - width) == second) +
    2 * i32(second == eightAt(gaps, i - 3 * width));
  return IS_SAME + (wasSame + 2 * steady) * BIT;
}

function gapContext(gaps: usize, i: i32, width: i32, hasDiffered: i32): usize {
  let above = 0;
  for (let row = 2; row <= 8; row++) above += i32(gapAt(gaps, i - row * width) != 0);
  let context = above * 2 + hasDiffered;
  context = context * 2 + i32(gapAt(gaps, i - width) != 0);
  context = context * 2 + i32(gapAt(gaps, i - width - 1) != 0);
  context = context * 2 + i32(gapAt(gaps, i - width + 1) != 0);
  context = context * 2 + i32(gapAt(gaps, i - 1) != 0);
  return IS_GAP + (context * 2 + i32(gapAt(gaps, i - 2) != 0)) * BIT;
}

// @inline
function dotContext(gaps: usize, i: i32, width: i32): usize {
  return IS_DOT + (i32(gapAt(gaps, i - 1) == DOT) + 2 * i32(gapAt(gaps, i - width) == DOT)) * BIT;
}

/** `width`, at least 8, is the length of a row. Returns the stream's length. */
export function encodeGaps(
  gaps: usize,
  count: i32,
  width: i32,
  output: usize,
  capacity: usize,
): i32 {
  memory.fill(IS_SAME, 0, MODEL_SIZE);
  startEncoding(output, capacity);
  store<u64>(gaps + count, 0);
  for (let start = 0, same = 0; start < count; start += 8) {
    const context = sameContext(gaps, start, width, same);
    same = i32(load<u64>(gaps + start) == eightAt(gaps, start - width));
    encodeBit(context, same);
    for (let i = start, hasDiffered = 0; !same && i < min(count, start + 8); i++) {
      const gap = gapAt(gaps, i);
      encodeBit(gapContext(gaps, i, width, hasDiffered), u32(gap != 0));
      if (gap) encodeBit(dotContext(gaps, i, width), u32(gap == DOT));
      hasDiffered |= i32(gap != gapAt(gaps, i - width));
    }
  }
  return finishEncoding();
}

/** Lists the first `count` gaps, and may write up to 8 more. */
export function decodeGaps(input: usize, length: usize, count: i32, width: i32, gaps: usize): void {
  memory.fill(IS_SAME, 0, MODEL_SIZE);
  startDecoding(input, length);
  for (let start = 0, same = 0; start < count; start += 8) {
    same = decodeBit(sameContext(gaps, start, width, same));
    if (same) store<u64>(gaps + start, eightAt(gaps, start - width));
    for (let i = start, hasDiffered = 0; !same && i < min(count, start + 8); i++) {
      let gap = 0;
      if (decodeBit(gapContext(gaps, i, width, hasDiffered))) {
        gap = decodeBit(dotContext(gaps, i, width)) ? DOT : DASH;
      }
      store<u8>(gaps + i, gap);
      hasDiffered |= i32(gap != gapAt(gaps, i - width));
    }
  }
}
