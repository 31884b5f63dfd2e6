import { writeLatin1 } from "../base/bytes.ts";
import { GenoseekError, quote } from "../base/errors.ts";
import { growTo, instantiate, layOut } from "../runtime/wasm.ts";
import { GENE_SEEDS, type GeneSeed, MAX_QUERY, type Plan, type Sequence } from "./plan.ts";
import { WASM } from "./wasm.ts";

/** The exports of assembly/mod.ts, which describes them. */
interface Exports {
  readonly memory: WebAssembly.Memory;
  readonly PROBE: WebAssembly.Global;
  readonly ANCHOR: WebAssembly.Global;
  readonly MAX_ANCHORS: WebAssembly.Global;
  readonly PATTERN_TABLE: WebAssembly.Global;
  readonly WAVES: WebAssembly.Global;
  heapStart(): number;
  placeProbes(records: number, bits: number): void;
  placeGenes(codes: number, keyBits: number, room: number): void;
  placePatterns(table: number, entries: number): void;
  placeMarks(marks: number, keys: number, room: number): void;
  placeAligner(waves: number, anchors: number, keys: number): void;
  addGene(start: number, length: number, keyLength: number, mismatches: number): number;
  addGeneTable(
    keyLength: number,
    mismatches: number,
    filter: number,
    filterSize: number,
    buckets: number,
    bucketCount: number,
    entries: number,
  ): void;
  addPattern(start: number, length: number, mismatches: number, core: number, width: number): void;
  addPatternKeys(offset: number, length: number): void;
  packLetters(letters: number, count: number, codes: number): void;
  markSeeds(codes: number, length: number, position: number): void;
  finishMarks(target: number): number;
  alignGene(
    probe: number,
    letters: number,
    length: number,
    codes: number,
    penalty: number,
    pieces: number,
  ): number;
  realign(piece: number): void;
  matchPattern(probe: number, letters: number, length: number, found: number): number;
}

/** A stretch of a sample that may hold seeds of one probe, as assembly/marks.ts describes it. */
export interface Mark {
  /** Twice the sequence's place in the plan, plus 1 for its reverse complement. */
  probe: number;
  start: number;
  end: number;
  /** The range of positions at which the probe's first base would lie. */
  low: number;
  high: number;
}

/** An alignment of part of a probe with part of a window. */
export interface Piece {
  readonly queryStart: number;
  readonly queryEnd: number;
  readonly start: number;
  readonly end: number;
  /** Mismatches and gap bases, and the gap bases alone. */
  readonly differences: number;
  readonly gaps: number;
}

/** The most letters that one call takes. The longest gene's window needs 6 times its length. */
export const MAX_LETTERS = 8 * MAX_QUERY;
/** The most marks in one sample. */
export const MAX_MARKS = 1_000_000;

/** The words in a mark and in a piece. */
const FIELDS = 6;
/** A gene with fewer distinct keys cannot be told from the simple repeats that every genome has. */
const MIN_DISTINCT_KEYS = 16;
/** The first query's position, which leaves room to read a seed's width before it. */
const FIRST_BASE = 32;

/** The kernels of one search, with its queries in their tables. */
export class Kernels {
  readonly #wasm: Exports = instantiate<Exports>(WASM);
  readonly #sequences: readonly Sequence[];
  readonly #at: Record<"letters" | "codes" | "results", number>;
  readonly #heap: Uint8Array;
  readonly #words: Int32Array;

