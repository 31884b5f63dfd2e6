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

/** A line may begin inside a byte, `skip` codes in. Only its first 16 letters are moved for that. */
// @inline
function opening(nibbles: v128, skip: usize, letters: v128, codes: v128): v128 {
  return i8x16.swizzle(front(nibbles, letters, codes), v128.load(skip, LANES));
}

/** Writes the first 61 letters or more of the line at `base`, from one load. */
// @inline
function unpackStart(base: usize, out: usize, letters: v128, codes: v128): void {
  const low = v128.load(base >> 2), high = i16x8.shr_u(low, 4), at = out - (base & 3);
  const first = i8x16.shuffle(low, high, 0, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6, 22, 7, 23);
  // deno-fmt-ignore
  const second = i8x16.shuffle(
    low, high, 8, 24, 9, 25, 10, 26, 11, 27, 12, 28, 13, 29, 14, 30, 15, 31,
  );
  v128.store(out, opening(first, base & 3, letters, codes));
  v128.store(at, back(first, letters, codes), 16);
  v128.store(at, front(second, letters, codes), 32);
  v128.store(at, back(second, letters, codes), 48);
}

/**
 * Writes lines of `width` bases, `stride` bytes apart, with the 8 bytes of `ending` after each.
 * `base` is a byte's address times 4, plus a code's place in it. It may write 64 bytes more.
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
  // Lines of up to four vectors, and of up to six, are a fifth quicker with no loop inside them.
  for (; lines && width <= 4 * 16 - 3; lines--, base += width, out += stride) {
    unpackStart(base, out, letters, codes);
    store<u64>(out + width, ending);
  }
  for (; lines && width <= 6 * 16 - 3; lines--, base += width, out += stride) {
    unpackStart(base, out, letters, codes);
    const at = out - (base & 3), nibbles = nibblesAt((base >> 2) + 16);
    v128.store(at, front(nibbles, letters, codes), 64);
    if (width > 5 * 16 - 3) v128.store(at, back(nibbles, letters, codes), 80);
    store<u64>(out + width, ending);
  }
  for (; lines; lines--, base += width, out += stride) {
    const end = out + width;
    let packed = base >> 2, at = out - (base & 3), nibbles = nibblesAt(packed);
    v128.store(out, opening(nibbles, base & 3, letters, codes));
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
