import { sameBytes } from "../../../base/bytes.ts";
import type { Block } from "../block.ts";
import type { Packed } from "../decode.ts";
import type { RawBlock } from "../encode.ts";
import type { FrameRef } from "../../../format/fields.ts";
import {
  assemble,
  checkCopy,
  copiesIn,
  decodeScript,
  type Script,
  SEGMENT_FIELDS,
} from "../segments.ts";
import { type Match, Pool } from "./pool.ts";

/** About what naming one source takes, in bytes. */
const SOURCE_BYTES = 7;
/** What a difference that was stored before is taken to cost again: its own size, and half as much for the future. */
const DIFFERENCE_BYTES = 3.75;
/** Holding this many promoted bases is reckoned to cost as much as a byte of the archive. */
const BASES_PER_BYTE = 2048;
/** A smaller frame is as cheap to write again as to point at. */
const MIN_SHARED_FRAME = 128;
/** Promotion may cost this share of a block's edits more, on the chance that relatives follow. */
const SPECULATION = 0.15;

/** Stores each block as its differences from earlier ones, and decides what later ones may copy. */
export class Collection {
  readonly #pool: Pool;
  readonly #thorough: boolean;
  readonly #frameSize: number;
  /** A block stays raw unless matching shrinks it to this share. Whole blocks are better sources. */
  readonly #maxShare: number;
  /** Blocks that cannot be copied from the pool, by CRC, so that a duplicate shares their frame. */
  readonly #unpooled = new Map<number, { ref: FrameRef; block: Block }>();
  #unpooledRoom: number;

  /** A `thorough` search skips nothing, and matches a sample against its own earlier blocks too. */
  constructor(options: { memory: number; frameSize: number; thorough: boolean; single: boolean }) {
    this.#thorough = options.thorough;
    this.#maxShare = options.single ? 1 : 0.95;
    this.#frameSize = Math.max(1024, options.frameSize);
    this.#unpooledRoom = options.memory / 64;
    this.#pool = new Pool(options.memory - this.#unpooledRoom, options.frameSize, this.#thorough);
  }

  /** Whether the pool has no room for another block. */
  get isFull(): boolean {
    return !this.#pool.fits(this.#frameSize, false);
  }

  /** Hashing waits until now, so that an archive of one sample never pays for it. */
  startSample(): void {
    this.#pool.index();
  }

