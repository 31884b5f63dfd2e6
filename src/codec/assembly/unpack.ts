// @ts-nocheck: AssemblyScript, which `npm run kernels` checks and compiles.
// 2-bit codes to upper-case letters. Bun's compiler builds constants anew inside loops, and takes
// three steps to shuffle two vectors, so constants are loaded and each shuffle has one input.

/** Of a nibble that stands twice, the first code and the second. */
const CODES: usize = memory.data<u32>([0x0c030c03, 0x0c030c03, 0x0c030c03, 0x0c030c03]);
/** The letter for a code in either half of a nibble. The same for RNA follow. */
const LETTERS: usize = memory.data<u32>([
  0x47544341,
  0x43,
  0x54,
  0x47,
  0x47554341,
  0x43,
  0x55,
  0x47,
]);
/** 0 to 15. Loaded from byte n on, it moves a vector down by n lanes. */
const LANES: usize = memory.data<u32>([0x03020100, 0x07060504, 0x0b0a0908, 0x0f0e0d0c, 0]);

/** The 16 nibbles at `packed`, each at the bottom of a byte. */
// @inline
function nibblesAt(packed: usize): v128 {
  const bytes = v128.load8x8_u(packed);
  return v128.or(bytes, i16x8.shl(bytes, 4));
}

/** The letters of the first 8 nibbles. */
// @inline
function front(nibbles: v128, letters: v128, codes: v128): v128 {
  const twice = i8x16.shuffle(nibbles, nibbles, 0, 0, 1, 1, 2, 2, 3, 3, 4, 4, 5, 5, 6, 6, 7, 7);
  return i8x16.swizzle(letters, v128.and(twice, codes));
}

/** The letters of the last 8. */
// @inline
function back(nibbles: v128, letters: v128, codes: v128): v128 {
  // deno-fmt-ignore
  const twice = i8x16.shuffle(
    nibbles, nibbles, 8, 8, 9, 9, 10, 10, 11, 11, 12, 12, 13, 13, 14, 14, 15, 15,
  );
  return i8x16.swizzle(letters, v128.and(twice, codes));
}

/**
 * Writes lines of `width` bases, `stride` bytes apart, with the 8 bytes of `ending` after each.
 * `base` is a byte's address times 4, plus a code's place in it. It may write 32 bytes more.
 */
export function unpackLines(
  base: usize,
  rna: bool,
  out: usize,
  width: usize,
  stride: usize,
  lines: i32,
  ending: u64,
): void {
  const letters = v128.load(LETTERS + (rna ? 16 : 0)), codes = v128.load(CODES);
  for (; lines; lines--, base += width, out += stride) {
    // A line may begin inside a byte. Only its first 16 letters are moved for that.
    const skip = base & 3, end = out + width;
    let packed = base >> 2, at = out - skip, nibbles = nibblesAt(packed);
    v128.store(out, i8x16.swizzle(front(nibbles, letters, codes), v128.load(skip, LANES)));
    do {
      v128.store(at, back(nibbles, letters, codes), 16);
      if ((at += 32) >= end) break;
      nibbles = nibblesAt(packed += 8);
      v128.store(at, front(nibbles, letters, codes));
    } while (at + 16 < end);
    store<u64>(end, ending);
  }
}

export function unpack(packed: usize, count: usize, rna: bool, bases: usize): void {
  unpackLines(packed * 4, rna, bases, count, 0, 1, 0);
}
