// @ts-nocheck: AssemblyScript, which `npm run kernels` checks and compiles.
// Looks k-mers of the block up in the pool and in the block itself, and lists their diagonals.

import { type Node, SEGMENT } from "../../assembly/graph.ts";
import { diagonalOf, isWide, ITS_NODE, mask, query, queryCount } from "./align.ts";
import { basesNear } from "./pages.ts";
import {
  checkBits,
  checkOf,
  hashAt,
  kmerAt,
  kmerLength,
  literalBucket,
  nodeWithId,
  pushSlot,
  reverseKmerAt,
  stretchAt,
  strideBits,
  variantBucket,
} from "./pool.ts";

// Besides literals, a block may copy from what these allow.
let allowsItself = false;
let allowsShallow = false;
/** Nodes that only their own run can use are allowed if their id is below this. */
let runLimit = 0;

/** Buckets of four u32 for the block in hand: a position plus 1, then 5 check bits. */
const OWN_BITS = 14;
let ownTable: usize = 0;
let ownShift: u64 = 0;
/** The block's literals are filed up to here. */
let ownFiled = 0;

/** Starts on the block that `setQuery` gave. `table` has room for 2^OWN_BITS buckets. */
export function allowSources(itself: bool, shallow: bool, limit: i32, table: usize): void {
  allowsItself = itself;
  allowsShallow = shallow;
  runLimit = limit;
  const bits = max(4, min(OWN_BITS, 31 - clz(queryCount) - i32(strideBits)));
  memory.fill(ownTable = table, 0, 16 << bits);
  ownShift = 64 - bits;
  ownFiled = 0;
}

function isAllowed(node: Node): bool {
  return changetype<usize>(node) != 0 && (node.isShallow ? allowsShallow : node.id < runLimit);
}

/** Lets later bases of the block find the k-mer that starts at `at`. */
export function fileOwn(at: i32): void {
  const k = kmerLength(isWide);
  if (!allowsItself || at < 0 || at + k > queryCount) return;
  const hash = hashAt(query, at, k);
  pushSlot(ownTable + usize(hash >> ownShift) * 16, (u32(at + 1) << 5) | (checkOf(hash) & 31));
}

/** Files the literals before `end`, and then passes over the bases before `next`. */
export function fileOwnLiterals(end: i32, next: i32): void {
  const stride = 1 << i32(strideBits);
  for (let at = (ownFiled + stride - 1) & -stride; at < end; at += stride) fileOwn(at);
  ownFiled = max(ownFiled, next);
}

const MAX_CANDIDATES = 64;
/** For each: the diagonal, and the base of the block at which it was found. */
const CANDIDATES: usize = memory.data(MAX_CANDIDATES * 16);
export let candidateCount = 0;

export function clearCandidates(): void {
  candidateCount = 0;
}

export function candidateDiagonal(index: i32): i64 {
  return load<i64>(CANDIDATES + index * 16);
}

export function candidateAnchor(index: i32): i32 {
  return load<i32>(CANDIDATES + index * 16, 8);
}

export function addCandidate(diagonal: i64, anchor: i32): void {
  // Wide symbols have no reverse strand, and must stand against whole symbols.
  if (candidateCount == MAX_CANDIDATES || (isWide && (diagonal & 7) != 0)) return;
  for (let i = 0; i < candidateCount; i++) if (candidateDiagonal(i) == diagonal) return;
  store<i64>(CANDIDATES + candidateCount * 16, diagonal);
  store<i32>(CANDIDATES + candidateCount++ * 16, anchor, 8);
}

/** 0 if the k-mer at `position` of a node is the block's at `at`, 1 if its reverse complement, else -1. */
function strandOf(node: Node, position: i32, at: i32): i32 {
  const k = kmerLength(isWide);
  if (node.isWide != i32(isWide) || position + k > node.count) return -1;
  const found = kmerAt(basesNear(node, position), position, k);
  return found == kmerAt(query, at, k) ? 0 : found == reverseKmerAt(query, at, k) ? 1 : -1;
}

function addKmer(node: Node, position: i32, at: i32, strand: i32): void {
  if (strand < 0) return;
  const origin = strand ? position + kmerLength(isWide) - 1 + at : position - at;
  addCandidate(diagonalOf(node, origin, strand == 1), at);
}

