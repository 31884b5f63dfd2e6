// The earlier blocks that later ones may copy from, within a budget of memory. Only their literals
// and edits are kept, so a block that has edits takes little more here than in the archive.
import type { FrameRef } from "../../../format/fields.ts";
import { instantiate } from "../../../runtime/wasm.ts";
import { type Block, codesOf, isShallow, type Source } from "../block.ts";
import { FIELD, Graph, ITSELF, LISTED } from "../graph.ts";
import { Arena } from "../heap.ts";
import type { MatchKernels } from "./kernels.ts";
import { WASM } from "./wasm.ts";

/** A node that blocks may copy from: one block's literals, or all the bases of one that has edits. */
export interface Member {
  readonly node: number;
  readonly source: Source;
  /** Its frame's number among all the data frames of the archive. */
  readonly frame: number;
  /** Whether a block outside its run may copy from it. */
  readonly isShallow: boolean;
  /** Whether its frame's number stands for it, as it does not for the literals beside edits. */
  readonly isAll: boolean;
  /** The bytes that its own edits take for each base. */
  readonly density: number;
}

/** A hash table of the k-mers of the literals. */
interface LiteralTable {
  readonly address: number;
  readonly bytes: number;
  readonly strideBits: number;
  readonly checkBits: number;
  /** How many stretches of literals it has filed. */
  filed: number;
}

/** WebAssembly addresses end at 4 GiB, and the buffers for one block need some of that. */
const MAX_BUDGET = 3.25 * 2 ** 30;
/** Fewer bytes of literals hold no k-mer that is sure to be filed. */
const MIN_STRETCH = 8;
/** What a member takes in JavaScript. */
const MEMBER_COST = 256;
/** A run ends early if its nodes take this much, so that a reader can keep them all. */
const MAX_RUN_MEMORY = 40 << 20;
/** A run holds many genomes if it has this many times the bases of all literals. */
const MANY_GENOMES = 8;
/** A page of the cache: its bases, and the memory that it takes. */
const PAGE_BASES = 1 << 14, PAGE_BYTES = 4256;
/** The cache starts at this size, so that a small job reserves little. */
const FIRST_CACHE = 4 << 20;
/** The literal bases of a pool whose frames no longer fit in a reader's cache with room to spare. */
const LARGE = 64 << 20;

export class Pool {
  readonly kernels: MatchKernels = instantiate<MatchKernels>(WASM);
  readonly graph: Graph = new Graph(this.kernels);
  /** Nodes that stay: all literals, and shallow blocks. */
  readonly #lasting = new Arena(this.graph.heap);
  /** Nodes that leave when the run ends. */
  readonly #passing = new Arena(this.graph.heap);
  /** By id. No member has id 0, which so stands for one that has left. */
  readonly #members: (Member | undefined)[] = [undefined];
  /** By their frame's offset * 2, plus 1 for a whole block. */
  readonly #bySource = new Map<number, Member>();
  /** The members of the run, by their frame's number in it. */
  #run: (Member | undefined)[] = [];
  #runFrame = 0;
  #runId = 1;
  #runCodes = 0;
  /** No member before this id is a block with edits. */
  #weighedId = 1;
  /** The number of the first frame after the last run that has ended. */
  #recentFrame = 0;
  /** Whether no block with edits has joined the run. */
  isRunEmpty = true;

  readonly #budget: number;
  /** What is left of the budget for lasting nodes, the table of literals and the cache. */
  readonly #room: number;
  readonly #maxIds: number;
  readonly #nodeList: number;
  #stretches = 0;
  #literalBytes = 0;
  #shallowBytes = 0;
  /** Where the cache of pages lies, and what all nodes so far would take in it. */
  readonly #cache = { address: 0, bytes: 0, wanted: 0 };
  #dense: LiteralTable | undefined;
  #sparse: LiteralTable | undefined;

