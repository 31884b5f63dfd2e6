// @ts-nocheck: AssemblyScript, which `npm run kernels` checks and compiles.
// ASCII bases to 2 bits and back. A base's code is bits 1 and 2 of its letter (A 0, C 1, T or U 2,
// G 3), so that a complement is xor 2 and a transition xor 3. The first base takes a byte's low bits.

/** A run of one symbol that has no code: start, length, symbol. */
export const RUN: usize = 12;

/** What the last `pack` found: runs, and places where the case changes. */
export const PACKED: usize = memory.data(8);

// Bun's compiler builds constants anew inside loops, so they are loaded.
const CONSTANTS: usize = memory.data<u32>([0x06060606, 0x00100001, 0x00820082, 0x20202020]);
/** The letter for each code times 2. The same for RNA follow. */
const LETTERS: usize = memory.data<u16>([0x41, 0x43, 0x54, 0x47, 0x41, 0x43, 0x55, 0x47]);

/**
 * Joins each four neighbouring codes of `a` and `b`, which stand one bit up, in a 16-bit lane. The
 * first product moves codes 2 and 3 next to 0 and 1, and the second interleaves those.
 */
// @inline
function joinCodes(a: v128, b: v128, pairs: v128, interleave: v128): v128 {
  const paired = i16x8.narrow_i32x4_s(i32x4.dot_i16x8_s(a, pairs), i32x4.dot_i16x8_s(b, pairs));
  return i16x8.shr_u(i16x8.mul(paired, interleave), 8);
}

// @inline
function mask64(a: v128, b: v128, c: v128, d: v128): u64 {
  return u64(u32(i8x16.bitmask(a) | (i8x16.bitmask(b) << 16))) |
    (u64(u32(i8x16.bitmask(c) | (i8x16.bitmask(d) << 16))) << 32);
}

/** Whether U outnumbers T. */
export function isRna(bases: usize, count: usize): bool {
  let lead = 0;
  for (let at: usize = 0; at < count; at += 16) {
    const upper = v128.and(v128.load(bases + at), i8x16.splat(-33));
    const valid = count - at < 16 ? (1 << i32(count - at)) - 1 : -1;
    lead += popcnt(i8x16.bitmask(i8x16.eq(upper, i8x16.splat(0x55))) & valid);
    lead -= popcnt(i8x16.bitmask(i8x16.eq(upper, i8x16.splat(0x54))) & valid);
    if (abs(lead) > 256) break;
  }
  return lead > 0;
}

/** Packs `count` bases. Returns false, early, if they have too many other symbols to be DNA. */
export function pack(
  bases: usize,
  count: usize,
  rna: bool,
  packed: usize,
  runs: usize,
  toggles: usize,
): bool {
  // Padding in the last base's case adds no run and no toggle.
  if (count) memory.fill(bases + count, 0x41 | (load<u8>(bases + count - 1) & 32), 64);
  const lastRun = runs + (count / 8 + 2) * RUN;
  const alphabet = v128.load64_zero(LETTERS + (rna ? 8 : 0));
  const codeBits = v128.load32_splat(CONSTANTS), pairs = v128.load32_splat(CONSTANTS, 4);
  const interleave = v128.load32_splat(CONSTANTS, 8), caseBit = v128.load32_splat(CONSTANTS, 12);
  let run = runs;
  let toggle = toggles;
  let lower: u64 = 0;
  let expected = alphabet;

  for (let at: usize = 0; at < count; at += 64) {
    const a = v128.load(bases + at), b = v128.load(bases + at, 16);
    const c = v128.load(bases + at, 32), d = v128.load(bases + at, 48);
    const ca = v128.and(a, codeBits), cb = v128.and(b, codeBits);
    const cc = v128.and(c, codeBits), cd = v128.and(d, codeBits);
    const front = joinCodes(ca, cb, pairs, interleave), back = joinCodes(cc, cd, pairs, interleave);
    v128.store(packed + (at >> 2), i8x16.narrow_i16x8_u(front, back));
    const xa = v128.xor(a, i8x16.swizzle(expected, ca));
    const xb = v128.xor(b, i8x16.swizzle(expected, cb));
    const xc = v128.xor(c, i8x16.swizzle(expected, cc));
    const xd = v128.xor(d, i8x16.swizzle(expected, cd));
    const unexpected = v128.or(v128.or(xa, xb), v128.or(xc, xd));
    if (!v128.any_true(unexpected)) continue;

    const cases = mask64(i16x8.shl(a, 2), i16x8.shl(b, 2), i16x8.shl(c, 2), i16x8.shl(d, 2));
    for (let flips = cases ^ ((cases << 1) | lower); flips; flips &= flips - 1, toggle += 4) {
      store<u32>(toggle, at + usize(ctz(flips)));
    }
    lower = cases >> 63;
    expected = lower ? v128.or(alphabet, caseBit) : alphabet;
    if (!v128.any_true(v128.andnot(unexpected, caseBit))) continue;

    let others = ~mask64(
      i8x16.eq(v128.or(xa, caseBit), caseBit),
      i8x16.eq(v128.or(xb, caseBit), caseBit),
      i8x16.eq(v128.or(xc, caseBit), caseBit),
      i8x16.eq(v128.or(xd, caseBit), caseBit),
    );
    while (others) {
      const start = at + usize(ctz(others));
      const byte = i8x16.splat(load<i8>(bases + start));
      const same = mask64(
        i8x16.eq(a, byte),
        i8x16.eq(b, byte),
        i8x16.eq(c, byte),
        i8x16.eq(d, byte),
      );
      const length = ctz(~(same >> ctz(others)));
      others = length == 64 ? 0 : others & ~(((u64(1) << length) - 1) << ctz(others));
      const symbol = u32(load<u8>(bases + start)) & ~32;
      const before = run - RUN;
      if (
        run > runs && load<u32>(before, 8) == symbol &&
        load<usize>(before) + load<usize>(before, 4) == start
      ) {
        store<u32>(before, load<u32>(before, 4) + u32(length), 4);
        continue;
      }
      if (run == lastRun) return false;
      store<usize>(run, start);
      store<u32>(run, u32(length), 4);
      store<u32>(run, symbol, 8);
      run += RUN;
    }
  }
  store<u32>(PACKED, (run - runs) / RUN);
  store<u32>(PACKED, (toggle - toggles) / 4, 4);
  return true;
}
