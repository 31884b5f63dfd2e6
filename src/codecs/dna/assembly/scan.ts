// @ts-nocheck: AssemblyScript, which `npm run kernels` checks and compiles.
// Splits FASTA text into bases, header text and layout. Every buffer has 64 spare bytes at its end.

// Where in a line the scan is. ../encode.ts and the index use the same values.
const LINE_START = 0;
const IN_BASES = 1;
const IN_HEADER = 2;
const IN_COMMENT = 3;
const ABOVE_FIRST_HEADER = 4;

/** A layout item: width, count, then the address and length of the separator. */
export const ITEM: usize = 16;
/** The width of an item that is a piece of a header. */
export const HEADER_WIDTH = -1;

/** What the last scan found: bases, items, header bytes and records begun. */
export const SCANNED: usize = memory.data(16);

function isMarkByte(byte: u32): bool {
  return byte == 0xef || byte == 0xbb || byte == 0xbf;
}

function isLetter(byte: u32): bool {
  return byte - 64 < 64;
}

export function sameBytes(a: usize, b: usize, length: usize): bool {
  for (let i: usize = 0; i < length; i++) if (load<u8>(a + i) != load<u8>(b + i)) return false;
  return true;
}

/** Copies up to the next CR or LF, and returns how many bytes that is. */
export function copyLine(from: usize, to: usize): usize {
  let length: usize = 0;
  while (true) {
    const bytes = v128.load(from + length);
    v128.store(to + length, bytes);
    const ends = v128.or(i8x16.eq(bytes, i8x16.splat(10)), i8x16.eq(bytes, i8x16.splat(13)));
    if (v128.any_true(ends)) return length + ctz(i8x16.bitmask(ends));
    length += 16;
  }
}

/** Copies up to the next blank, and returns how many bytes that is. */
function copyWord(from: usize, to: usize): usize {
  let length: usize = 0;
  while (true) {
    const bytes = v128.load(from + length);
    v128.store(to + length, bytes);
    const blanks = i8x16.bitmask(i8x16.le_u(bytes, i8x16.splat(32)));
    if (blanks) return length + ctz(blanks);
    length += 16;
  }
}

/**
 * Copies the lines at `at` that have the width and line end of the one before, and counts them.
 * Nearly all of a genome goes through here, with no branch that depends on where a line ends.
 */
function copyEvenLines(at: usize, end: usize, out: usize, width: usize, ending: usize): i32 {
  const mask: u32 = ending == 1 ? 0xff : 0xffff;
  const expected = u32(load<u16>(at - ending)) & mask;
  const last = width - 16;
  const blank = i8x16.splat(32);
  let count = 0;
  for (; at + width + ending < end; at += width + ending, out += width, count++) {
    if ((u32(load<u16>(at + width)) & mask) != expected) break;
    if (!isLetter(load<u8>(at + width + ending))) break;
    let least = v128.load(at + last);
    v128.store(out + last, least);
    for (let i: usize = 0; i < last; i += 16) {
      const bytes = v128.load(at + i);
      v128.store(out + i, bytes);
      least = i8x16.min_u(least, bytes);
    }
    if (!i8x16.all_true(i8x16.sub_sat_u(least, blank))) break;
  }
  return count;
}

/** Scans `size` bytes that begin in `state`, and returns the state after them. */
export function scan(
  text: usize,
  size: usize,
  state: i32,
  bases: usize,
  items: usize,
  headers: usize,
  starts: usize,
): i32 {
  const end = text + size;
  const following = load<u8>(end);
  store<u8>(end, 10); // Stops copyLine and copyWord.
  let place = state & 3;
  let above = state & ABOVE_FIRST_HEADER;
  let out = bases;
  let item = items;
  let header = headers;
  let records = 0;

  for (let at = text; at < end;) {
    let byte = u32(load<u8>(at));
    let width = 0;
    if (place == IN_HEADER || (place == LINE_START && byte == 0x3e)) {
      if (place == LINE_START) store<u32>(starts + 4 * records++, out - bases);
      const length = copyLine(at, header);
      at += length;
      header += length;
      if (at < end) store<u8>(header++, 10);
      place = IN_HEADER;
      above = 0;
      width = HEADER_WIDTH;
    } else if (
      place == IN_BASES ||
      (place == LINE_START && !above && byte != 0x3b && !isMarkByte(byte))
    ) {
      width = i32(copyWord(at, out));
      at += width;
      out += width;
      place = IN_BASES;
    }

    const separator = at;
    for (; at < end; at++) {
      byte = load<u8>(at);
      if (byte == 10 || byte == 13) place = LINE_START;
      else if (place == LINE_START) {
        if (byte == 0x3e) break;
        if (isMarkByte(byte)) continue;
        if (byte == 0x3b || above) place = IN_COMMENT;
        else if (byte > 32) break;
        else place = IN_BASES;
      } else if (place == IN_BASES && byte > 32) break;
    }
    const length = at - separator;

    let count = 1;
    if (width >= 16 && length - 1 < 2 && place == LINE_START && at < end && isLetter(byte)) {
      const more = copyEvenLines(at, end, out, width, length);
      at += more * (width + length);
      out += more * width;
      count += more;
    }
    const before = item - ITEM;
    if (
      item > items && width > 0 && load<i32>(before) == width &&
      load<usize>(before, 12) == length && sameBytes(load<usize>(before, 8), separator, length)
    ) {
      store<i32>(before, load<i32>(before, 4) + count, 4);
    } else {
      store<i32>(item, width);
      store<i32>(item, count, 4);
      store<usize>(item, separator, 8);
      store<usize>(item, length, 12);
      item += ITEM;
    }
  }

  store<u8>(end, following);
  store<u32>(SCANNED, out - bases);
  store<u32>(SCANNED, (item - items) / ITEM, 4);
  store<u32>(SCANNED, header - headers, 8);
  store<u32>(SCANNED, records, 12);
  return place | above;
}
