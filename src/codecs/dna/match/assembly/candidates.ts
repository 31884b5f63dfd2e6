// @ts-nocheck: AssemblyScript, which `npm run kernels` checks and compiles.
// Looks k-mers of the block up in the pool's tables, and lists the diagonals that they lie on.

import { diagonalOf, mask, query, queryCount } from "./align.ts";
import {
  checkBits,
  checkOf,
  entryAt,
  hashAt,
  K,
  kmerAt,
  literalBucket,
  pool,
  reverseKmerAt,
  strideBits,
  variantBucket,
} from "./pool.ts";

const MAX_CANDIDATES = 64;
/** For each: the diagonal, its entry, and the base of the block at which it was found. */
const CANDIDATES: usize = memory.data(MAX_CANDIDATES * 16);
export let candidateCount = 0;

export function clearCandidates(): void {
  candidateCount = 0;
}

export function candidateDiagonal(index: i32): i64 {
  return load<i64>(CANDIDATES + index * 16);
}

export function candidateEntry(index: i32): usize {
  return load<usize>(CANDIDATES + index * 16, 8);
}

export function candidateAnchor(index: i32): i32 {
  return load<i32>(CANDIDATES + index * 16, 12);
}

function isListed(diagonal: i64): bool {
  for (let i = 0; i < candidateCount; i++) if (candidateDiagonal(i) == diagonal) return true;
  return candidateCount == MAX_CANDIDATES;
}

export function addCandidate(diagonal: i64, entry: usize, anchor: i32): void {
  if (isListed(diagonal)) return;
  const candidate = CANDIDATES + candidateCount++ * 16;
  store<i64>(candidate, diagonal);
  store<usize>(candidate, entry, 8);
  store<i32>(candidate, anchor, 12);
}

function addIfEqual(position: i64, at: i32): void {
  const found = kmerAt(pool, position), forward = kmerAt(query, at);
  if (found != forward && found != reverseKmerAt(query, at)) return;
  const diagonal = found == forward
    ? diagonalOf(position - at, false)
    : diagonalOf(position + K - 1 + at, true);
  if (!isListed(diagonal)) addCandidate(diagonal, entryAt(position), at);
}

const MAX_LOOKUPS = 32;
/** The hash of each k-mer that is being looked up, then a word that keeps its buckets' loads alive. */
const HASHES: usize = memory.data(MAX_LOOKUPS * 8 + 4);

/** Adds the places that hold the k-mers starting at bases `from` to `to`, 32 at most. */
export function lookUp(from: i32, to: i32, literals: bool, variants: bool): void {
  from = max(from, 0);
  to = min(to, queryCount - K + 1);
  // WebAssembly has no prefetch. Loads that no branch waits for let the cache misses overlap.
  let touched = 0;
  for (let at = from; at < to; at++) {
    const hash = hashAt(query, at);
    store<u64>(HASHES + (at - from) * 8, hash);
    if (literals) touched ^= load<i32>(literalBucket(hash));
    if (variants) touched ^= load<i32>(variantBucket(hash));
  }
  store<i32>(HASHES + MAX_LOOKUPS * 8, touched);

  const checkMask = (u32(1) << checkBits) - 1;
  for (let at = from; at < to; at++) {
    if (popcnt(kmerAt(mask, at)) != 2 * K) continue;
    const hash = load<u64>(HASHES + (at - from) * 8);
    if (literals) {
      const slots = v128.load(literalBucket(hash));
      const checks = v128.and(v128.xor(slots, i32x4.splat(checkOf(hash))), i32x4.splat(checkMask));
      for (let hits = i32x4.bitmask(i32x4.eq(checks, i32x4.splat(0))); hits; hits &= hits - 1) {
        const slot = load<u32>(literalBucket(hash) + ctz(hits) * 4);
        if (slot) addIfEqual(i64(slot >> checkBits) << strideBits, at);
      }
    }
    if (!variants) continue;
    for (let i: usize = 0; i < 32; i += 8) {
      const slot = load<u64>(variantBucket(hash) + i);
      if (!slot) break;
      if (u32(slot & 0xffffff) == checkOf(hash)) addIfEqual(slot >> 24, at);
    }
  }
}
