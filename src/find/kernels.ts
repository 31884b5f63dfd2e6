import { writeLatin1 } from "../base/bytes.ts";
import { corrupt, GenoseekError, quote } from "../base/errors.ts";
import { Graph, type GraphKernels, PROBLEMS } from "../codecs/dna/graph.ts";
import { type Arena, type Heap, Scratch } from "../codecs/dna/heap.ts";
import { instantiate } from "../runtime/wasm.ts";
import { GENE_SEEDS, type GeneSeed, MAX_QUERY, type Plan, type Sequence } from "./plan.ts";
import { WASM } from "./wasm.ts";

/** The exports of assembly/mod.ts, which describes them. */
interface Exports extends GraphKernels {
  readonly PROBE: WebAssembly.Global;
  readonly ANCHOR: WebAssembly.Global;
  readonly MAX_ANCHORS: WebAssembly.Global;
  readonly PATTERN_TABLE: WebAssembly.Global;
  readonly REQUESTS: WebAssembly.Global;
  readonly WAVES: WebAssembly.Global;
  placeProbes(records: number, bits: number): void;
  placeGenes(codes: number, keyBits: number, room: number): void;
  placePatterns(table: number, entries: number): void;
  placeMarks(marks: number, keys: number, room: number): void;
  placeRequests(room: number): void;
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
  setStride(stride: number): void;
  markNode(node: number, sources: number, maxSteps: number, room: number): number;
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

/** A node of the graph, with the address and the number of its marks. */
export interface MarkedNode {
  readonly node: number;
  readonly marks: number;
  readonly markCount: number;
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
  /** It shares the kernels' memory, so that they can read its nodes. */
  readonly graph: Graph = new Graph(this.#wasm);
  readonly #heap: Heap = this.graph.heap;
  readonly #sources = new Scratch(this.#heap);
  // Pages that are never touched cost nothing, so each buffer has room for its limit.
  readonly #letters = this.#heap.take(MAX_LETTERS);
  readonly #codes = this.#heap.take(MAX_LETTERS / 4);
  readonly #results = this.#heap.take(4 * FIELDS * MAX_MARKS);
  readonly #sequences: readonly Sequence[];

  constructor({ sequences, patternKeys, stride }: Plan) {
    const wasm = this.#wasm, heap = this.#heap;
    this.#sequences = sequences;
    const positions = sequences.reduce((sum, { bits }) => sum + 2 * bits.length + 2, FIRST_BASE);
    const queryBits = heap.take(positions), keys = heap.take(8 * MAX_MARKS);
    wasm.placeProbes(heap.take(2 * sequences.length * wasm.PROBE.value), queryBits);
    wasm.placeGenes(heap.take(positions / 4), heap.take(positions / 8), heap.take(20 * MAX_QUERY));
    wasm.placePatterns(heap.take(wasm.PATTERN_TABLE.value), heap.take(8 * (patternKeys + 1)));
    wasm.placeMarks(heap.take(4 * FIELDS * MAX_MARKS), keys, MAX_MARKS);
    wasm.setStride(stride);
    wasm.placeRequests(heap.take(wasm.REQUESTS.value));
    const anchors = heap.take(wasm.ANCHOR.value * wasm.MAX_ANCHORS.value);
    wasm.placeAligner(heap.take(wasm.WAVES.value), anchors, keys);

    let start = FIRST_BASE;
    for (const sequence of sequences) {
      heap.bytes.set(sequence.bits, queryBits + start);
      this.#add(sequence, start);
      start += 2 * sequence.bits.length + 2;
    }
    for (const seed of GENE_SEEDS) this.#addGeneTable(seed);
  }

  /** Makes the table of the genes that have this kind of seed. */
  #addGeneTable(seed: GeneSeed): void {
    const { keyLength, mismatches } = seed, heap = this.#heap;
    let keys = 0;
    for (const sequence of this.#sequences) {
      if (sequence.kind === "gene" && sequence.seed === seed) keys += 2 * sequence.bits.length;
    }
    if (keys === 0) return;
    const sizeFor = (count: number): number =>
      Math.min(4 ** keyLength, 2 ** Math.ceil(Math.log2(count)));
    const filterSize = sizeFor(128 * keys), bucketCount = sizeFor(keys);
    this.#wasm.addGeneTable(
      keyLength,
      mismatches,
      heap.take(filterSize / 8),
      filterSize,
      heap.take(4 * (bucketCount + 1)),
      bucketCount,
      heap.take(16 * keys),
    );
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
    writeLatin1(letters, this.#heap.bytes, this.#letters);
    this.#wasm.packLetters(this.#letters, letters.length, this.#codes);
    this.#wasm.markSeeds(this.#codes, letters.length, 0);
    this.copyMarks({ marks: this.#results, markCount: this.#finishMarks() }, position, marks);
  }

  /** Marks a linked node, and keeps the marks in `arena`. An undefined source is the node itself. */
  markNode(
    node: number,
    sources: readonly (MarkedNode | undefined)[],
    maxSteps: number,
    arena: Arena,
  ): MarkedNode {
    const table = this.#sources.at(8 * sources.length), { words } = this.#heap;
    sources.forEach((source, i) => {
      words[table / 4 + 2 * i] = source?.marks ?? 0;
      words[table / 4 + 2 * i + 1] = source?.markCount ?? 0;
    });
    const problem = PROBLEMS[this.#wasm.markNode(node, table, maxSteps, this.#results)];
    const markCount = this.#finishMarks(), size = 4 * FIELDS * markCount, marks = arena.take(size);
    if (problem) throw corrupt(problem);
    this.#heap.bytes.copyWithin(marks, this.#results, this.#results + size);
    return { node, marks, markCount };
  }

  #finishMarks(): number {
    const count = this.#wasm.finishMarks(this.#results);
    if (count < 0) throw tooManyPlaces(this.#sequences[(-1 - count) >> 1]);
    return count;
  }

  /** Adds the marks of a node that begins at base `position` of a sample to `target`. */
  copyMarks(
    { marks, markCount }: Omit<MarkedNode, "node">,
    position: number,
    target: Mark[],
  ): void {
    const { words } = this.#heap;
    for (let i = marks / 4; i < marks / 4 + FIELDS * markCount; i += FIELDS) {
      if (target.length === MAX_MARKS) throw tooManyPlaces(this.#sequences[words[i + 2] >> 1]);
      target.push({
        probe: words[i + 2] | 0,
        start: position + (words[i] | 0),
        end: position + (words[i + 1] | 0),
        low: position + (words[i + 3] | 0),
        high: position + (words[i + 4] | 0),
      });
    }
  }

  /** Every match of a pattern's probe in a window. */
  match(probe: number, window: string): Piece[] {
    const { bytes, words } = this.#heap, queryEnd = this.#sequences[probe >> 1].bits.length;
    writeLatin1(window, bytes, this.#letters);
    const count = this.#wasm.matchPattern(probe, this.#letters, window.length, this.#results);
    return Array.from({ length: count }, (_, i) => {
      const start = words[this.#results / 4 + 2 * i];
      const differences = words[this.#results / 4 + 2 * i + 1];
      return { queryStart: 0, queryEnd, start, end: start + queryEnd, differences, gaps: 0 };
    });
  }

  /** The local alignments of a gene's probe in a window. */
  align(probe: number, window: string, penalty: number): Piece[] {
    const letters = this.#letters, { length } = window;
    writeLatin1(window, this.#heap.bytes, letters);
    const count = this.#wasm.alignGene(probe, letters, length, this.#codes, penalty, this.#results);
    if (count < 0) throw tooRepetitive(this.#sequences[probe >> 1]);
    return Array.from({ length: count }, (_, i) => this.#pieceAt(i));
  }

  /** The same stretches of the last window that was aligned, with the fewest differences. */
  realign({ queryStart, queryEnd, start, end, differences, gaps }: Piece): Piece {
    this.#heap.words.set([queryStart, queryEnd, start, end, differences, gaps], this.#results / 4);
    this.#wasm.realign(this.#results);
    return this.#pieceAt(0);
  }

  #pieceAt(index: number): Piece {
    const { words } = this.#heap, i = this.#results / 4 + index * FIELDS;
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

export function tooManyPlaces({ name }: Sequence): GenoseekError {
  return new GenoseekError(
    "limit",
    `the queries, such as ${quote(name)}, match over ${MAX_MARKS} places in one sample; ` +
      "leave out short patterns and repeats",
  );
}

export function tooRepetitive({ name }: Sequence): GenoseekError {
  return new GenoseekError(
    "limit",
    `the query ${quote(name)} is a repeat with too many copies side by side to align; ` +
      "search for one unit of it, or for the sequence beside it",
  );
}
