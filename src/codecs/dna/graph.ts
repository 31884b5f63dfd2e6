// Puts blocks into a kernel's memory as the nodes of ./assembly/graph.ts. The reader, the matcher and
// the search each have such a graph, and each links the nodes from what it has loaded.
import { corrupt } from "../../base/errors.ts";
import { type Block, codesOf, weightOf } from "./block.ts";
import { type Arena, Heap, Scratch } from "./heap.ts";

/** What a binary must export to hold a graph. Most numbers are addresses. */
export interface GraphKernels {
  memory: WebAssembly.Memory;
  DECODED: WebAssembly.Global;
  NAMES: WebAssembly.Global;
  RESOLVED: WebAssembly.Global;
  WANTED: WebAssembly.Global;
  heapStart(): number;
  decodeEdits(
    input: number,
    length: number,
    count: number,
    place: number,
    segments: number,
    changes: number,
  ): number;
  placeSigns(node: number): void;
  resolve(node: number, from: number, to: number, out: number, maxSteps: number): number;
}

/** The 32-bit fields of a node, in the order of the kernels' class. */
export const FIELD = {
  count: 0,
  literals: 1,
  segments: 2,
  segmentCount: 3,
  changes: 4,
  signs: 5,
  signShift: 6,
  links: 7,
  memory: 8,
  visit: 9,
  id: 10,
  isWide: 11,
  isShallow: 12,
  owner: 13,
  pages: 14,
  source: 15,
} as const;
const NODE_BYTES = 4 * Object.keys(FIELD).length;
/** About what a reader's note of one source takes, outside the kernels' memory. */
const LINK_BYTES = 64;
export const SEGMENT_BYTES = 24;

// A source's name in an edit stream is one of these two, or its number in the run.
export const LISTED = -1;
export const ITSELF = -2;

/** What working out some bases came to. */
export interface Resolved {
  /** The address of the bases. They are right only if nothing is wanted. */
  readonly address: number;
  /** The empty links that it met: a node, then the number of one of its sources, and so on. */
  readonly wanted: Uint32Array;
  /** The memory of the nodes that it met. */
  readonly memory: number;
  readonly problem: string | undefined;
  /** Whether that problem is the number of steps or the depth. */
  readonly isTooDeep: boolean;
}

/** What each result of the kernels' `resolve` means. */
export const PROBLEMS = [
  undefined,
  "a segment reaches outside its source",
  "a block's chain of sources is longer than the format allows",
];

export class Graph {
  readonly heap: Heap;
  readonly #kernels: GraphKernels;
  readonly #scratch: Scratch;

  constructor(kernels: GraphKernels) {
    this.#kernels = kernels;
    this.heap = new Heap(kernels.memory, kernels.heapStart());
    this.#scratch = new Scratch(this.heap);
  }

  get(node: number, field: number): number {
    return this.heap.words[(node >>> 2) + field];
  }

  set(node: number, field: number, value: number): void {
    this.heap.words[(node >>> 2) + field] = value;
  }

  /** A node of a block's literals alone, which are all its bases if it has no edits. */
  addLiterals(arena: Arena, block: Block): number {
    const { literals, edits, wide } = block;
    const node = arena.take(NODE_BYTES + literals.length);
    this.heap.bytes.fill(0, node, node + NODE_BYTES).set(literals, node + NODE_BYTES);
    this.set(node, FIELD.count, edits ? 4 * literals.length : codesOf(block));
    this.set(node, FIELD.literals, node + NODE_BYTES);
    this.set(node, FIELD.memory, weightOf(block));
    this.set(node, FIELD.isWide, Number(wide));
    return node;
  }

  /**
   * A node of all the bases of a block that has edits, given the node of its literals. Its links are
   * empty, and `names` says what each must become.
   */
  addWhole(arena: Arena, block: Block, literals: number): { node: number; names: Int32Array } {
    const kernels = this.#kernels, { heap } = this, edits = block.edits!, codes = codesOf(block);
    // A segment has at least 8 codes, and any code may be changed.
    const room = (Math.floor(codes / 8) + 2) * SEGMENT_BYTES;
    const segments = this.#scratch.at(room + 4 * codes + edits.length);
    const changes = segments + room, input = changes + 4 * codes;
    heap.bytes.set(edits, input);
    const place = block.format === 1 ? -1 : block.chain?.place ?? 0;
    const isValid = kernels.decodeEdits(input, edits.length, codes, place, segments, changes);
    const [segmentCount, changeCount, literalCount, sourceCount] = heap.numbers(
      kernels.DECODED.value,
      4,
    );
    if (!isValid || block.literals.length !== Math.ceil(literalCount / 4)) {
      throw corrupt("a block's segments are invalid");
    }
    const segmentBytes = (segmentCount + 1) * SEGMENT_BYTES;
    const signShift = Math.ceil(Math.log2((codes + 1) / (segmentCount + 1)));
    const signs = NODE_BYTES + 4 * sourceCount + segmentBytes + 4 * changeCount;
    const size = signs + 4 * ((codes >> signShift) + 1);
    const node = arena.take(size), links = node + NODE_BYTES, own = links + 4 * sourceCount;
    heap.bytes.fill(0, node, own).copyWithin(own, segments, segments + segmentBytes)
      .copyWithin(own + segmentBytes, changes, changes + 4 * changeCount);
    this.set(node, FIELD.count, codes);
    this.set(node, FIELD.literals, this.get(literals, FIELD.literals));
    this.set(node, FIELD.segments, own);
    this.set(node, FIELD.segmentCount, segmentCount);
    this.set(node, FIELD.changes, own + segmentBytes);
    this.set(node, FIELD.links, links);
    this.set(node, FIELD.memory, size + LINK_BYTES * sourceCount + weightOf(block));
    this.set(node, FIELD.isWide, Number(block.wide));
    this.set(node, FIELD.signs, node + signs);
    this.set(node, FIELD.signShift, signShift);
    kernels.placeSigns(node);
    return { node, names: heap.numbers(kernels.NAMES.value, sourceCount) };
  }

  link(node: number, source: number, target: number): void {
    this.set(this.get(node, FIELD.links), source, target);
  }

  /** Works out codes `from` to `to` of a node. The result is good until the graph is next used. */
  resolve(node: number, from: number, to: number, maxSteps: number): Resolved {
    const kernels = this.#kernels, address = this.#scratch.at((to - from) / 4 + 32);
    const problem = PROBLEMS[kernels.resolve(node, from, to, address, maxSteps)];
    const { words } = this.heap,
      facts = kernels.RESOLVED.value >>> 2,
      list = kernels.WANTED.value >>> 2;
    const wanted = words.slice(list, list + 2 * words[facts]);
    return {
      address,
      wanted,
      memory: words[facts + 2],
      problem,
      isTooDeep: problem === PROBLEMS[2],
    };
  }
}
