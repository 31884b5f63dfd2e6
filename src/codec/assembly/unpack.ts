// @ts-nocheck: AssemblyScript, which `npm run kernels` checks and compiles.
// 2-bit codes to upper-case letters. It swizzles by masks that are loaded from memory, because Bun's
// compiler makes several instructions of each shuffle, and builds constants anew inside loops.

// deno-fmt-ignore
const BYTES: usize = memory.data<u8>([0, 0, 0, 0, 1, 1, 1, 1, 2, 2, 2, 2, 3, 3, 3, 3, 4, 4, 4]);
/** Where each code lies in its byte's low nibble; from the third on, in its high nibble. */
const FIELDS: usize = memory.data<u32>([0x0c03, 0x0c03, 0x0c03, 0x0c03, 0x0c03, 0x0c03]);
/** The letter for a code in either half of a nibble: for DNA, then for RNA. */
// deno-fmt-ignore
const LETTERS: usize = memory.data<u32>([
  0x47544341, 0x43, 0x54, 0x47,
  0x47554341, 0x43, 0x55, 0x47,
]);

// @inline
function sixteen(packed: usize, bytes: v128, low: v128, high: v128, letters: v128): v128 {
  const spread = i8x16.swizzle(v128.load(packed), bytes);
  const codes = v128.or(v128.and(spread, low), v128.and(i16x8.shr_u(spread, 4), high));
  return i8x16.swizzle(letters, codes);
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
  const letters = v128.load(LETTERS + (rna ? 16 : 0));
  for (; lines; lines--, base += width, out += stride) {
    const place = base & 3, end = out + width;
    const bytes = v128.load(place, BYTES);
    const low = v128.load(place, FIELDS), high = v128.load(place, FIELDS + 2);
    let packed = base >> 2, at = out;
    for (; at + 16 < end; at += 64, packed += 16) {
      v128.store(at, sixteen(packed, bytes, low, high, letters));
      v128.store(at, sixteen(packed + 4, bytes, low, high, letters), 16);
      v128.store(at, sixteen(packed + 8, bytes, low, high, letters), 32);
      v128.store(at, sixteen(packed + 12, bytes, low, high, letters), 48);
    }
    if (at < end) v128.store(at, sixteen(packed, bytes, low, high, letters));
    store<u64>(end, ending);
  }
}

export function unpack(packed: usize, count: usize, rna: bool, bases: usize): void {
  unpackLines(packed * 4, rna, bases, count, 0, 1, 0);
}
