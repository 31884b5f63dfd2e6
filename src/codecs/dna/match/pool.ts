import type { Source } from "../block.ts";
import type { Packed } from "../decode.ts";
import { maxStream, wordsAt } from "../kernels.ts";
import { growTo, instantiate, layOut } from "../../../runtime/wasm.ts";
import { WASM } from "./wasm.ts";

/** The exports of ./assembly, where each is described. Most numbers are addresses. */
interface Kernels {
  memory: WebAssembly.Memory;
  SCRIPT: WebAssembly.Global;
  SOURCES: WebAssembly.Global;
  heapStart(): number;
  placeTables(entries: number, variants: number, tallies: number, bits: number): void;
  placePool(bases: number, table: number, bits: number, stride: number, check: number): void;
  addEntry(offset: number, count: number, promoted: boolean): void;
  indexLiterals(entry: number): void;
  indexVariant(entry: number, base: number): void;
  setQuery(bases: number, count: number, mask: number, runs: number, runCount: number): void;
  equalsQuery(bases: number): number;
  startScript(
    edits: number,
    capacity: number,
    literals: number,
    tally: boolean,
    sourceCost: number,
  ): void;
  match(promoted: boolean, maxSkip: number): void;
}

/** Bases that later blocks can copy: one block's literals, or all of a promoted block. */
export interface Entry {
  readonly source: Source;
  /** In bytes from the start of the pool. */
  readonly offset: number;
  readonly count: number;
  /** For a promoted block, the bytes for each base that its own edits took. */
  readonly density: number;
}

/** The block in hand as segments of the pool. */
export interface Match {
  readonly edits: Uint8Array;
  readonly literals: Uint8Array;
  readonly used: readonly { entry: Entry; bases: number }[];
  /** How often its differences have been coded before, in all. */
  readonly sightings: number;
}

/** WebAssembly addresses end at 4 GiB, and the buffers for one block need some of that. */
const MAX_MEMORY = 3.5 * 2 ** 30;
/** Shorter stretches hold no k-mer that is sure to be filed. */
const MIN_ENTRY = 32;
/** What an entry takes in the kernels and in JavaScript. */
const ENTRY_COST = 256;
/** The bases of a pool whose frames no longer fit in a reader's cache with room to spare. */
const LARGE = 64 << 20;
/** Kernels read this far to either side of the bases that they compare. */
const MARGIN = 128;

/**
 * The reference pool and its hash tables, within `budget` bytes. Its memory holds fixed buffers,
 * then the literal table, then the bases, which move up on the few occasions that the table grows.
 */
export class Pool {
  readonly #kernels = instantiate<Kernels>(WASM);
  readonly #at;
  readonly #entries: Entry[] = [];
  readonly #bySource = new Map<number, Entry>();
  /** Variants to file once their entries may be copied from. */
  #variants: { entry: number; bases: Int32Array }[] = [];
  /** The bytes that are left for the literal table and the bases. */
  readonly #room: number;
  readonly #maxEntries: number;
  readonly #thorough: boolean;
  #heap: Uint8Array;
  #tableBytes = 0;
  #used = MARGIN;
  #literalBases = 0;
  #indexed = 0;
  #strideBits = 0;
  #checkBits = 0;
  #queryCount = 0;
  /** How many blocks in a row have matched next to nothing. */
  #misses = 0;