  constructor({ sequences, patternKeys }: Plan) {
    const wasm = this.#wasm;
    this.#sequences = sequences;
    const positions = sequences.reduce((sum, { bits }) => sum + 2 * bits.length + 2, FIRST_BASE);
    // Pages that are never touched cost nothing, so each buffer has room for its limit.
    const at = this.#at = layOut(wasm.heapStart(), {
      probes: 2 * sequences.length * wasm.PROBE.value,
      queryBits: positions,
      queryCodes: Math.ceil(positions / 4),
      keyBits: Math.ceil(positions / 8),
      geneTable: 20 * MAX_QUERY,
      patternTable: wasm.PATTERN_TABLE.value,
      patternEntries: 8 * (patternKeys + 1),
      letters: MAX_LETTERS,
      codes: MAX_LETTERS / 4,
      marks: 4 * FIELDS * MAX_MARKS,
      results: 4 * FIELDS * MAX_MARKS,
      keys: 8 * MAX_MARKS,
      anchors: wasm.ANCHOR.value * wasm.MAX_ANCHORS.value,
      waves: wasm.WAVES.value,
    });
    wasm.placeProbes(at.probes, at.queryBits);
    wasm.placeGenes(at.queryCodes, at.keyBits, at.geneTable);
    wasm.placePatterns(at.patternTable, at.patternEntries);
    wasm.placeMarks(at.marks, at.keys, MAX_MARKS);
    wasm.placeAligner(at.waves, at.anchors, at.keys);
    growTo(wasm.memory, at.end);

    let start = FIRST_BASE;
    for (const sequence of sequences) {
      new Uint8Array(wasm.memory.buffer).set(sequence.bits, at.queryBits + start);
      this.#add(sequence, start);
      start += 2 * sequence.bits.length + 2;
    }
    let end = at.end;
    for (const seed of GENE_SEEDS) end = this.#addGeneTable(seed, end);
    this.#heap = new Uint8Array(wasm.memory.buffer);
    this.#words = new Int32Array(wasm.memory.buffer);
  }

  /** Makes the table of the genes with this kind of seed from `start` on, and returns its end. */
  #addGeneTable(seed: GeneSeed, start: number): number {
    const { keyLength, mismatches } = seed;
    let keys = 0;
    for (const sequence of this.#sequences) {
      if (sequence.kind === "gene" && sequence.seed === seed) keys += 2 * sequence.bits.length;
    }
    if (keys === 0) return start;
    const sizeFor = (count: number): number =>
      Math.min(4 ** keyLength, 2 ** Math.ceil(Math.log2(count)));
    const filterSize = sizeFor(128 * keys), bucketCount = sizeFor(keys);
    const { filter, buckets, entries, end } = layOut(start, {
      filter: filterSize / 8,
      buckets: 4 * (bucketCount + 1),
      entries: 16 * keys,
    });
    const wasm = this.#wasm;
    growTo(wasm.memory, end);
    wasm.addGeneTable(keyLength, mismatches, filter, filterSize, buckets, bucketCount, entries);
    return end;
  }

  #add(sequence: Sequence, start: number): void {
    const { length } = sequence.bits;
    if (sequence.kind !== "gene") {
      this.#wasm.addPattern(start, length, sequence.mismatches, sequence.core, sequence.width);
      for (const key of sequence.keys) this.#wasm.addPatternKeys(key.offset, key.length);
      return;
    }
    const { keyLength, mismatches } = sequence.seed;
    if (this.#wasm.addGene(start, length, keyLength, mismatches) < MIN_DISTINCT_KEYS) {
      throw new GenoseekError(
        "limit",
        `the query ${quote(sequence.name)} is too repetitive or too ambiguous to align; ` +
          "to search for it as a pattern, give a number of mismatches (--mismatches 0)",
      );
    }
  }

  /** Adds the marks of `letters`, which begin at base `position` of a sample, to `marks`. */
  markLetters(letters: string, position: number, marks: Mark[]): void {
    const at = this.#at;
    writeLatin1(letters, this.#heap, at.letters);
    this.#wasm.packLetters(at.letters, letters.length, at.codes);
    this.#wasm.markSeeds(at.codes, letters.length, 0);
    this.#copyMarks(at.results, this.#wasm.finishMarks(at.results), position, marks);
  }

  #copyMarks(address: number, count: number, position: number, marks: Mark[]): void {
    const words = this.#words;
    if (count < 0 || marks.length + count > MAX_MARKS) {
      const { name } = this.#sequences[(count < 0 ? -1 - count : words[address / 4 + 2]) >> 1];
      throw new GenoseekError(
        "limit",
        `the queries, such as ${quote(name)}, match over ${MAX_MARKS} places in one sample; ` +
          "leave out short patterns and repeats",
      );
    }
    for (let i = address / 4; count > 0; count--, i += FIELDS) {
      marks.push({
        probe: words[i + 2],
        start: position + words[i],
        end: position + words[i + 1],
        low: position + words[i + 3],
        high: position + words[i + 4],
      });
    }
  }

  /** Every match of a pattern's probe in a window. */
  match(probe: number, window: string): Piece[] {
    const at = this.#at, queryEnd = this.#sequences[probe >> 1].bits.length;
    writeLatin1(window, this.#heap, at.letters);
    const count = this.#wasm.matchPattern(probe, at.letters, window.length, at.results);
    return Array.from({ length: count }, (_, i) => {
      const start = this.#words[at.results / 4 + 2 * i];
      const differences = this.#words[at.results / 4 + 2 * i + 1];
      return { queryStart: 0, queryEnd, start, end: start + queryEnd, differences, gaps: 0 };
    });
  }

  /** The local alignments of a gene's probe in a window. */
  align(probe: number, window: string, penalty: number): Piece[] {
    const { letters, codes, results } = this.#at;
    writeLatin1(window, this.#heap, letters);
    const count = this.#wasm.alignGene(probe, letters, window.length, codes, penalty, results);
    if (count < 0) throw tooRepetitive(this.#sequences[probe >> 1]);
    return Array.from({ length: count }, (_, i) => this.#pieceAt(i));
  }

  /** The same stretches of the last window that was aligned, with the fewest differences. */
  realign({ queryStart, queryEnd, start, end }: Piece): Piece {
    this.#words.set([queryStart, queryEnd, start, end], this.#at.results / 4);
    this.#wasm.realign(this.#at.results);
    return this.#pieceAt(0);
  }

  #pieceAt(index: number): Piece {
    const words = this.#words, i = this.#at.results / 4 + index * FIELDS;
    return {
      queryStart: words[i],
      queryEnd: words[i + 1],
      start: words[i + 2],
      end: words[i + 3],
      differences: words[i + 4],
      gaps: words[i + 5],
    };
  }
}

export function tooRepetitive({ name }: Sequence): GenoseekError {
  return new GenoseekError(
    "limit",
    `the query ${quote(name)} is a repeat with too many copies side by side to align; ` +
      "search for one unit of it, or for the sequence beside it",
  );
}
