// @ts-nocheck: AssemblyScript, which `npm run kernels` checks and compiles.
// Compares the block in hand with a node along a diagonal. A diagonal is one i64. Its high half is
// the node. Its low half is the origin, which is the node's position that stands against the block's
// base 0, times 2, plus 1 on the reverse strand.

import type { Node } from "../../assembly/graph.ts";
import { forward64, reverse64, reverseComplement, shifted } from "../../assembly/packed.ts";
import { basesNear, PAGE_BITS } from "./pages.ts";

/** The block's bases, and a mask that is 0 under symbols such as N, which match anything. */
export let query: usize = 0;
export let mask: usize = 0;
export let queryCount = 0;
/** Whether it has a byte for each symbol. It is then matched as if that were four bases. */
export let isWide = false;
/** The start and length of each of its runs of other symbols, 12 bytes apart. */
export let runs: usize = 0;
export let runCount = 0;
/** The block in hand as a source for its own later bases. */
export const ITS_NODE: Node = changetype<Node>(memory.data(offsetof<Node>()));

// Scores are in bits saved over storing the bases as literals.
export let MATCH = 2;
export const MISMATCH = 5;
/** An alignment ends where its score has fallen this far below its best. */
export const DROP = 36;

const LOW_BITS: u64 = 0x5555555555555555;

export function setQuery(
  bases: usize,
  count: i32,
  wide: bool,
  cares: usize,
  list: usize,
  listed: i32,
): void {
  ITS_NODE.literals = query = bases;
  ITS_NODE.count = queryCount = count;
  ITS_NODE.isWide = i32(isWide = wide);
  ITS_NODE.source = -1;
  MATCH = wide ? 1 : 2;
  mask = cares;
  runs = list;
  runCount = listed;
  memory.fill(mask, 255, (count >> 2) + 32);
  for (; listed; listed--, list += 12) {
    let at = load<i32>(list);
    const end = at + load<i32>(list, 4);
    for (; at < end; at++) {
      if ((at & 3) == 0 && end - at >= 8) {
        const bytes = (end - at - 1) >> 2;
        memory.fill(mask + (at >> 2), 0, bytes);
        at += bytes * 4;
      }
      store<u8>(mask + (at >> 2), i32(load<u8>(mask + (at >> 2))) & ~(3 << ((at & 3) * 2)));
    }
  }
}

/** Whether `bases` are the block's, wherever it has no other symbol. */
export function equalsQuery(bases: usize): bool {
  for (let at = 0; at < queryCount; at += 64) {
    const offset = at >> 2;
    const differ = v128.xor(v128.load(query + offset), v128.load(bases + offset));
    const bits = v128.and(differ, v128.load(mask + offset));
    if (v128.any_true(bits)) return at + firstBase(bits) >= queryCount;
  }
  return true;
}

// @inline
export function diagonalOf(node: Node, origin: i32, reverse: bool): i64 {
  return (i64(changetype<usize>(node)) << 32) | u32(origin * 2 + i32(reverse));
}

// @inline
export function nodeOf(diagonal: i64): Node {
  return changetype<Node>(usize(diagonal >>> 32));
}

// @inline
export function originOf(diagonal: i64): i32 {
  return i32(diagonal) >> 1;
}

/** The first base of the block at which a segment on this diagonal can start. */
export function firstInside(diagonal: i64): i32 {
  const origin = originOf(diagonal), node = nodeOf(diagonal);
  if (!(diagonal & 1)) return max(0, -origin);
  return max(0, node == ITS_NODE ? (origin >> 1) + 1 : origin - node.count + 1);
}

/** The furthest that a segment from `start` can reach. It may not copy from itself. */
export function endInside(diagonal: i64, start: i32): i32 {
  const origin = originOf(diagonal), node = nodeOf(diagonal);
  return min(
    queryCount,
    diagonal & 1 ? origin + 1 : (node == ITS_NODE ? start : node.count) - origin,
  );
}

/** The source's 64 bases that stand against the block's from `at`. */
// @inline
export function sourceBases(diagonal: i64, at: i32): v128 {
  const position = diagonal & 1 ? originOf(diagonal) - at : originOf(diagonal) + at;
  const bases = basesNear(nodeOf(diagonal), position);
  return diagonal & 1 ? reverse64(bases, position) : forward64(bases, position);
}

