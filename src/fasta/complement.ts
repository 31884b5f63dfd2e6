const PAIRS = "AT TA UA CG GC RY YR KM MK BV VB DH HD";

let table: Uint8Array | undefined;

/** IUPAC complements in both cases, as samtools has them. Other bytes stand for themselves. */
function complements(): Uint8Array {
  const table = Uint8Array.from({ length: 256 }, (_, byte) => byte);
  for (const [from, to] of PAIRS.split(" ")) {
    table[from.charCodeAt(0)] = to.charCodeAt(0);
    table[from.charCodeAt(0) | 32] = to.charCodeAt(0) | 32;
  }
  return table;
}

/** Reverse-complements ASCII bases in place, and returns them. */
export function reverseComplement(bases: Uint8Array): Uint8Array {
  const complement = table ??= complements();
  for (let left = 0, right = bases.length - 1; left <= right; left++, right--) {
    const first = bases[left];
    bases[left] = complement[bases[right]];
    bases[right] = complement[first];
  }
  return bases;
}
