// @ts-nocheck: AssemblyScript, which `npm run kernels` checks and compiles.
// Reads and copies 2-bit bases at any position, on either strand. Buffers have 32 spare bytes on
// both sides.

// Both runtimes would build these vectors anew at each use, so they are loaded.
const BACKWARDS: usize = memory.data<u64>([0x08090a0b0c0d0e0f, 0x0001020304050607]);
const NIBBLE: usize = memory.data<u64>([0x0f0f0f0f0f0f0f0f, 0x0f0f0f0f0f0f0f0f]);
/** The reverse complement of each two bases, in the low half of a byte and in the high half. */
const TO_LOW: usize = memory.data<u64>([0x07030f0b06020e0a, 0x05010d0904000c08]);
const TO_HIGH: usize = memory.data<u64>([0x7030f0b06020e0a0, 0x5010d0904000c080]);

/** The 64 bases that begin `shift` bits into the byte at `at`. */
// @inline
export function shifted(at: usize, shift: i32): v128 {
  return v128.or(i64x2.shr_u(v128.load(at), shift), i64x2.shl(v128.load(at, 1), 8 - shift));
}

// @inline
export function reverseComplement(bases: v128): v128 {
  const bytes = i8x16.swizzle(bases, v128.load(BACKWARDS)), nibble = v128.load(NIBBLE);
  return v128.or(
    i8x16.swizzle(v128.load(TO_HIGH), v128.and(bytes, nibble)),
    i8x16.swizzle(v128.load(TO_LOW), v128.and(i16x8.shr_u(bytes, 4), nibble)),
  );
}

/** The 64 bases from `position` on. */
// @inline
export function forward64(bases: usize, position: i64): v128 {
  return shifted(bases + usize(position >> 2), i32(position & 3) * 2);
}

/** The complements of the 64 bases from `position` down. */
// @inline
export function reverse64(bases: usize, position: i64): v128 {
  return reverseComplement(forward64(bases, position - 63));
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
