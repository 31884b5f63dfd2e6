// @ts-nocheck: AssemblyScript, which `npm run kernels` checks and compiles.
// FSE decoding tables: RFC 8878, section 4.1.

import { bitsAt, expect, highestBit } from "./bits.ts";

/**
 * A table is its accuracy, then a row for each state. From its low end, a row has 8 bits of symbol,
 * 8 for how many bits the next state takes, and 16 for what is added to those.
 */
export const TABLE = 4 + 4 * 512;

const SHARES: usize = memory.data(64 * 2);
const NEXT: usize = memory.data(64 * 2);

// @inline
export function accuracyOf(table: usize): i32 {
  return load<i32>(table);
}

// @inline
export function rowOf(table: usize, state: i32): i32 {
  return load<i32>(table + state * 4, 4);
}

// @inline
export function symbolOf(row: i32): i32 {
  return row & 255;
}

// @inline
export function widthOf(row: i32): i32 {
  return (row >> 8) & 255;
}

/** The row that follows `row`, where the bits that choose it begin at `place`. */
// @inline
export function rowAfter(table: usize, row: i32, place: i32): i32 {
  return rowOf(table, (row >> 16) + bitsAt(place, widthOf(row)));
}

export function buildConstant(table: usize, symbol: i32): void {
  store<i32>(table, 0);
  store<i32>(table, symbol, 4);
}

/** `shares` has 16 bits for each symbol. A share of -1 stands for less than one row. */
export function build(table: usize, accuracy: i32, shares: usize, symbols: i32): void {
  const size = 1 << accuracy, step = (size >> 1) + (size >> 3) + 3;
  store<i32>(table, accuracy);
  let free = size;
  for (let symbol = 0; symbol < symbols; symbol++) {
    const share = i32(load<i16>(shares + symbol * 2));
    if (share < 0) store<i32>(table + --free * 4, symbol, 4);
    store<i16>(NEXT + symbol * 2, abs(share));
  }
  for (let symbol = 0, state = 0; symbol < symbols; symbol++) {
    for (let left = i32(load<i16>(shares + symbol * 2)); left > 0; left--) {
      store<i32>(table + state * 4, symbol, 4);
      do state = (state + step) & (size - 1); while (state >= free);
    }
  }
  for (let state = 0; state < size; state++) {
    const symbol = rowOf(table, state);
    const next = i32(load<i16>(NEXT + symbol * 2));
    store<i16>(NEXT + symbol * 2, next + 1);
    const width = accuracy - highestBit(next);
    store<i32>(table + state * 4, symbol | width << 8 | ((next << width) - size) << 16, 4);
  }
}

/** Builds the table that is described at `at`, and returns where the description ends. */
export function readTable(table: usize, at: i32, end: i32, maxAccuracy: i32, maxSymbol: i32): i32 {
  const accuracy = bitsAt(at * 8, 4) + 5;
  expect(accuracy <= maxAccuracy);
  memory.fill(SHARES, 0, 64 * 2);
  let place = at * 8 + 4;
  let symbols = 0;
  for (let left = 1 << accuracy; left > 0;) {
    expect(symbols <= maxSymbol);
    // The values that `width` bits have to spare let the smallest ones do with a bit less.
    const width = highestBit(left + 1) + 1, spare = (1 << width) - 2 - left;
    let value = bitsAt(place, width - 1);
    place += width - 1;
    if (value >= spare && bitsAt(place++, 1)) value += (1 << (width - 1)) - spare;
    store<i16>(SHARES + symbols++ * 2, value - 1);
    left -= abs(value - 1);
    for (let zeros = value == 1 ? 3 : 0; zeros == 3 && symbols <= maxSymbol; place += 2) {
      symbols += zeros = bitsAt(place, 2);
    }
  }
  expect(place <= end * 8);
  build(table, accuracy, SHARES, symbols);
  return (place + 7) >> 3;
}
