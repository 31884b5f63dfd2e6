// @ts-nocheck: AssemblyScript, which `npm run kernels` checks and compiles.
// Reads and copies 2-bit bases at any position, on either strand. Buffers have 32 spare bytes on
// both sides.

/** The 64 bases from `position` on. */
// @inline
export function forward64(bases: usize, position: i64): v128 {
  const at = bases + usize(position >> 2);
  const shift = i32(position & 3) * 2;
  return v128.or(i64x2.shr_u(v128.load(at), shift), i64x2.shl(v128.load(at, 1), 8 - shift));
}

/** The complements of the 64 bases from `position` down. */
// @inline
export function reverse64(bases: usize, position: i64): v128 {
  const ahead = forward64(bases, position - 63);
  const bytes = i8x16.shuffle(ahead, ahead, 15, 14, 13, 12, 11, 10, 9, 8, 7, 6, 5, 4, 3, 2, 1, 0);
  const flipped = i8x16(10, 14, 2, 6, 11, 15, 3, 7, 8, 12, 0, 4, 9, 13, 1, 5);
  const nibble = i8x16.splat(15);
  return v128.or(
    i16x8.shl(i8x16.swizzle(flipped, v128.and(bytes, nibble)), 4),
    i8x16.swizzle(flipped, v128.and(i16x8.shr_u(bytes, 4), nibble)),
  );
}

/**
 * Copies `count` bases to `target` from its base `at` on, and may overwrite those after them. With
 * `reverse` it copies the complements from `position` down.
 */
export function copyBases(
  target: usize,
  at: i32,
  source: usize,
  position: i32,
  count: i32,
  reverse: bool,
): void {
  let out = target + (at >> 2);
  const kept = at & 3;
  const keptMask = (1 << (kept * 2)) - 1;
  const before = i32(load<u8>(out)) & keptMask;
  const first = out;
  for (let done = -kept; done < count; done += 64, out += 16) {
    v128.store(
      out,
      reverse ? reverse64(source, position - done) : forward64(source, position + done),
    );
  }
  store<u8>(first, (i32(load<u8>(first)) & ~keptMask) | before);
}
