// @ts-nocheck: AssemblyScript, which `npm run kernels` checks and compiles.
// A block's sequences, which each copy some literals and then a match: RFC 8878, section 3.1.1.3.2.

import { bitsAt, expect, topOf } from "./bits.ts";
import {
  accuracyOf,
  build,
  buildConstant,
  readTable,
  rowAfter,
  rowOf,
  symbolOf,
  TABLE,
  widthOf,
} from "./fse.ts";

const LITERAL_TABLE: usize = memory.data(TABLE);
const OFFSET_TABLE: usize = memory.data(TABLE);
const MATCH_TABLE: usize = memory.data(TABLE);

// deno-fmt-ignore
const LITERAL_SHARES: usize = memory.data<i16>([
  4, 3, 2, 2, 2, 2, 2, 2, 2, 2, 2, 2, 2, 1, 1, 1, 2, 2, 2, 2, 2, 2, 2, 2, 2, 3, 2, 1, 1, 1, 1, 1,
  -1, -1, -1, -1,
]);
// deno-fmt-ignore
const OFFSET_SHARES: usize = memory.data<i16>([
  1, 1, 1, 1, 1, 1, 2, 2, 2, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, -1, -1, -1, -1, -1,
]);
// deno-fmt-ignore
const MATCH_SHARES: usize = memory.data<i16>([
  1, 4, 3, 2, 2, 2, 2, 2, 2, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1,
  1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, -1, -1, -1, -1, -1, -1, -1,
]);

// The extra bits of each length code. A code's least length follows the greatest of the one before.
// deno-fmt-ignore
const LITERAL_BITS: usize = memory.data<u8>([
  0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0,
  1, 1, 1, 1, 2, 2, 3, 3, 4, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16,
]);
// deno-fmt-ignore
const MATCH_BITS: usize = memory.data<u8>([
  0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0,
  1, 1, 1, 1, 2, 2, 3, 3, 4, 4, 5, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16,
]);
const LITERAL_LEAST: usize = memory.data(36 * 4);
const MATCH_LEAST: usize = memory.data(53 * 4);
listLeast(LITERAL_LEAST, LITERAL_BITS, 36, 0);
listLeast(MATCH_LEAST, MATCH_BITS, 53, 3);

function listLeast(list: usize, bits: usize, codes: i32, least: i32): void {
  for (let code = 0; code < codes; code++) {
    store<i32>(list + code * 4, least);
    const extra = i32(load<u8>(bits + code));
    least += 1 << extra;
  }
}

// What a block may take over from those before it in its frame.
let hasTables = false;
let latest = 0, second = 0, third = 0;

export function startSequences(): void {
  hasTables = false;
  latest = 1;
  second = 4;
  third = 8;
}

/** Sets a table up as `mode` says, and returns where its description ends. */
function chooseTable(
  table: usize,
  mode: i32,
  at: i32,
  end: i32,
  shares: usize,
  symbols: i32,
  accuracy: i32,
): i32 {
  // Of each kind, a described table may be 3 bits finer than the predefined one.
  if (mode == 2) return readTable(table, at, end, accuracy + 3, symbols - 1);
  if (mode == 0) build(table, accuracy, shares, symbols);
  else if (mode == 3) expect(hasTables);
  else {
    expect(i32(load<u8>(at)) < symbols);
    buildConstant(table, load<u8>(at++));
  }
  return at;
}

/** May write 15 bytes more. The source must lie 16 bytes or more before the target, or apart. */
// @inline
function copyWide(to: i32, from: i32, length: i32): void {
  let done = 0;
  do v128.store(to + done, v128.load(from + done)); while ((done += 16) < length);
}

/** A match that overlaps itself is a repeating pattern, so any multiple of its offset serves too. */
function copyRepeats(to: i32, offset: i32, length: i32): void {
  const from = to - offset, end = to + length;
  for (; to - from < 16 && to < end; to += to - from) v128.store(to, v128.load(from));
  for (; to < end; to += to - from) copyWide(to, from, min(to - from, end - to));
}

/**
 * Carries out the section from `at` to `end`. The frame's content begins at `origin`, has come to
 * `out`, and must not pass `limit`. Returns where it then has come to.
 */
export function runSequences(
  at: i32,
  end: i32,
  literals: i32,
  literalsEnd: i32,
  origin: i32,
  out: i32,
  limit: i32,
): i32 {
  let count = i32(load<u8>(at++));
  if (count == 255) count = i32(load<u16>((at += 2) - 2)) + 0x7f00;
  else if (count >= 128) count = (count - 128) << 8 | i32(load<u8>(at++));

  if (count == 0) expect(at == end);
  else {
    const modes = i32(load<u8>(at++));
    expect((modes & 3) == 0);
    at = chooseTable(LITERAL_TABLE, modes >> 6, at, end, LITERAL_SHARES, 36, 6);
    at = chooseTable(OFFSET_TABLE, (modes >> 4) & 3, at, end, OFFSET_SHARES, 29, 5);
    at = chooseTable(MATCH_TABLE, (modes >> 2) & 3, at, end, MATCH_SHARES, 53, 6);
    hasTables = true;

    let place = topOf(at, end);
    let width = accuracyOf(LITERAL_TABLE);
    let literalRow = rowOf(LITERAL_TABLE, bitsAt(place -= width, width));
    width = accuracyOf(OFFSET_TABLE);
    let offsetRow = rowOf(OFFSET_TABLE, bitsAt(place -= width, width));
    width = accuracyOf(MATCH_TABLE);
    let matchRow = rowOf(MATCH_TABLE, bitsAt(place -= width, width));

    while (true) {
      width = symbolOf(offsetRow);
      const value = (1 << width) + bitsAt(place -= width, width);
      width = load<u8>(symbolOf(matchRow), MATCH_BITS);
      const match = load<i32>(symbolOf(matchRow) * 4, MATCH_LEAST) + bitsAt(place -= width, width);
      width = load<u8>(symbolOf(literalRow), LITERAL_BITS);
      const run = load<i32>(symbolOf(literalRow) * 4, LITERAL_LEAST) +
        bitsAt(place -= width, width);

      const offset = offsetOf(value, run);
      expect(place >= at * 8 && literals + run <= literalsEnd && out + run + match <= limit);
      copyWide(out, literals, run);
      literals += run;
      out += run;
      expect(u32(offset - 1) < u32(out - origin));
      if (offset >= 16) copyWide(out, out - offset, match);
      else copyRepeats(out, offset, match);
      out += match;

      if (--count == 0) break;
      literalRow = rowAfter(LITERAL_TABLE, literalRow, place -= widthOf(literalRow));
      matchRow = rowAfter(MATCH_TABLE, matchRow, place -= widthOf(matchRow));
      offsetRow = rowAfter(OFFSET_TABLE, offsetRow, place -= widthOf(offsetRow));
    }
    expect(place == at * 8);
  }
  expect(out + literalsEnd - literals <= limit);
  memory.copy(out, literals, literalsEnd - literals);
  return out + literalsEnd - literals;
}

/** Values 1 to 3 choose among the recent offsets, and differently after no literals. */
// @inline
function offsetOf(value: i32, run: i32): i32 {
  const rank = value > 3 ? 4 : value - i32(run > 0);
  if (rank == 0) return latest;
  const offset = rank == 4 ? value - 3 : rank == 1 ? second : rank == 2 ? third : latest - 1;
  if (rank > 1) third = second;
  second = latest;
  return latest = offset;
}
