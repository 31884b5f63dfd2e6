// Matches one block at a time against the pool, and proves each result before it is used.
import {
  type Block,
  checkOfSources,
  codesOf,
  MAX_MEMORY,
  MAX_STEPS,
  type Source,
} from "../block.ts";
import type { RawBlock } from "../encode.ts";
import { ITSELF, LISTED, SEGMENT_BYTES } from "../graph.ts";
import { Arena, Scratch } from "../heap.ts";
import { maxStream } from "../kernels.ts";
import type { Member, Pool } from "./pool.ts";

/** What a block may copy from, besides literals. */
export interface Rules {
  readonly itself: boolean;
  readonly shallow: boolean;
  /** The share of the run's deep blocks, from its start. */
  readonly run: number;
}

/** The block in hand with edits, and how many bases it copies from each member. */
export interface Match {
  readonly block: Block;
  readonly used: readonly { member: Member; bases: number }[];
  /** About how many bytes its sources, edits and literals take. */
  readonly size: number;
}

/** Where the next frame will lie in its run. */
export interface RunPlace {
  readonly start: number;
  readonly place: number;
}

/** About what a reference to a source takes, in bytes. */
const REFERENCE_BYTES = 7;
/** Up to this many shallow sources in the run get references, which spares readers the run's bytes. */
const FEW_SOURCES = 24;
/** The table of the block's own k-mers. */
const OWN_TABLE = 16 << 14;

export class Matcher {
  readonly #pool: Pool;
  readonly #isThorough: boolean;
  readonly #query: Scratch;
  readonly #script: Scratch;
  readonly #trial: Arena;
  readonly #ownTable: number;
  #raw!: Block;
  /** How many blocks in a row have matched next to nothing. */
  #misses = 0;

  /** A thorough search skips nothing. */
  constructor(pool: Pool, isThorough: boolean) {
    const { heap } = pool.graph;
    this.#pool = pool;
    this.#isThorough = isThorough;
    this.#query = new Scratch(heap);
    this.#script = new Scratch(heap);
    this.#trial = new Arena(heap);
    this.#ownTable = heap.take(OWN_TABLE);
  }

  /** Makes this the block in hand. Its runs of other symbols match any base. */
  take({ block, runs }: RawBlock): void {
    const { kernels, graph: { heap } } = this.#pool, { literals } = block;
    const room = Math.ceil(literals.length / 64) * 64 + 128;
    const query = this.#query.at(2 * room + runs.byteLength),
      mask = query + room,
      list = mask + room;
    heap.bytes.fill(0, query + literals.length, mask).set(literals, query);
    heap.words.set(runs, list >>> 2);
    kernels.setQuery(query, codesOf(block), block.wide, mask, list, runs.length / 3);
    this.#raw = block;
  }

