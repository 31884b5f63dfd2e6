// The blocks of the dna codec that a search has met, each with its marks. A block's marks are made
// from those of its sources, so the work is in proportion to the archive and not to its bases.

import { latin1 } from "../base/bytes.ts";
import { corrupt, hasCode } from "../base/errors.ts";
import type { FrameSource } from "../codecs/codec.ts";
import { type Block, MAX_MEMORY, MAX_STEPS } from "../codecs/dna/block.ts";
import { decodeBases, rangeOf } from "../codecs/dna/decode.ts";
import { Arena } from "../codecs/dna/heap.ts";
import { BLOCK, type LoadedBlock } from "../codecs/dna/load.ts";
import { type Link, linksOf, runOf } from "../codecs/dna/resolve.ts";
import type { FrameRef } from "../format/fields.ts";
import { turnIfDue } from "../runtime/schedule.ts";
import type { Kernels, MarkedNode } from "./kernels.ts";

/** About what a block's objects take. */
const BLOCK_COST = 1024;
/** Marking is given up once it has scanned this many more bases than a plain scan would have. */
const MAX_EXCESS = 16 << 20;
const NO_BYTES = new Uint8Array(0);

/** All the bases of a block, or its literals alone. */
export interface MarkedBlock extends MarkedNode {
  readonly ref: FrameRef;
  /** Less its codes, which the node has. */
  readonly block: Block;
}

/** The sources of one block, and theirs, take more memory than a search may use. */
class TooLarge extends Error {}

export class MarkedBlocks {
  readonly #frames: FrameSource;
  readonly #kernels: Kernels;
  readonly #signal: AbortSignal | undefined;
  readonly #arena: Arena;
  /** By their frame's offset * 2, plus 1 for all of a block's bases. */
  readonly #known = new Map<number, MarkedBlock>();
  /** The memory that they hold outside the arena. */
  #held = 0;
  /** All blocks are forgotten once they take this many bytes. Those needed again are marked again. */
  #limit: number;
  /** The literals that have been scanned, less the bases of the blocks that were asked for. */
  #excess = 0;
  #hasGivenUp = false;

  constructor(frames: FrameSource, kernels: Kernels, limit: number, signal?: AbortSignal) {
    this.#frames = frames;
    this.#kernels = kernels;
    this.#signal = signal;
    this.#arena = new Arena(kernels.graph.heap);
    this.#limit = limit;
  }

  get #memory(): number {
    return this.#arena.used + this.#held;
  }

  /**
   * A block with its marks, good until the next call. Undefined if its bases have to be scanned
   * plainly: its codes are no bases, or lie at other positions, or its sources are damaged or too many.
   */
  async mark(loaded: LoadedBlock): Promise<MarkedBlock | undefined> {
    if (loaded.block.wide || loaded.block.gaps || this.#hasGivenUp) return undefined;
    const isFull = this.#memory > this.#limit;
    if (isFull) this.#forget();
    // A large genome that copies its repeats from all over itself is quicker to read plainly.
    if (isFull && (this.#hasGivenUp = this.#excess > MAX_EXCESS)) return undefined;
    this.#excess -= loaded.block.count;
    try {
      const marked = this.peek(loaded.ref) ?? await this.#add(loaded, true);
      // Forgetting is no use if the very next block needs most of it again.
      if (isFull) this.#limit = Math.min(MAX_MEMORY, Math.max(this.#limit, 2 * this.#memory));
      return marked;
    } catch (error) {
      // The damage may be in transit, or in a source that this block has no need of. A plain read
      // fetches again, heals what it can, and reports the rest.
      if (hasCode(error, "corrupt")) return undefined;
      if (!(error instanceof TooLarge)) throw error;
      this.#forget();
      this.#hasGivenUp = true;
    }
  }

  /** The block, if it is still known. */
  peek(ref: FrameRef, whole = true): MarkedBlock | undefined {
    const known = this.#known.get(2 * ref.offset + Number(whole));
    return known?.ref.check === ref.check ? known : undefined;
  }

  /** Bases `from` to `to` of a block that has no gaps. */
  read({ node, block, ref }: MarkedBlock, from: number, to: number): string {
    const { graph } = this.#kernels, first = from & ~3;
    return this.#frames.blame(ref, () => {
      const { address, problem } = graph.resolve(node, first, to, maxSteps(block));
      if (problem) throw corrupt(problem);
      const codes = graph.heap.bytes.subarray(address, address + Math.ceil((to - first) / 4));
      return latin1(decodeBases(block, rangeOf(block, undefined, from, to), codes));
    });
  }

  #forget(): void {
    this.#known.clear();
    this.#arena.empty();
    this.#held = 0;
  }

  async #add(loaded: LoadedBlock, whole: boolean): Promise<MarkedBlock> {
    const frames = this.#frames, { graph } = this.#kernels, arena = this.#arena;
    const { block, ref } = loaded;
    if (this.#memory > 2 * MAX_MEMORY) throw new TooLarge();
    this.#held += block.layout.length + BLOCK_COST;
    this.#excess += 4 * block.literals.length;
    let node = graph.addLiterals(arena, block);
    let sources: (MarkedBlock | undefined)[] = [];
    if (whole && block.edits) {
      const run = block.chain && runOf(frames, block.chain);
      if (run?.reaches(ref.offset) === false) {
        await run.reach(ref.offset, block.chain!.place, this.#signal);
      }
      const links = frames.blame(ref, () => {
        const added = graph.addWhole(arena, block, node);
        node = added.node;
        return linksOf(loaded, added.names, run);
      });
      sources = await this.#sourcesOf(loaded, links);
      sources.forEach((source, i) => graph.link(node, i, source?.node ?? node));
    }
    const { marks, markCount } = frames.blame(
      ref,
      () => this.#kernels.markNode(node, sources, maxSteps(block), arena),
    );
    const marked = { node, marks, markCount, ref, block: withoutCodes(block) };
    if (whole || !block.edits) this.#known.set(2 * ref.offset + 1, marked);
    if (!whole || !block.edits) this.#known.set(2 * ref.offset, marked);
    await turnIfDue();
    this.#signal?.throwIfAborted();
    return marked;
  }

  /** The block that each link means, or undefined for the user itself. */
  async #sourcesOf(
    user: LoadedBlock,
    links: readonly (Link | undefined)[],
  ): Promise<(MarkedBlock | undefined)[]> {
    const sources = links.map((link) => link && this.peek(link, link.whole));
    if (links.every((link, i) => !link || sources[i])) return sources;
    // They are loaded together, so that they share requests, and then marked in turn.
    const loaded = await Promise.all(
      links.map((link, i) =>
        link && !sources[i] ? this.#frames.load(link, BLOCK, this.#signal) : undefined
      ),
    );
    for (const [i, source] of loaded.entries()) {
      if (!source) continue;
      this.#frames.blame(user.ref, () => {
        if (source.block.wide) throw corrupt("a block copies from one that cannot be copied from");
      });
      const { whole } = links[i]!;
      sources[i] = this.peek(source.ref, whole) ?? await this.#add(source, whole);
    }
    return sources;
  }
}

/** Stretches that are scanned apart take more steps than the whole block would, but not many more. */
function maxSteps({ stored }: Block): number {
  return 8 * Math.max(MAX_STEPS, stored);
}

/** A block that keeps no view of its frame's content, so that the reader's cache can let that go. */
function withoutCodes(block: Block): Block {
  const gaps = block.gaps && { width: block.gaps.width, stream: NO_BYTES };
  const layout = new Uint8Array(block.layout);
  return { ...block, layout, gaps, listed: [], edits: undefined, literals: NO_BYTES };
}
