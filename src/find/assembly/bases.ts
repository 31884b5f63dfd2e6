// @ts-nocheck: AssemblyScript, which `npm run kernels` checks and compiles.
// The two forms that bases take in a search. Seeding reads 2-bit codes, as the dna codec stores
// them: A 0, C 1, T 2, G 3, with the first in a byte's low bits. Matching and alignment read a byte
// for each base, with bit `code` set for each base that it can be.

/** Bytes that equal no base and not each other. They stand around a target and around a query. */
export const TARGET_EDGE: u8 = 32;
export const QUERY_EDGE: u8 = 64;

/** The low bit of every code in a word. */
export const LOW_BITS: u64 = 0x5555555555555555;

/** At least 29 codes, from `position` on. */
// @inline
export function codesAt(codes: usize, position: i32): u64 {
  return load<u64>(codes + usize(position >> 2)) >> (u64(position & 3) << 1);
}

/** Packs ASCII letters. Any other symbol gets some code too, which can only add a false seed. */
export function packLetters(letters: usize, count: i32, codes: usize): void {
  for (let at = 0; at < count; at += 8) {
    let word = (load<u64>(letters + at) >> 1) & 0x0303030303030303;
    word = (word | (word >> 6)) & 0x000f000f000f000f;
    word = (word | (word >> 12)) & 0x000000ff000000ff;
    store<u16>(codes + (at >> 2), u16(word | (word >> 24)));
  }
}

/** The letter of each code, and the bit of each code. */
const LETTERS: usize = memory.data<u64>([0x47544341, 0]);
const BITS: usize = memory.data<u64>([0x08040201, 0]);

/** Turns a target's ASCII letters into bits, in place. All but A, C, G, T and U become 0. */
export function lettersToBits(letters: usize, count: i32): void {
  for (let at = 0; at < count; at += 16) {
    const upper = v128.and(v128.load(letters + at), i8x16.splat(-33));
    const codes = v128.and(i8x16.shr_u(upper, 1), i8x16.splat(3));
    const isBase = v128.or(
      i8x16.eq(upper, i8x16.swizzle(v128.load(LETTERS), codes)),
      i8x16.eq(upper, i8x16.splat(0x55)),
    );
    v128.store(letters + at, v128.and(i8x16.swizzle(v128.load(BITS), codes), isBase));
  }
  store<u8>(letters - 1, TARGET_EDGE);
  store<u8>(letters + count, TARGET_EDGE);
}

// @inline
export function bitAt(bits: usize, index: u32): u32 {
  return (load<u32>(bits + (index >> 5) * 4) >> index) & 1;
}

// @inline
export function setBit(bits: usize, index: u32): void {
  store<u32>(bits + (index >> 5) * 4, load<u32>(bits + (index >> 5) * 4) | (1 << index));
}

/**
 * Looks up the keys at the 16 positions from `first` on, a multiple of 16, in a set of bits. The
 * result has a bit for each that is in the set, except from `end` on. A key has 11 codes at most.
 */
// @inline
export function filterKeys(codes: usize, first: i32, end: i32, set: usize, mask: u32): u32 {
  let word = load<u64>(codes + (first >> 2));
  let found: u32 = 0;
  for (let i: u32 = 0; i < 16; i += 4, word >>= 8) {
    const key = u32(word);
    found |= (bitAt(set, key & mask) | (bitAt(set, (key >> 2) & mask) << 1) |
      (bitAt(set, (key >> 4) & mask) << 2) | (bitAt(set, (key >> 6) & mask) << 3)) << i;
  }
  return end - first < 16 ? found & ((1 << (end - first)) - 1) : found;
}