  constructor(budget: number, blockSize: number, thorough: boolean) {
    budget = Math.min(budget, MAX_MEMORY);
    const variantBits = Math.max(4, Math.floor(Math.log2(budget / 4096)));
    this.#maxEntries = Math.floor(budget / 16 / ENTRY_COST);
    this.#at = layOut(this.#kernels.heapStart(), {
      query: blockSize / 4,
      mask: blockSize / 4,
      literals: blockSize / 4,
      runs: 1.5 * blockSize,
      edits: maxStream(blockSize),
      entries: 16 * this.#maxEntries,
      variants: 32 * 2 ** variantBits,
      tallies: 16 * 2 ** variantBits,
    });
    this.#room = budget - 48 * 2 ** variantBits;
    this.#thorough = thorough;
    growTo(this.#kernels.memory, this.#at.end + 2 * MARGIN);
    this.#heap = new Uint8Array(this.#kernels.memory.buffer);
    this.#kernels.placeTables(this.#at.entries, this.#at.variants, this.#at.tallies, variantBits);
  }

  get #base(): number {
    return this.#at.end + this.#tableBytes;
  }

  /** The bytes left for bases, beside the table that the literals so far call for. */
  get #free(): number {
    if (this.#entries.length === this.#maxEntries) return 0;
    const table = Math.max(this.#tableBytes, this.#plan().tableBytes);
    return this.#room - table - this.#used - this.#entries.length * ENTRY_COST;
  }

  /** Whether there is anything to match against. */
  get searchable(): boolean {
    return this.#indexed > 0;
  }

  /** Whether `count` bases fit. New sequence has the last eighth of the budget to itself. */
  fits(count: number, promoted: boolean): boolean {
    return count >= MIN_ENTRY &&
      count / 4 + ENTRY_COST + (promoted ? this.#room / 8 : 0) <= this.#free;
  }

  /** Adds an entry if it fits. `variants` are where a promoted block differs from its sources. */
  add(entry: Omit<Entry, "offset">, bytes: Uint8Array, variants?: Int32Array): boolean {
    const { source, count } = entry;
    if (!this.fits(count, source.whole) || !this.#reserve(this.#base + this.#used + bytes.length)) {
      return false;
    }
    this.#heap.set(bytes, this.#base + this.#used);
    this.#kernels.addEntry(this.#used, count, source.whole);
    if (variants) this.#variants.push({ entry: this.#entries.length, bases: variants });
    else this.#literalBases += count;
    const added = { ...entry, offset: this.#used };
    this.#entries.push(added);
    this.#bySource.set(keyOf(source), added);
    this.#used += bytes.length;
    return true;
  }

  find(source: Source): Entry | undefined {
    return this.#bySource.get(keyOf(source));
  }

  /** A view that is good until the pool next changes. */
  basesOf({ offset, count }: Entry): Packed {
    const start = this.#base + offset;
    return { bytes: this.#heap.subarray(start, start + Math.ceil(count / 4)), first: 0 };
  }

  /** Lets later blocks copy from all that has been added. */
  index(): void {
    if (this.#indexed === this.#entries.length) return;
    const { tableBytes, strideBits } = this.#plan();
    const grows = tableBytes > this.#tableBytes && tableBytes + this.#used <= this.#room;
    const outOfBits = this.#used * 4 >= 2 ** (32 - this.#checkBits + this.#strideBits);
    if (grows || outOfBits || strideBits !== this.#strideBits) {
      if (!this.#rebuild(grows ? tableBytes : this.#tableBytes, strideBits)) return;
    }
    for (; this.#indexed < this.#entries.length; this.#indexed++) {
      if (!this.#entries[this.#indexed].source.whole) this.#kernels.indexLiterals(this.#indexed);
    }
    for (const { entry, bases } of this.#variants) {
      for (const base of bases) this.#kernels.indexVariant(entry, base);
    }
    this.#variants = [];
  }

  /** Small pools are filed densely, which finds shorter matches. Large ones could not afford it. */
  #plan(): { tableBytes: number; strideBits: number } {
    const bases = this.#literalBases;
    const largest = Math.max(64, 2 ** Math.floor(Math.log2(this.#room * 0.55)));
    const scale = this.#thorough ? bases / 16 : bases;
    let strideBits = scale <= 16 << 20 ? 2 : scale <= LARGE ? 4 : 5;
    while (strideBits < 5 && 4 * bases / 2 ** strideBits > largest) strideBits++;
    const wanted = 4 ** Math.ceil(Math.log2(Math.max(4096, 4 * bases / 2 ** strideBits)) / 2);
    return { tableBytes: Math.min(wanted, largest), strideBits };
  }

  #rebuild(tableBytes: number, strideBits: number): boolean {
    const table = this.#at.end;
    if (tableBytes === 0 || !this.#reserve(table + tableBytes + this.#used)) return false;
    const end = this.#base + this.#used;
    this.#heap.copyWithin(table + tableBytes, this.#base, end);
    this.#heap.fill(0, table, Math.min(end, table + tableBytes + MARGIN));
    this.#tableBytes = tableBytes;
    this.#strideBits = strideBits;
    // Positions get room to grow 4 times. The bits that they leave tell k-mers apart.
    const positionBits = Math.ceil(Math.log2(Math.max(this.#used, 16 << 20) * 4 * 4)) - strideBits;
    this.#checkBits = Math.max(0, Math.min(12, 32 - positionBits));
    this.#kernels.placePool(
      this.#base,
      table,
      Math.log2(tableBytes / 16),
      strideBits,
      this.#checkBits,
    );
    this.#indexed = 0;
    return true;
  }

  /** False if the runtime has no more memory to give, which is treated like a full pool. */
  #reserve(end: number): boolean {
    if (end + MARGIN <= this.#heap.length) return true;
    try {
      growTo(this.#kernels.memory, end + (8 << 20));
    } catch {
      return false;
    }
    this.#heap = new Uint8Array(this.#kernels.memory.buffer);
    return true;
  }

  /** Makes `packed` the block in hand. `runs` are its other symbols, which match any base. */
  setQuery(packed: Uint8Array, count: number, runs: Int32Array): void {
    const at = this.#at;
    this.#heap.set(packed, at.query);
    this.#heap.fill(0, at.query + packed.length, at.query + packed.length + 64);
    new Int32Array(this.#heap.buffer, at.runs, runs.length).set(runs);
    this.#kernels.setQuery(at.query, count, at.mask, at.runs, runs.length / 3);
    this.#queryCount = count;
  }

  equalsQuery({ bytes }: Packed): boolean {
    this.#heap.set(bytes, this.#at.literals);
    return this.#kernels.equalsQuery(this.#at.literals) !== 0;
  }

  /** Matches the block in hand against the literals, and against promoted blocks if `deep`. */
  match(deep: boolean): Match {
    const kernels = this.#kernels, at = this.#at;
    // Each source is a frame that readers must fetch. Where the pool outgrows their cache, that
    // costs them more than a short match saves.
    const sourceCost = this.#literalBases <= LARGE ? 56 : 512;
    kernels.startScript(at.edits, maxStream(this.#queryCount), at.literals, deep, sourceCost);
    // In an unrelated genome, the search takes ever longer steps.
    kernels.match(deep, this.#thorough ? 0 : 256 << Math.min(this.#misses, 4));
    const words = new Int32Array(this.#heap.buffer);
    const [editBytes, literalCount, sourceCount, sightings] = wordsAt(
      words,
      kernels.SCRIPT.value,
      4,
    );
    this.#misses = literalCount > this.#queryCount * 0.95 ? this.#misses + 1 : 0;
    const sources = wordsAt(words, kernels.SOURCES.value, 2 * sourceCount);
    const literalBytes = sourceCount > 0 ? Math.ceil(literalCount / 4) : 0;
    return {
      edits: this.#heap.slice(at.edits, at.edits + editBytes),
      literals: this.#heap.slice(at.literals, at.literals + literalBytes),
      used: Array.from({ length: sourceCount }, (_, i) => ({
        entry: this.#entries[sources[2 * i]],
        bases: sources[2 * i + 1],
      })),
      sightings,
    };
  }
}

function keyOf({ offset, whole }: Source): number {
  return offset * 2 + Number(whole);
}
