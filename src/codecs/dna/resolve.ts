// Works out the bases of a block that has edits, loading only the frames that they are copied from.
import { Cache } from "../../base/cache.ts";
import { corrupt, hasCode } from "../../base/errors.ts";
import type { FrameRef } from "../../format/fields.ts";
import { turnIfDue } from "../../runtime/schedule.ts";
import { instantiate } from "../../runtime/wasm.ts";
import type { FrameSource } from "../codec.ts";
import {
  type Block,
  type Chain,
  checkOfSources,
  codesOf,
  isShallow,
  MAX_MEMORY,
  MAX_STEPS,
  type Source,
  weightOf,
} from "./block.ts";
import { Graph, type GraphKernels, ITSELF, LISTED } from "./graph.ts";
import { Arena } from "./heap.ts";
import { BLOCK, type LoadedBlock } from "./load.ts";
import { Run } from "./run.ts";
import { WASM } from "./wasm.ts";

/** The graph is emptied between two reads once its nodes take this many bytes. */
const KEPT_MEMORY = 48 << 20;
/** The runs that are kept list at most this many frames in all, and each counts as at least 16,384. */
const KEPT_FRAMES = 1 << 20, MIN_FRAMES = 1 << 14;
/** How often a run is fetched again after damage. */
const REFETCHES = 4;
/** The most sources that are loaded together, before their memory is counted. */
const LOADS_AT_ONCE = 512;
/** A read whose nodes were dropped this often lets no other run, except while it waits for frames. */
const MAX_SETBACKS = 2;

/** A source as a block means it. One that it names by number may have any depth. */
export interface Link extends Source {
  readonly isInRun?: boolean;
}

/** A node of the graph, and what must be known of its block to link it. */
interface Node {
  readonly address: number;
  readonly ref: FrameRef;
  readonly wide: boolean;
  readonly isShallow: boolean;
  readonly runStart: number | undefined;
  /** Undefined stands for the node itself. */
  readonly links: readonly (Link | undefined)[];
}

/** What one thread's open archives share, so that their nodes are bounded together. */
class SharedGraph extends Graph {
  readonly arena = new Arena(this.heap);
  readonly byAddress = new Map<number, Node>();
  /** Each archive's nodes, by their frame's offset * 2, plus 1 for a whole block. */
  byArchive = new WeakMap<FrameSource, Map<number, Node>>();

  empty(): void {
    this.arena.empty();
    this.byAddress.clear();
    this.byArchive = new WeakMap();
  }

  nodesOf(frames: FrameSource): Map<number, Node> {
    if (!this.byArchive.has(frames)) this.byArchive.set(frames, new Map());
    return this.byArchive.get(frames)!;
  }
}

let shared: SharedGraph | undefined;
const runsByArchive = new WeakMap<
  FrameSource,
  { runs: Cache<number, Run>; refetches: Map<number, number>; healings: number }
>();

function runsOf(frames: FrameSource): NonNullable<ReturnType<typeof runsByArchive.get>> {
  const { healings } = frames;
  if (runsByArchive.get(frames)?.healings !== healings) {
    runsByArchive.set(frames, { runs: new Cache(KEPT_FRAMES), refetches: new Map(), healings });
  }
  return runsByArchive.get(frames)!;
}

/** The run that a chained block lies in. */
export function runOf(frames: FrameSource, { start, place }: Chain): Run {
  const { runs } = runsOf(frames), run = runs.get(start) ?? new Run(frames, start);
  runs.set(start, run, Math.min(Math.max(MIN_FRAMES, place, run.length), KEPT_FRAMES));
  return run;
}

/** What each name in a block's edit stream stands for. `run` must reach a chained block. */
export function linksOf(
  { block, ref }: LoadedBlock,
  names: Int32Array,
  run: Run | undefined,
): (Link | undefined)[] {
  const inRun: Link[] = [];
  let listed = 0;
  const links = Array.from(names, (name) => {
    if (name === ITSELF) return undefined;
    if (name === LISTED) return block.listed[listed++];
    const { offset, size, check } = run!.frame(name, ref.offset);
    return inRun[inRun.push({ offset, size, check, whole: true, isInRun: true }) - 1];
  });
  if (listed > block.listed.length || checkOfSources(inRun) !== (block.chain?.check ?? 0)) {
    throw corrupt("a block's sources are not those that it was made from");
  }
  return links;
}