  constructor(budget: number) {
    const { heap } = this.graph;
    this.#budget = budget = Math.min(budget, MAX_BUDGET);
    const bits = Math.max(4, Math.min(18, Math.floor(Math.log2(budget / 512))));
    this.#maxIds = Math.min(1 << 22, Math.floor(budget / MEMBER_COST));
    this.#nodeList = heap.take(4 * this.#maxIds);
    this.kernels.placeTables(
      this.#nodeList,
      heap.take(8 * this.#maxIds),
      heap.take(32 << bits),
      heap.take(16 << bits),
      bits,
    );
    this.#room = budget - (48 << bits) - this.#runRoom;
  }

  get #runRoom(): number {
    return Math.min(this.#budget / 8, MAX_RUN_MEMORY);
  }

  /** The cache keeps this much however full the pool is. */
  get #leastCache(): number {
    return Math.max(16 * PAGE_BYTES, Math.min(this.#budget / 8, 64 << 20));
  }

  /** What the cache may have: all that new sequence has not taken. */
  get #spare(): number {
    const table = Math.max(this.#dense?.bytes ?? 0, this.#plan(false).bytes);
    return this.#room - this.#lasting.used - table - this.#bySource.size * MEMBER_COST;
  }

  /** The id of the run's first member, and that of the next member to come. */
  get runIds(): [number, number] {
    return [this.#runId, this.#members.length];
  }

  get isLarge(): boolean {
    return 4 * this.#literalBytes > LARGE;
  }

  get isRunFull(): boolean {
    return this.#passing.used > this.#runRoom;
  }

  /** Whether there is room for a block with so many bytes of literals. */
  fits(bytes: number): boolean {
    return this.#members.length + 2 <= this.#maxIds &&
      bytes <= this.#spare - Math.min(this.#leastCache, this.#budget / 8);
  }

  memberAt(node: number): Member | undefined {
    return this.#members[this.graph.get(node, FIELD.id)];
  }

  /** A member's number in the run, or undefined if it has none. */
  numberOf({ frame, isAll }: Member): number | undefined {
    return isAll && frame >= this.#runFrame ? frame - this.#runFrame : undefined;
  }

  /** Whether a run has ended since the member came. */
  isOld({ frame }: Member): boolean {
    return frame < this.#recentFrame;
  }

  /** Ends the run, whose deep members leave. The next begins with the data frame of this number. */
  startRun(frame: number): void {
    if (!this.isRunEmpty) this.#recentFrame = frame;
    this.isRunEmpty = true;
    if (this.#passing.used > 0) this.kernels.clearPages();
    this.#dismiss(this.#runId, this.#members.length, (member) => !member.isShallow);
    this.#passing.empty();
    this.#run = [];
    this.#runFrame = frame;
    this.#runId = this.#members.length;
    this.weighRun(this.#runCodes);
    this.#runCodes = 0;
  }

  /**
   * Where a run of so many bases holds many genomes, the shallow blocks of earlier runs save little.
   * They leave, since copying from them would cost every reader of a later run a round trip.
   */
  weighRun(codes: number): void {
    if (codes < MANY_GENOMES * 4 * this.#literalBytes) return;
    this.#dismiss(this.#weighedId, this.#runId, (member) => member.source.whole);
    this.#weighedId = this.#runId;
  }

  #dismiss(firstId: number, endId: number, leaves: (member: Member) => boolean): void {
    for (let id = firstId; id < endId; id++) {
      const member = this.#members[id];
      if (!member || !leaves(member)) continue;
      this.#bySource.delete(keyOf(member.source));
      this.#members[id] = undefined;
      this.graph.set(this.#nodeList, id, 0);
    }
  }

  /** Makes the node of a block that has edits, and links it. Undefined if the pool lacks a source. */
  linkWhole(arena: Arena, block: Block, literals: number): number | undefined {
    const { node, names } = this.graph.addWhole(arena, block, literals);
    for (let i = 0, listed = 0; i < names.length; i++) {
      const name = names[i];
      const source = name === LISTED ? block.listed[listed++] : undefined;
      const member = source ? this.#bySource.get(keyOf(source)) : this.#run[name];
      if (name !== ITSELF && !member) return undefined;
      this.graph.link(node, i, member?.node ?? node);
    }
    return node;
  }

  /**
   * Adds the block in the data frame of this number, as far as it fits and is of use. Returns the
   * node of its edits if that was added, whose variants are still to be filed.
   */
  add(block: Block, ref: FrameRef, frame: number, isInRun: boolean): number | undefined {
    const { graph } = this, { edits, literals: { length } } = block;
    if (edits && !isInRun) this.#recentFrame = frame + 1;
    if (edits && isInRun) {
      this.isRunEmpty = false;
      this.#runCodes += codesOf(block);
    }
    if (!this.fits(length)) return undefined;
    this.#shrinkCache(length);
    // Shallow blocks stay only within their share, so that they never crowd out new sequence.
    const lasts = isShallow(block) && this.#shallowBytes < this.#budget / 8;
    const keepsEdits = edits !== undefined && (lasts || isInRun);
    if (length < MIN_STRETCH && !keepsEdits) return undefined;
    const arena = lasts ? this.#lasting : this.#passing;
    const literals = graph.addLiterals(length < MIN_STRETCH ? arena : this.#lasting, block);
    if (length >= MIN_STRETCH) {
      const source = { ...ref, whole: false };
      this.#admit({ node: literals, source, frame, isShallow: true, isAll: !edits, density: 0 });
      graph.set(literals, FIELD.owner, edits ? 0 : -1);
      this.kernels.addStretch(this.#literalBytes, literals);
      this.#literalBytes += length;
      this.#stretches++;
    }
    const before = arena.used,
      node = keepsEdits ? this.linkWhole(arena, block, literals) : undefined;
    if (node === undefined) return undefined;
    this.#givePages(arena, node, codesOf(block));
    if (lasts) this.#shallowBytes += arena.used - before;
    graph.set(literals, FIELD.owner, this.#members.length);
    graph.set(node, FIELD.owner, -1);
    const density = edits!.length / codesOf(block);
    this.#admit({
      node,
      source: { ...ref, whole: true },
      frame,
      isShallow: lasts,
      isAll: true,
      density,
    });
    return node;
  }

  #admit(member: Member): void {
    const { graph } = this, { node } = member, id = this.#members.push(member) - 1;
    graph.set(node, FIELD.id, id);
    graph.set(node, FIELD.isShallow, Number(member.isShallow));
    graph.set(node, FIELD.source, -1);
    graph.set(this.#nodeList, id, node);
    this.#bySource.set(keyOf(member.source), member);
    const number = this.numberOf(member);
    if (number !== undefined) this.#run[number] = member;
  }

  /** Gives a node its list of pages, and lets the cache grow with what it may be asked for. */
  #givePages(arena: Arena, node: number, codes: number): void {
    const { heap } = this.graph,
      count = Math.ceil(codes / PAGE_BASES),
      list = arena.take(4 * count);
    heap.bytes.fill(0, list, list + 4 * count);
    this.graph.set(node, FIELD.pages, list);
    const cache = this.#cache;
    if (
      (cache.wanted += PAGE_BYTES * count) <= cache.bytes ||
      cache.wanted - PAGE_BYTES * count > FIRST_CACHE
    ) return;
    const most = Math.max(this.#leastCache, Math.min(this.#budget / 2, this.#spare));
    const bytes = cache.wanted > FIRST_CACHE ? most : Math.min(most, FIRST_CACHE);
    if (bytes <= cache.bytes) return;
    if (cache.bytes > 0) this.#lasting.adopt(cache.address, cache.bytes);
    this.kernels.placePages(cache.address = heap.take(bytes), cache.bytes = bytes);
  }

  /** The cache gives way to new sequence, half of it at a time. */
  #shrinkCache(needed: number): void {
    const cache = this.#cache;
    while (cache.bytes > Math.max(this.#leastCache, this.#spare - needed)) {
      const bytes = Math.max(this.#leastCache, cache.bytes / 2), kept = Math.ceil(bytes / 64) * 64;
      this.kernels.placePages(cache.address, bytes);
      this.#lasting.adopt(cache.address + kept, cache.bytes - kept);
      cache.bytes = bytes;
    }
  }

  /** Small pools are filed densely, which finds shorter matches. Large ones could not afford it. */
  #plan(isThorough: boolean): { bytes: number; strideBits: number } {
    const bases = 4 * this.#literalBytes;
    const largest = 2 ** Math.floor(Math.log2(Math.max(64, this.#room * 0.45)));
    const scale = isThorough ? bases / 16 : bases;
    let strideBits = scale <= 16 << 20 ? 2 : scale <= LARGE ? 4 : 5;
    while (strideBits < 5 && 4 * bases / 2 ** strideBits > largest) strideBits++;
    const wanted = 4 ** Math.ceil(Math.log2(Math.max(4096, 4 * bases / 2 ** strideBits)) / 2);
    return { bytes: Math.min(wanted, largest), strideBits };
  }

  /** Makes all literals findable by the matcher. Hashing waits until now, as many never need it. */
  fileDensely(isThorough: boolean): void {
    const old = this.#dense, { heap } = this.graph;
    let { bytes, strideBits } = this.#plan(isThorough);
    if (old && (bytes < old.bytes || this.#lasting.used + bytes > this.#room)) bytes = old.bytes;
    const outOfBits = old && 4 * this.#literalBytes >= 2 ** (32 - old.checkBits + old.strideBits);
    if (!old || outOfBits || bytes > old.bytes || strideBits !== old.strideBits) {
      const address = old?.bytes === bytes ? old.address : heap.take(bytes);
      if (old?.bytes === bytes) heap.bytes.fill(0, address, address + bytes);
      else if (old) this.#lasting.adopt(old.address, old.bytes);
      // Positions get room to grow 4 times. The bits that they leave tell k-mers apart.
      const positionBits = Math.ceil(Math.log2(16 * Math.max(this.#literalBytes, 4 << 20))) -
        strideBits;
      this.#dense = {
        address,
        bytes,
        strideBits,
        checkBits: Math.max(0, Math.min(12, 32 - positionBits)),
        filed: 0,
      };
    }
    this.#file(this.#dense!);
  }

  /** Makes one k-mer in 256 findable, for the test of repeats. It serves up to 256 Mi bases. */
  fileSparsely(): void {
    const bytes = 1 << 20;
    this.#file(
      this.#sparse ??= {
        address: this.graph.heap.take(bytes),
        bytes,
        strideBits: 8,
        checkBits: 12,
        filed: 0,
      },
    );
  }

  #file(table: LiteralTable): void {
    this.kernels.useLiteralTable(
      table.address,
      Math.log2(table.bytes / 16),
      table.strideBits,
      table.checkBits,
    );
    while (table.filed < this.#stretches) this.kernels.indexLiterals(table.filed++);
  }
}

function keyOf({ offset, whole }: Source): number {
  return offset * 2 + Number(whole);
}
