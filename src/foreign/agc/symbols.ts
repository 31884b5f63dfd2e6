import { corrupt } from "../../base/errors.ts";

/** The ASCII letter for each of AGC's symbol codes, and 0 for a byte that is not a code. */
export const LETTERS = new Uint8Array(256);
LETTERS.set(new TextEncoder().encode("ACGTNRYSWKMBDHVU"));
// AGC stores any other letter as one of these codes, and prints a space for it.
LETTERS[30] = LETTERS[32] = 32;

/** AGC complements only A, C, G and T. Other symbols stay as they are on the reverse strand. */
const COMPLEMENT = Uint8Array.from({ length: 256 }, (_, byte) => byte);
for (const [from, to] of ["AT", "TA", "CG", "GC"]) {
  COMPLEMENT[from.charCodeAt(0)] = to.charCodeAt(0);
}

/** The size of the alphabet where a byte holds 2, 3 or 4 symbols. */
const RADIX = [0, 0, 16, 6, 4];
/**
 * For each number of symbols in a byte, a table from the byte to its letters, with the first letter
 * in the lowest bits.
 */
const tupleTables: Uint32Array[] = [];

export function toLetters(codes: Uint8Array): Uint8Array {
  const letters = new Uint8Array(codes.length);
  for (let at = 0; at < codes.length; at++) letters[at] = LETTERS[codes[at]];
  if (letters.includes(0)) throw unknownSymbol();
  return letters;
}

/**
 * Unpacks bytes that hold several symbols each. The last byte is a marker: its upper half is the
 * number of symbols in a full byte, and its lower half the number left over. Those are in the byte
 * before the marker.
 */
export function tuplesToLetters(tuples: Uint8Array): Uint8Array {
  const marker = tuples.at(-1) ?? 0;
  if (marker === 0x10) return toLetters(tuples.subarray(0, -1));
  const width = marker >> 4;
  const leftOver = marker & 15;
  const full = tuples.length - 2;
  if (!RADIX[width] || leftOver >= width || full < 0) throw corrupt("a reference has no valid end");
  const table = tupleTables[width] ??= tupleTable(width);
  const letters = new Uint8Array(full * width + 4);
  const view = new DataView(letters.buffer);
  for (let at = 0; at < full; at++) view.setUint32(at * width, table[tuples[at]], true);
  view.setUint32(full * width, table[tuples[full]] >>> 8 * (width - leftOver), true);
  const result = letters.subarray(0, full * width + leftOver);
  if (result.includes(0)) throw unknownSymbol();
  return result;
}

function tupleTable(width: number): Uint32Array {
  const radix = RADIX[width];
  const table = new Uint32Array(256);
  for (let tuple = 0; tuple < radix ** width; tuple++) {
    for (let rest = tuple, i = 0; i < width; i++, rest = Math.floor(rest / radix)) {
      table[tuple] = table[tuple] << 8 | LETTERS[rest % radix];
    }
  }
  return table;
}

/** Fills `target` with a segment's bases from `start`, counted along the contig's strand. */
export function copyBases(
  segment: Uint8Array,
  reversed: boolean,
  start: number,
  target: Uint8Array,
): void {
  if (!reversed) return target.set(segment.subarray(start, start + target.length));
  const last = segment.length - 1 - start;
  for (let at = 0; at < target.length; at++) target[at] = COMPLEMENT[segment[last - at]];
}

export function unknownSymbol(): Error {
  return corrupt("a segment holds an unknown symbol");
}