  /** Returns the frame that holds the block, and whether it has sources. `write` makes a new one. */
  store(
    { block: raw, runs }: RawBlock,
    write: (block: Block) => FrameRef,
  ): { ref: FrameRef; block: Block } {
    if (this.#thorough) this.#pool.index();
    if (!raw.wide) this.#pool.setQuery(raw.literals, raw.count, runs);
    const twin = this.#unpooled.get(raw.textCrc);
    if (twin && this.#isTwin(twin.block, raw)) return twin;

    const block = raw.wide || !this.#pool.searchable ? raw : this.#encode(raw);
    const script = decodeScript(block);
    // Readers of a small region cannot check the CRCs, so a fault must be caught here.
    const bases = block === raw ? undefined : this.#resolve(script);
    if (block !== raw && !(bases && this.#pool.equalsQuery(bases))) {
      throw new Error("a block's segments do not give its bases back; please report this bug");
    }
    const ref = write(block);
    this.#admit(ref, script, bases);
    return { ref, block };
  }

  /** Takes in a block of the archive that is being appended to. They must come in file order. */
  restore(ref: FrameRef, script: Script): void {
    this.#admit(ref, script, script.block.promoted ? this.#resolve(script) : undefined);
  }

  /**
   * A block that copies from promoted ones is at depth 2, and cannot be copied from. It is encoded
   * against literals alone, and promoted, once its relatives have paid about what that costs more
   * for the differences that they share with it.
   */
  #encode(raw: Block): Block {
    let match = this.#pool.match(true);
    if (match.used.length === 0) return raw;
    // Promoted bases take memory and time, so they must save something to be worth having.
    const worth = SPECULATION * match.edits.length + DIFFERENCE_BYTES * match.sightings -
      raw.count / BASES_PER_BYTE;
    const promotes = worth > 0 && this.#pool.fits(raw.count, true);
    if (promotes && isDeep(match)) {
      // At most this, and less if the block and its sources are far apart.
      const extra = match.used.reduce((sum, { entry, bases }) => sum + entry.density * bases, 0);
      if (worth > extra * 0.9 || match.edits.length > extra / 4) {
        const shallow = this.#pool.match(false);
        if (shallow.used.length > 0 && sizeOf(shallow) - sizeOf(match) < worth) match = shallow;
      }
    }
    if (sizeOf(match) >= raw.literals.length * this.#maxShare) return raw;
    const copied = match.used.reduce((sum, { bases }) => sum + bases, 0);
    return {
      ...raw,
      promoted: promotes && !isDeep(match) && copied > raw.count / 8,
      sources: match.used.map(({ entry }) => entry.source),
      edits: match.edits,
      literals: match.literals,
    };
  }

  /** All of a block's bases, in the codec's workspace; undefined if the pool lacks a source. */
  #resolve(script: Script): Packed | undefined {
    const { count, sources } = script.block;
    const entries = sources.map((source) => this.#pool.find(source));
    if (entries.includes(undefined)) return undefined;
    const copies = copiesIn(script, 0, count);
    for (const copy of copies) checkCopy(copy, entries[copy.source]!.count);
    const bases = entries.map((entry) => this.#pool.basesOf(entry!));
    return assemble(script, 0, count, copies, (index) => bases[copies[index].source]);
  }

  #isTwin(old: Block, raw: Block): boolean {
    const alike = old.wide === raw.wide && old.rna === raw.rna && old.count === raw.count &&
      old.basesCrc === raw.basesCrc && sameBytes(old.layout, raw.layout);
    if (!alike) return false;
    if (raw.wide) return sameBytes(old.literals, raw.literals);
    const bases = this.#resolve(decodeScript(old));
    return bases !== undefined && this.#pool.equalsQuery(bases);
  }

  #admit(ref: FrameRef, script: Script, bases: Packed | undefined): void {
    const { block, literalCount } = script;
    let pooled = !block.wide &&
      this.#pool.add(
        { source: { ...ref, whole: false }, count: literalCount, density: 0 },
        block.literals,
      ) &&
      block.sources.length === 0;
    if (block.promoted && bases && !block.sources.some((source) => source.whole)) {
      const entry = {
        source: { ...ref, whole: true },
        count: block.count,
        density: block.edits.length / block.count,
      };
      pooled = this.#pool.add(entry, bases.bytes, variantsOf(script));
    }
    const size = block.layout.length + block.edits.length + block.literals.length + 1024;
    if (pooled || ref.size < MIN_SHARED_FRAME || size > this.#unpooledRoom) return;
    this.#unpooledRoom -= size;
    const kept = {
      layout: block.layout.slice(),
      edits: block.edits.slice(),
      literals: block.literals.slice(),
    };
    this.#unpooled.set(block.textCrc, { ref, block: { ...block, ...kept } });
  }
}

function isDeep(match: Match): boolean {
  return match.used.some(({ entry }) => entry.source.whole);
}

function sizeOf(match: Match): number {
  return match.edits.length + match.literals.length + SOURCE_BYTES * match.used.length;
}

/** The bases at which a block differs from its sources: substitutions, and the ends of segments. */
function variantsOf({ segments, substitutions }: Script): Int32Array {
  const count = segments.length / SEGMENT_FIELDS;
  const variants = new Int32Array(substitutions.length + 2 * count);
  for (let i = 0; i < count; i++) {
    variants[2 * i] = segments[i * SEGMENT_FIELDS];
    variants[2 * i + 1] = variants[2 * i] + segments[i * SEGMENT_FIELDS + 1];
  }
  substitutions.forEach((change, i) => variants[2 * count + i] = change >> 2);
  return variants;
}
