// Finds the lines of a FASTA file that are read as bases but were meant as something else. The file
// is stored exactly all the same, but its regions would surprise, so `pack` names those lines.

import { quote } from "../base/errors.ts";
import type { OddStart } from "./odd_start.ts";

/**
 * - `header`: a `>` that is not first on its line, because it is glued on, indented or quoted.
 * - `comment`: a `#` or `!`.
 * - `symbols`: any other character that no alphabet of bases or amino acids has.
 */
export type Oddity = "header" | "comment" | "symbols";

/** How many of each line end some text has. */
export interface LineEnds {
  readonly lf: number;
  readonly cr: number;
}

/** An odd line, and the line ends that come before it in its block. */
export interface OddLine extends LineEnds {
  readonly oddity: Oddity;
}

/** What one block adds to the check of its sample. */
export interface BlockLines {
  readonly odd: readonly OddLine[];
  readonly ends: LineEnds;
}

/** Where in a line a block begins. The values are the low bits of the format's scan state. */
const [LINE_START, IN_BASES, IN_HEADER, IN_COMMENT] = [0, 1, 2, 3];
const ABOVE_FIRST_HEADER = 4;

const [LF, CR, HEADER, SEMICOLON] = [10, 13, 0x3e, 0x3b];

/** A note names this many lines of each kind. */
const NAMED = 3;

/** 1 for what cannot be a letter, gap, stop or blank. */
const IS_ODD = Uint8Array.from(
  { length: 256 },
  (_, byte) => Number(byte > 32 && !/[A-Za-z*.?~-]/.test(String.fromCharCode(byte))),
);

/** Whether a byte among a block's bases is a reason to call `findOddLines`. */
export function isOddSymbol(byte: number): boolean {
  return IS_ODD[byte] === 1;
}

export function hasOddSymbol(bases: Uint8Array): boolean {
  for (let at = 0; at < bases.length; at++) if (IS_ODD[bases[at]]) return true;
  return false;
}

/**
 * The odd lines in a block of FASTA that begins in the scan state `state`. It gives enough of each
 * kind for a note. It always gives one that the block's end cuts, so that the next block's part of
 * that line is known for the same line.
 */
export function findOddLines(text: Uint8Array, state: number): OddLine[] {
  const found: OddLine[] = [];
  const counts = { header: 0, comment: 0, symbols: 0 };
  let place = state & 3;
  let isAbove = (state & ABOVE_FIRST_HEADER) !== 0;
  let lf = 0, cr = 0;
  for (let at = 0; at < text.length; at++) {
    const byte = text[at];
    if (byte === LF || byte === CR) {
      if (byte === LF) lf++;
      else cr++;
      place = LINE_START;
      continue;
    }
    if (place === LINE_START) {
      // These make up a byte-order mark.
      if (byte === 0xef || byte === 0xbb || byte === 0xbf) continue;
      if (byte === HEADER) isAbove = false;
      place = byte === HEADER ? IN_HEADER : byte === SEMICOLON || isAbove ? IN_COMMENT : IN_BASES;
    }
    if (place !== IN_BASES || !IS_ODD[byte]) continue;
    let end = at;
    while (end < text.length && text[end] !== LF && text[end] !== CR) end++;
    const oddity = oddityOf(text.subarray(at, end));
    // One more shows that there are others, and the first may be the rest of the last block's line.
    if (counts[oddity]++ < NAMED + 2 || end === text.length) found.push({ oddity, lf, cr });
    at = end - 1;
  }
  return found;
}

/** `rest` is a line from its first odd character on. */
function oddityOf(rest: Uint8Array): Oddity {
  if (rest[0] === 0x23 || rest[0] === 0x21) return "comment";
  return rest.includes(HEADER) ? "header" : "symbols";
}

const PROBLEMS: Record<Oddity, readonly [found: string, remedy: string]> = {
  header: [
    'a ">" inside the line, as when a header is glued on by cat, indented or quoted',
    "start a new line at the >",
  ],
  comment: ['a comment that begins with "#" or "!"', 'remove it, or begin its line with ";"'],
  symbols: ["characters that are not bases, such as digits, quotes or commas", "remove them"],
};

/** Gathers the odd lines of one sample from its blocks, in order, and numbers them. */
export class OddLineLog {
  readonly #name: string;
  readonly #start: OddStart | undefined;
  readonly #lines = new Map<Oddity, number[]>();
  #lf = 0;
  #cr = 0;
  #lastLine = 0;

  constructor(name: string, start: OddStart | undefined) {
    this.#name = quote(name);
    this.#start = start;
  }

  addBlock({ odd, ends }: BlockLines): void {
    for (const { oddity, lf, cr } of odd) {
      // This holds for LF, CRLF and CR files alike, wherever a block's end cuts a CRLF.
      const line = 1 + Math.max(this.#lf + lf, this.#cr + cr);
      if (line === this.#lastLine) continue;
      this.#lastLine = line;
      const lines = this.#lines.get(oddity) ?? [];
      if (lines.length <= NAMED) this.#lines.set(oddity, [...lines, line]);
    }
    this.#lf += ends.lf;
    this.#cr += ends.cr;
  }

  /** A note on the sample's start if it needs one, and one for each kind of odd line. */
  notes(): string[] {
    const onStart = this.#start ? [this.#name + this.#start.note] : [];
    if (this.#start?.explainsAll) return onStart;
    return onStart.concat([...this.#lines].map(([oddity, [first, ...rest]]) => {
      const [found, remedy] = PROBLEMS[oddity];
      const named = rest.slice(0, NAMED - 1).join(", ");
      const others = named && ` (also ${named}${rest.length >= NAMED ? " and more" : ""})`;
      return `${this.#name}, line ${first}${others}: ${found}. The file is stored exactly, but ` +
        `regions give that text as bases; ${remedy}`;
    }));
  }
}
