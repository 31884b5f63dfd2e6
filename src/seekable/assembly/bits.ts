// @ts-nocheck: AssemblyScript, which `npm run kernels` checks and compiles.
// The bit streams of a zstd block. A place in one is an address times 8, plus a bit's number.

/** Ends the decoding of a damaged frame, with a trap that the caller catches. */
// @inline
export function expect(condition: bool): void {
  if (!condition) unreachable();
}

/** The `count` bits from `place` up. */
// @inline
export function bitsAt(place: i32, count: i32): i32 {
  return i32(load<u64>(place >> 3) >> (place & 7)) & ((1 << count) - 1);
}

/** Most streams are read down from a closing 1 bit. Returns the place of that. */
export function topOf(start: i32, end: i32): i32 {
  expect(start < end && load<u8>(end - 1) != 0);
  return (end - 1) * 8 + highestBit(load<u8>(end - 1));
}

// @inline
export function highestBit(value: i32): i32 {
  return 31 - clz(value);
}