/** The xor of the block and the source over 64 bases from `at`. */
// @inline
function differences(diagonal: i64, at: i32): v128 {
  return v128.and(v128.xor(forward64(query, at), sourceBases(diagonal, at)), forward64(mask, at));
}

// @inline
function firstBase(bits: v128): i32 {
  const low = i64x2.extract_lane(bits, 0);
  return i32(low ? ctz(low) : 64 + ctz(i64x2.extract_lane(bits, 1))) >> 1;
}

/** The xor of the block's base `at` and the source's. */
export function changeAt(diagonal: i64, at: i32): i32 {
  return i32x4.extract_lane(differences(diagonal, at), 0) & 3;
}

/** For 32 bases from `at`, an even bit that is set where they differ. */
export function mismatches32(diagonal: i64, at: i32): u64 {
  const bits = u64(i64x2.extract_lane(differences(diagonal, at), 0));
  return (bits | (bits >> 1)) & LOW_BITS;
}

/** The first mismatch from `at` on, or `end`. */
export function nextMismatch(diagonal: i64, at: i32, end: i32): i32 {
  while (at < end) {
    const bits = differences(diagonal, at);
    if (v128.any_true(bits)) return min(end, at + firstBase(bits));
    at = skipMatches(diagonal, (at + 64) & ~3, end);
  }
  return end;
}

/**
 * Steps over equal bases, 128 at a time and to the end of the source's page at most. It may stop
 * under another symbol too. `at` is on a byte of the block, so only the source is shifted.
 */
function skipMatches(diagonal: i64, at: i32, end: i32): i32 {
  if (at >= end) return at;
  const reverse = (diagonal & 1) != 0, node = nodeOf(diagonal);
  const position = originOf(diagonal) + (reverse ? -at : at),
    onPage = position & ((1 << PAGE_BITS) - 1);
  if (node.segments) end = min(end, at + (reverse ? onPage + 1 : (1 << PAGE_BITS) - onPage));
  const lowest = reverse ? position - 127 : position, shift = (lowest & 3) * 2;
  let source = basesNear(node, position) + usize(lowest >> 2), bases = query + (at >> 2);
  for (; at < end; at += 128, bases += 32, source += reverse ? -32 : 32) {
    const low = shifted(source, shift), high = shifted(source + 16, shift);
    const first = v128.xor(v128.load(bases), reverse ? reverseComplement(high) : low);
    const second = v128.xor(v128.load(bases, 16), reverse ? reverseComplement(low) : high);
    if (v128.any_true(v128.or(first, second))) return v128.any_true(first) ? at : at + 64;
  }
  return at;
}

/** Where the first run of 9 matches among the 32 bases from `at` starts; 32 if there is none. */
export function firstSeed(diagonal: i64, at: i32): i32 {
  const matches = mismatches32(diagonal, at) ^ LOW_BITS;
  let runs = matches & (matches >> 2);
  runs &= runs >> 4;
  runs &= runs >> 8;
  return i32(ctz(runs & (matches >> 16))) >> 1;
}

/** Where the last extension had its best score. */
export let reached = 0;

/** Extends from `at` towards `end`, and returns the best score. */
export function extendForward(diagonal: i64, at: i32, end: i32): i32 {
  let best = 0;
  reached = at;
  for (let score = 0; at < end && score > best - DROP; at++, score -= MISMATCH) {
    const next = nextMismatch(diagonal, at, end);
    score += (next - at) * MATCH;
    at = next;
    if (score > best) {
      best = score;
      reached = at;
    }
  }
  return best;
}

/** Extends from just before `at` back towards `start`, and returns the best score. */
export function extendBackward(diagonal: i64, at: i32, start: i32): i32 {
  let best = 0;
  reached = at;
  for (let score = 0; at > start && score > best - DROP;) {
    const same = i32(clz(mismatches32(diagonal, at - 32))) >> 1;
    const step = min(same, at - start);
    score += step * MATCH;
    at -= step;
    if (score > best) {
      best = score;
      reached = at;
    }
    if (same == 32) continue;
    score -= MISMATCH;
    at--;
  }
  return best;
}
