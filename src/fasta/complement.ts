/** IUPAC complements in both cases, as samtools has them. Other bytes stand for themselves. */
const COMPLEMENT = Uint8Array.from({ length: 256 }, (_, byte) => byte);
for (
  const [from, to] of ["AT", "TA", "UA", "CG", "GC", "RY", "YR", "KM", "MK", "BV", "VB", "DH", "HD"]
) {
  COMPLEMENT[from.charCodeAt(0)] = to.charCodeAt(0);
  COMPLEMENT[from.charCodeAt(0) | 32] = to.charCodeAt(0) | 32;
}

/** Reverse-complements ASCII bases in place, and returns them. */
export function reverseComplement(bases: Uint8Array): Uint8Array {
  for (let left = 0, right = bases.length - 1; left <= right; left++, right--) {
    const first = bases[left];
    bases[left] = COMPLEMENT[bases[right]];
    bases[right] = COMPLEMENT[first];
  }
  return bases;
}