/** A k-mer among a block's literals is copied from the whole block where that is allowed. */
function addLiteral(among: i64, at: i32): void {
  const stretch = stretchAt(among), node = changetype<Node>(load<usize>(stretch, 4));
  const position = i32(among - i64(load<u32>(stretch)) * 4), strand = strandOf(node, position, at);
  if (strand < 0) return;
  if (node.owner < 0 || !isAllowed(nodeWithId(node.owner))) {
    return addKmer(node, position, at, strand);
  }
  const owner = nodeWithId(node.owner), half = kmerLength(isWide) >> 1;
  // The literal in the middle of the k-mer comes just before the first segment that has it behind.
  let low = 0;
  for (let high = owner.segmentCount; low < high;) {
    const middle = (low + high) >> 1;
    if (load<i32>(owner.segments + middle * SEGMENT, 16) <= position + half) low = middle + 1;
    else high = middle;
  }
  const segment = owner.segments + low * SEGMENT;
  addKmer(owner, load<i32>(segment) - load<i32>(segment, 16) + position, at, strand);
}

export const MAX_LOOKUPS = 32;
/** The hash of each k-mer that is being looked up, then a word that keeps its buckets' loads alive. */
const HASHES: usize = memory.data(MAX_LOOKUPS * 8 + 4);

/** Which slots of a bucket end in the same bits as `check`. */
// @inline
function slotsWith(bucket: usize, check: u32, bits: u32): i32 {
  const differ = v128.and(
    v128.xor(v128.load(bucket), i32x4.splat(check)),
    i32x4.splat((1 << bits) - 1),
  );
  return i32x4.bitmask(i32x4.eq(differ, i32x4.splat(0)));
}

/** Adds the places that hold the k-mers starting at bases `from` to `to`, MAX_LOOKUPS at most. */
export function lookUp(from: i32, to: i32, literals: bool, variants: bool): void {
  const k = kmerLength(isWide), step = isWide ? 4 : 1;
  from = (max(from, 0) + step - 1) & -step;
  to = min(to, queryCount - k + 1);
  variants = variants && (allowsShallow || runLimit > 0);
  // WebAssembly has no prefetch. Loads that no branch waits for let the cache misses overlap.
  let touched = 0;
  for (let at = from; at < to; at += step) {
    const hash = hashAt(query, at, k);
    store<u64>(HASHES + (at - from) * 8, hash);
    if (literals) touched ^= load<i32>(literalBucket(hash));
    if (variants) touched ^= load<i32>(variantBucket(hash));
  }
  store<i32>(HASHES + MAX_LOOKUPS * 8, touched);

  for (let at = from; at < to; at += step) {
    if (popcnt(kmerAt(mask, at, k)) != 2 * k) continue;
    const hash = load<u64>(HASHES + (at - from) * 8), check = checkOf(hash);
    for (
      let hits = literals ? slotsWith(literalBucket(hash), check, checkBits) : 0;
      hits;
      hits &= hits - 1
    ) {
      const slot = load<u32>(literalBucket(hash) + ctz(hits) * 4);
      if (slot) addLiteral(i64(slot >> checkBits) << strideBits, at);
    }
    const own = ownTable + usize(hash >> ownShift) * 16;
    for (let hits = slotsWith(own, check, 5); hits; hits &= hits - 1) {
      const position = i32(load<u32>(own + ctz(hits) * 4) >> 5) - 1;
      if (position >= 0 && position < at) {
        addKmer(ITS_NODE, position, at, strandOf(ITS_NODE, position, at));
      }
    }
    if (variants) addVariants(variantBucket(hash), check & 0xffff, at);
  }
}

/** The node and position of each slot of a bucket that passes its check. */
const HITS: usize = memory.data(4 * 8 + 4);

function addVariants(bucket: usize, check: u32, at: i32): void {
  let end = HITS, touched = 0;
  for (let i: usize = 0; i < 32; i += 8) {
    const slot = load<u64>(bucket + i);
    store<usize>(end, changetype<usize>(nodeWithId(i32(slot >> 42))));
    store<i32>(end, i32(slot >> 16) & 0x3ffffff, 4);
    end += usize(u32(slot & 0xffff) == check && load<usize>(end) != 0) * 8;
  }
  // As in `lookUp`, the bases of all are loaded before any is compared.
  for (let hit = HITS; hit < end; hit += 8) {
    const position = load<i32>(hit, 4);
    touched ^= load<u8>(basesNear(changetype<Node>(load<usize>(hit)), position) + (position >> 2));
  }
  store<i32>(HITS + 32, touched);
  for (let hit = HITS; hit < end; hit += 8) {
    const node = changetype<Node>(load<usize>(hit)), position = load<i32>(hit, 4);
    if (isAllowed(node)) addKmer(node, position, at, strandOf(node, position, at));
  }
}
