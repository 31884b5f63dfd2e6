import { corrupt } from "../../base/errors.ts";
import { LETTERS, unknownSymbol } from "./symbols.ts";

const [BANG, COMMA, MINUS, STOP, ZERO, A, N] = new TextEncoder().encode("!,-.0AN");
const RUN_START = 30;
const RUN_END = 4;
const MIN_RUN = 4;
/**
 * The stated length of a longer segment may be damaged, so it is checked by a dry run before that
 * much memory is allocated.
 */
const TRUSTED_LENGTH = 1 << 20;

/**
 * Rebuilds a segment from its differences to its group's reference, which are text:
 *
 * - `A` plus a symbol's code: that symbol.
 * - `!`: the reference's next base.
 * - `shift,length.`: a copy, `minMatch` longer than it says, from that far past the reference's
 *   next base. With no length it runs to the reference's end.
 * - Byte 30, a length less 4, byte 4: a run of N, which does not advance along the reference.
 */
export function applyDelta(
  delta: Uint8Array,
  reference: Uint8Array,
  minMatch: number,
  length: number,
): Uint8Array {
  if (length > TRUSTED_LENGTH) expand(delta, reference, minMatch, length, undefined);
  const segment = new Uint8Array(length);
  expand(delta, reference, minMatch, length, segment);
  return segment;
}

function expand(
  delta: Uint8Array,
  reference: Uint8Array,
  minMatch: number,
  length: number,
  segment: Uint8Array | undefined,
): void {
  let at = 0;
  let written = 0;
  let next = 0;

  function number(): number {
    const start = at;
    let value = 0;
    while (delta[at] >= ZERO && delta[at] <= ZERO + 9) value = value * 10 + delta[at++] - ZERO;
    if (at === start || at - start > 10) throw malformed();
    return value;
  }

  while (at < delta.length) {
    const byte = delta[at];
    if (byte >= A || byte === BANG) {
      const letter = byte === BANG ? reference[next] : LETTERS[byte - A];
      if (!letter) throw unknownSymbol();
      if (written === length) throw wrongLength();
      if (segment) segment[written] = letter;
      at++;
      next++;
      written++;
    } else if (byte === RUN_START) {
      at++;
      const count = number() + MIN_RUN;
      if (delta[at++] !== RUN_END) throw malformed();
      if (written + count > length) throw wrongLength();
      segment?.fill(N, written, written + count);
      written += count;
    } else {
      if (byte === MINUS) at++;
      const from = byte === MINUS ? next - number() : next + number();
      next = reference.length;
      if (delta[at] === COMMA) {
        at++;
        next = from + number() + minMatch;
      }
      if (delta[at++] !== STOP) throw malformed();
      if (from < 0 || from > next || next > reference.length) {
        throw corrupt("a segment copies from outside its reference");
      }
      if (written + next - from > length) throw wrongLength();
      segment?.set(reference.subarray(from, next), written);
      written += next - from;
    }
  }
  if (written !== length) throw wrongLength();
}

function malformed(): Error {
  return corrupt("a segment's differences are malformed");
}

export function wrongLength(): Error {
  return corrupt("a segment does not have the length that the index gives");
}