/** Fills `target` with a block's codes from `from`, a multiple of 4, to `to`. */
export async function resolve(
  frames: FrameSource,
  loaded: LoadedBlock,
  from: number,
  to: number,
  target: Uint8Array,
  signal?: AbortSignal,
): Promise<void> {
  const { block: { chain, format }, ref } = loaded;
  try {
    if (await new Resolution(frames, loaded, signal).fill(from, to, target)) return;
    // Format 1 has no limit on the memory of a block's sources, so it is read in smaller pieces.
    const half = (to - from) >> 3;
    if (format === 2 || half === 0) {
      frames.blame(ref, () => {
        throw corrupt("a block's sources take more memory than the format allows");
      });
    }
    await resolve(frames, loaded, from, from + 4 * half, target.subarray(0, half), signal);
    await resolve(frames, loaded, from + 4 * half, to, target.subarray(half), signal);
  } catch (error) {
    // The run's bytes may have been hurt on their way here, and then a second look will succeed.
    if (!chain || !hasCode(error, "corrupt")) throw error;
    const { runs, refetches } = runsOf(frames), count = refetches.get(chain.start) ?? 0;
    if (
      count === REFETCHES || !frames.forget({ offset: chain.start, size: ref.offset - chain.start })
    ) throw error;
    refetches.set(chain.start, count + 1);
    runs.set(chain.start, new Run(frames, chain.start), MIN_FRAMES);
    await resolve(frames, loaded, from, to, target, signal);
  }
}

/** One call of `resolve`, which goes back and forth between the graph and loading what that lacks. */
class Resolution {
  readonly #graph = shared ??= new SharedGraph(instantiate<GraphKernels>(WASM));
  readonly #frames: FrameSource;
  readonly #root: LoadedBlock;
  readonly #run: Run | undefined;
  readonly #signal: AbortSignal | undefined;
  /** The blocks that it has loaded, which neither a cache nor another read can take from it. */
  readonly #held = new Map<number, LoadedBlock>();
  #heldBytes = 0;

  constructor(frames: FrameSource, root: LoadedBlock, signal: AbortSignal | undefined) {
    this.#frames = frames;
    this.#root = root;
    this.#run = root.block.chain && runOf(frames, root.block.chain);
    this.#signal = signal;
    this.#held.set(root.ref.offset, root);
  }

