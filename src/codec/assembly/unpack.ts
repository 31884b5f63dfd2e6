// @ts-nocheck: AssemblyScript, which `npm run kernels` checks and compiles.
// 2-bit codes to upper-case letters. Its constants are loaded from memory, because Bun's compiler
// builds them anew inside loops.

const NIBBLE: usize = memory.data<u32>([0x0f0f0f0f, 0x0f0f0f0f, 0x0f0f0f0f, 0x0f0f0f0f]);
/** The letter for a nibble's first code, then for its second. The same for RNA follow. */
// deno-fmt-ignore
const LETTERS: usize = memory.data<u32>([
  0x47544341, 0x47544341, 0x47544341, 0x47544341, 0x41414141, 0x43434343, 0x54545454, 0x47474747,
  0x47554341, 0x47554341, 0x47554341, 0x47554341, 0x41414141, 0x43434343, 0x55555555, 0x47474747,
]);

// @inline
function zipLow(a: v128, b: v128): v128 {
  return i8x16.shuffle(a, b, 0, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6, 22, 7, 23);
}

// @inline
function zipHigh(a: v128, b: v128): v128 {
  return i8x16.shuffle(a, b, 8, 24, 9, 25, 10, 26, 11, 27, 12, 28, 13, 29, 14, 30, 15, 31);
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
  const letters = LETTERS + (rna ? 32 : 0);
  const first = v128.load(letters), second = v128.load(letters, 16), nibble = v128.load(NIBBLE);
  for (; lines; lines--, base += width, out += stride) {
    const end = out + width, shift = i32(base & 3) * 2;
    let packed = base >> 2, at = out;
    do {
      const codes = v128.or(
        i64x2.shr_u(v128.load(packed), shift),
        i64x2.shl(v128.load(packed, 1), 8 - shift),
      );
      const low = v128.and(codes, nibble), high = v128.and(i16x8.shr_u(codes, 4), nibble);
      const front = zipLow(low, high);
      const a = i8x16.swizzle(first, front), b = i8x16.swizzle(second, front);
      v128.store(at, zipLow(a, b));
      if (at + 16 >= end) break;
      const back = zipHigh(low, high);
      const c = i8x16.swizzle(first, back), d = i8x16.swizzle(second, back);
      v128.store(at, zipHigh(a, b), 16);
      v128.store(at, zipLow(c, d), 32);
      v128.store(at, zipHigh(c, d), 48);
      packed += 16;
    } while ((at += 64) < end);
    store<u64>(end, ending);
  }
}

export function unpack(packed: usize, count: usize, rna: bool, bases: usize): void {
  unpackLines(packed * 4, rna, bases, count, 0, 1, 0);
}