  /** Tests the block at evenly spaced places for whether it repeats what came before. */
  probe(count: number): boolean[] {
    const { kernels } = this.#pool, spacing = codesOf(this.#raw) / count;
    this.#pool.fileSparsely();
    kernels.allowSources(true, false, 0, this.#ownTable);
    return Array.from(
      { length: count },
      (_, i) => kernels.repeatsAt(Math.floor((i + 0.5) * spacing)) !== 0,
    );
  }

  /** Undefined if the block copies nothing, or would take more than about `maxBytes`. */
  match(rules: Rules, run: RunPlace, maxBytes: number): Match | undefined {
    const pool = this.#pool, { kernels, graph: { heap } } = pool, codes = codesOf(this.#raw);
    const segmentRoom = (Math.floor(codes / 8) + 2) * SEGMENT_BYTES,
      literalRoom = Math.ceil(codes / 4) + 128;
    const segments = this.#script.at(segmentRoom + 4 * codes + literalRoom + maxStream(codes));
    const changes = segments + segmentRoom,
      literals = changes + 4 * codes,
      output = literals + literalRoom;
    const [firstId, nextId] = pool.runIds;
    pool.fileDensely(this.#isThorough);
    const runLimit = rules.run === 0 ? 0 : firstId + Math.floor((nextId - firstId) * rules.run);
    kernels.allowSources(rules.itself, rules.shallow, runLimit, this.#ownTable);
    // Each source outside the run is a frame that readers must fetch. Where the pool outgrows their
    // cache, that costs them more than a short match saves.
    kernels.startScript(segments, changes, literals, firstId, pool.isLarge ? 512 : 56);
    // In an unrelated genome, the search takes ever longer steps.
    const fits = kernels.match(this.#isThorough ? 0 : 256 << Math.min(this.#misses, 4), maxBytes);
    const [segmentCount, , literalCount, sourceCount] = heap.numbers(kernels.SCRIPT.value, 4);
    if (!fits) return undefined;
    this.#misses = literalCount > codes * 0.95 ? this.#misses + 1 : 0;
    if (segmentCount === 0) return undefined;

    const { used, listed, inRun } = this.#nameSources(sourceCount);
    const chain = inRun.length > 0 ? { ...run, check: checkOfSources(inRun) } : undefined;
    const length = kernels.encodeEdits(
      segments,
      segmentCount,
      changes,
      chain?.place ?? 0,
      output,
      maxStream(codes),
    );
    const block = {
      ...this.#raw,
      listed,
      chain,
      edits: heap.bytes.slice(output, output + length),
      literals: heap.bytes.slice(literals, literals + Math.ceil(literalCount / 4)),
    };
    return { block, used, size: length + block.literals.length + REFERENCE_BYTES * listed.length };
  }

  /** Decides how the last script's sources are named, and tells the encoder. */
  #nameSources(count: number): { used: Match["used"]; listed: Source[]; inRun: Source[] } {
    const pool = this.#pool, { kernels, graph } = pool, list = kernels.SOURCES.value;
    // The block in hand is no member, and so is undefined here.
    const members = Array.from({ length: count }, (_, i) => pool.memberAt(graph.get(list, 2 * i)));
    const used = members.flatMap((member, i) =>
      member ? [{ member, bases: graph.get(list, 2 * i + 1) }] : []
    );
    const near = used.filter(({ member }) => pool.numberOf(member) !== undefined);
    const isChained = near.length > FEW_SOURCES || near.some(({ member }) => !member.isShallow);
    const listed: Source[] = [], inRun: Source[] = [];
    members.forEach((member, i) => {
      const number = member && isChained ? pool.numberOf(member) : undefined;
      if (member) (number === undefined ? listed : inRun).push(member.source);
      graph.set(kernels.NAMES.value, i, number ?? (member ? LISTED : ITSELF));
    });
    return { used, listed, inRun };
  }

  /** Lets later blocks find the edits of the block in hand, once that is a node of the pool. */
  share(node: number, { chain }: Block): void {
    const { kernels } = this.#pool, bases = this.#query.at(0);
    kernels.indexVariants(node, bases);
    // Without a chain, its bases are as quick to work out as to copy.
    if (chain) kernels.keepPages(node, bases);
  }

  /** Counts the last match's substitutions as seen, and returns how often they had been seen before. */
  tally(): number {
    return this.#pool.kernels.tallyChanges();
  }

  /**
   * Decodes a match as a reader would, since readers of a small region cannot check the CRCs. Returns
   * false if reading it would take more than a block should.
   */
  prove({ block }: Match): boolean {
    const pool = this.#pool, { graph } = pool, codes = codesOf(block);
    this.#trial.empty();
    const node = pool.linkWhole(this.#trial, block, graph.addLiterals(this.#trial, block));
    // A step for each base keeps reading quick, whatever the format would allow.
    const resolved = node && graph.resolve(node, 0, codes, Math.min(MAX_STEPS, codes + 4096));
    if (resolved && (resolved.isTooDeep || resolved.memory > MAX_MEMORY / 2)) return false;
    if (resolved && !resolved.problem && pool.kernels.equalsQuery(resolved.address)) return true;
    throw new Error("a block's segments do not give its bases back; please report this bug");
  }
}