  /** Returns false if the sources take too much memory. */
  async fill(from: number, to: number, target: Uint8Array): Promise<boolean> {
    const graph = this.#graph, { block, ref } = this.#root;
    if (this.#run?.reaches(ref.offset) === false) {
      await this.#run.reach(ref.offset, block.chain!.place, this.#signal);
    }
    if (graph.arena.used > KEPT_MEMORY) graph.empty();
    const maxSteps = block.format === 1 ? 4 * codesOf(block) : MAX_STEPS;
    for (let setbacks = -1, lastRoot: Node | undefined;;) {
      if (graph.arena.used > 2 * MAX_MEMORY) graph.empty();
      const root = this.#nodeFor({ ...ref, whole: true, isInRun: true })!;
      if (root !== lastRoot) setbacks++;
      lastRoot = root;
      const { address, wanted, memory, problem } = graph.resolve(root.address, from, to, maxSteps);
      this.#frames.blame(ref, () => {
        if (problem) throw corrupt(problem);
      });
      if (memory > MAX_MEMORY) return false;
      if (wanted.length === 0) {
        target.set(graph.heap.bytes.subarray(address, address + Math.ceil((to - from) / 4)));
        return true;
      }
      const { missing, hasLinked } = this.#link(wanted, MAX_MEMORY - memory);
      // Reads that together overfill the graph would otherwise undo each other's work for ever.
      const turn = setbacks < MAX_SETBACKS && turnIfDue();
      if (turn) await turn;
      this.#signal?.throwIfAborted();
      if (hasLinked) continue;
      // The run's bytes are at hand. All that it leads to outside is then fetched in one round trip.
      const near = missing.filter(({ offset }) => offset >= (block.chain?.start ?? Infinity));
      if (!await this.#load(near.length > 0 ? near : missing)) return false;
    }
  }

  /** Loads and holds these blocks. Returns false if they take too much memory. */
  async #load(refs: readonly FrameRef[]): Promise<boolean> {
    if (refs.reduce((sum, { size }) => sum + size, 0) > MAX_MEMORY) return false;
    for (let i = 0; i < refs.length && this.#heldBytes <= MAX_MEMORY; i += LOADS_AT_ONCE) {
      await Promise.all(
        refs.slice(i, i + LOADS_AT_ONCE).map(async (ref) => {
          const loaded = await this.#frames.load(ref, BLOCK, this.#signal);
          this.#heldBytes += weightOf(loaded.block);
          if (this.#heldBytes <= MAX_MEMORY) this.#held.set(ref.offset, loaded);
        }),
      );
    }
    return this.#heldBytes <= MAX_MEMORY;
  }

  /** Makes the wanted links whose blocks are at hand, until new nodes take `room` bytes. */
  #link(wanted: Uint32Array, room: number): { missing: FrameRef[]; hasLinked: boolean } {
    const graph = this.#graph,
      missing = new Map<number, FrameRef>(),
      full = graph.arena.used + room;
    let hasLinked = false;
    for (let i = 0; i < wanted.length && graph.arena.used <= full; i += 2) {
      const node = graph.byAddress.get(wanted[i])!, link = node.links[wanted[i + 1]]!;
      const source = this.#nodeFor(link, node);
      if (source) graph.link(node.address, wanted[i + 1], source.address);
      else missing.set(link.offset, link);
      hasLinked ||= source !== undefined;
    }
    return { missing: [...missing.values()], hasLinked };
  }

  /** The node that `user` means by a link, or undefined if its frame must be loaded first. */
  #nodeFor(link: Link, user?: Node): Node | undefined {
    const frames = this.#frames, nodes = this.#graph.nodesOf(frames);
    let node = nodes.get(link.offset * 2 + Number(link.whole));
    if (!node) {
      const loaded = this.#held.get(link.offset) ?? frames.peek(link, BLOCK);
      if (!loaded) return undefined;
      const { block } = loaded;
      if (user) this.#checkLink(link, { ref: loaded.ref, ...factsOf(block) }, user);
      node = frames.blame(link, () => this.#add(loaded, link.whole, nodes));
    } else if (user) this.#checkLink(link, node, user);
    return node;
  }

  /** These rules are what bounds the round trips of a read. */
  #checkLink(link: Link, source: Omit<Node, "address" | "links">, user: Node): void {
    const isAllowed = !link.whole || source.isShallow ||
      (link.isInRun && (source.runStart ?? user.runStart) === user.runStart);
    if (isAllowed && source.wide === user.wide && source.ref.check === link.check) return;
    this.#frames.blame(user.ref, () => {
      throw corrupt("a block copies from one that cannot be copied from");
    });
  }

  #add(loaded: LoadedBlock, whole: boolean, nodes: Map<number, Node>): Node {
    const graph = this.#graph, { block, ref } = loaded, facts = { ref, ...factsOf(block) };
    let literals = nodes.get(ref.offset * 2);
    if (!literals) {
      literals = { ...facts, address: graph.addLiterals(graph.arena, block), links: [] };
      nodes.set(ref.offset * 2, literals);
    }
    if (!block.edits) nodes.set(ref.offset * 2 + 1, literals);
    if (!whole || !block.edits) return literals;
    const { node: address, names } = graph.addWhole(graph.arena, block, literals.address);
    const node = { ...facts, address, links: linksOf(loaded, names, this.#run) };
    if (names.includes(ITSELF)) {
      names.forEach((name, i) => name === ITSELF && graph.link(address, i, address));
    }
    nodes.set(ref.offset * 2 + 1, node);
    graph.byAddress.set(address, node);
    return node;
  }
}

function factsOf(block: Block): Pick<Node, "wide" | "isShallow" | "runStart"> {
  return { wide: block.wide, isShallow: isShallow(block), runStart: block.chain?.start };
}
