// @ts-nocheck: AssemblyScript, which `npm run kernels` checks and compiles.
// The reference pool: the nodes of earlier blocks, and the hash tables that find k-mers in them.
// ../pool.ts owns the memory, and tells this module where each part lies.

import { type Node, resolve, SEGMENT } from "../../assembly/graph.ts";
import { reverse64 } from "../../assembly/packed.ts";

/** Odd for DNA, so that a k-mer has a middle base and never equals its reverse complement. */
// @inline
export function kmerLength(wide: bool): i32 {
  return wide ? 28 : 21;
}

/** Where the k-mer that is centred on `base` starts. In a wide block that is on a whole symbol. */
// @inline
export function kmerAround(base: i32, wide: bool): i32 {
  return wide ? (base & ~3) - 12 : base - 10;
}

/** The node of each id, or 0 once it has left the pool. */
let nodes: usize = 0;
/**
 * All literals count as one sequence. For each node of literals, this has the byte at which it
 * starts in that sequence, and the node.
 */
let stretches: usize = 0;
let stretchCount = 0;

/** Buckets of four u32: a k-mer's position among all literals over the stride, then check bits. */
let literalTable: usize = 0;
let literalShift: u64 = 0;
export let checkBits: u32 = 0;
export let strideBits: u32 = 0;

/**
 * Buckets of four u64: a node's id, a position in it (26 bits) and 16 check bits. Only k-mers that
 * are centred on an edit are here, as the literal table finds all others.
 */
let variantTable: usize = 0;
let variantShift: u64 = 0;

/** Slots of 24 check bits and a count: how often a k-mer has been coded as a difference. */
let tallyTable: usize = 0;

export function placeTables(
  nodeList: usize,
  stretchList: usize,
  variants: usize,
  tallies: usize,
  bits: i32,
): void {
  nodes = nodeList;
  stretches = stretchList;
  variantTable = variants;
  tallyTable = tallies;
  variantShift = 64 - bits;
}

/** The table has 2^`bits` buckets, and its slots 32 - `check` bits for a position. */
export function useLiteralTable(table: usize, bits: i32, stride: u32, check: u32): void {
  literalTable = table;
  literalShift = 64 - bits;
  strideBits = stride;
  checkBits = check;
}

// @inline
export function nodeWithId(id: i32): Node {
  return changetype<Node>(load<usize>(nodes + id * 4));
}

export function addStretch(start: u32, node: Node): void {
  store<u32>(stretches + stretchCount * 8, start);
  store<usize>(stretches + stretchCount++ * 8, changetype<usize>(node), 4);
}

/** The entry in `stretches` that holds a position among all literals. */
export function stretchAt(position: i64): usize {
  const offset = u32(position >> 2);
  let low = 0;
  for (let size = stretchCount; size > 1;) {
    const half = size >> 1;
    low += select<i32>(half, 0, load<u32>(stretches + (low + half) * 8) <= offset);
    size -= half;
  }
  return stretches + low * 8;
}

// @inline
export function kmerAt(bases: usize, position: i32, k: i32): u64 {
  return (load<u64>(bases + (position >> 2)) >> ((position & 3) * 2)) & ((u64(1) << (2 * k)) - 1);
}

// @inline
export function reverseKmerAt(bases: usize, position: i32, k: i32): u64 {
  return u64(i64x2.extract_lane(reverse64(bases, position + k - 1), 0)) & ((u64(1) << (2 * k)) - 1);
}

/** The same for a k-mer and its reverse complement. */
// @inline
export function hashAt(bases: usize, position: i32, k: i32): u64 {
  const mixed = min(kmerAt(bases, position, k), reverseKmerAt(bases, position, k)) *
    0x9e3779b97f4a7c15;
  return (mixed ^ (mixed >> 32)) * 0xd6e8feb86659fd93;
}

// @inline
export function literalBucket(hash: u64): usize {
  return literalTable + usize(hash >> literalShift) * 16;
}

// @inline
export function variantBucket(hash: u64): usize {
  return variantTable + usize(hash >> variantShift) * 32;
}

// @inline
export function checkOf(hash: u64): u32 {
  return u32(hash >> 8) & 0xffffff;
}

/** Puts a u32 first in a bucket of four, and drops the last. */
// @inline
export function pushSlot(bucket: usize, slot: u32): void {
  const old = v128.load(bucket);
  v128.store(bucket, i32x4.replace_lane(i32x4.shuffle(old, old, 0, 0, 1, 2), 0, slot));
}

// Hashing apart from filing lets the processor overlap the cache misses of many k-mers.
const AT_ONCE = 64;
const HASHES: usize = memory.data(AT_ONCE * 8);

/** Files every k-mer of a stretch of literals that starts on a multiple of the stride. */
export function indexLiterals(index: i32): void {
  const start = i64(load<u32>(stretches + index * 8)) * 4;
  const node = changetype<Node>(load<usize>(stretches + index * 8, 4));
  const stride = 1 << i32(strideBits), k = kmerLength(node.isWide != 0);
  const checkMask = (u32(1) << checkBits) - 1;
  for (let at = i32(-start & (stride - 1)), last = node.count - k; at <= last;) {
    const count = min(AT_ONCE, ((last - at) >> strideBits) + 1);
    for (let i = 0; i < count; i++) {
      store<u64>(HASHES + i * 8, hashAt(node.literals, at + i * stride, k));
    }
    for (let i = 0; i < count; i++, at += stride) {
      const hash = load<u64>(HASHES + i * 8);
      pushSlot(
        literalBucket(hash),
        (u32((start + at) >> strideBits) << checkBits) | (checkOf(hash) & checkMask),
      );
    }
  }
}

/** Room for one k-mer, with spare bytes around it. */
const WINDOW: usize = memory.data(96) + 32;

/** Files the k-mers around a node's changes and the ends of its segments. `bases` has all its bases, or is 0. */
export function indexVariants(node: Node, bases: usize): void {
  let segment = node.segments;
  for (let left = node.segmentCount, end = -1; left > 0; left--, segment += SEGMENT) {
    if (load<i32>(segment) != end) indexVariant(node, bases, load<i32>(segment));
    for (let i = load<i32>(segment, 20); i < load<i32>(segment + SEGMENT, 20); i++) {
      indexVariant(node, bases, load<i32>(node.changes + i * 4) >> 2);
    }
    indexVariant(node, bases, end = load<i32>(segment) + load<i32>(segment, 4));
  }
}

function indexVariant(node: Node, bases: usize, base: i32): void {
  const k = kmerLength(node.isWide != 0);
  if (node.count < k) return;
  const position = max(0, min(kmerAround(base, node.isWide != 0), node.count - k));
  if (!bases) resolve(node, position, position + k, WINDOW, i32.MAX_VALUE);
  const hash = bases ? hashAt(bases, position, k) : hashAt(WINDOW, 0, k);
  const bucket = variantBucket(hash);
  const slot = (u64(node.id) << 42) | (u64(position) << 16) | (checkOf(hash) & 0xffff);
  if (load<u64>(bucket) == slot) return;
  store<u64>(bucket, load<u64>(bucket, 16), 24);
  v128.store(bucket, v128.load(bucket), 8);
  store<u64>(bucket, slot);
}

/** Counts one more sighting of a difference, and returns how many came before. */
export function tally(hash: u64): i32 {
  const slot = tallyTable + usize(hash >> (variantShift - 2)) * 4;
  const seen = load<u32>(slot) >> 8 == checkOf(hash) ? load<u32>(slot) & 255 : 0;
  store<u32>(slot, (checkOf(hash) << 8) | min<u32>(seen + 1, 255));
  return seen;
}
