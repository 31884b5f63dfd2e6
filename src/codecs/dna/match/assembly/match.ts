// @ts-nocheck: AssemblyScript, which `npm run kernels` checks and compiles.
// Parses a block into segments: `search` finds where the next one starts, and `follow` extends it
// through substitutions, changing to a better diagonal where one turns up.

import { MIN_SEGMENT } from "../../assembly/graph.ts";
import { recents } from "../../assembly/recent.ts";
import {
  diagonalOf,
  DROP,
  endInside,
  extendBackward,
  extendForward,
  firstInside,
  firstSeed,
  isWide,
  ITS_NODE,
  MATCH,
  MISMATCH,
  mismatches32,
  nextMismatch,
  nodeOf,
  originOf,
  queryCount,
  reached,
} from "./align.ts";
import {
  addCandidate,
  candidateAnchor,
  candidateCount,
  candidateDiagonal,
  clearCandidates,
  fileOwnLiterals,
  lookUp,
  MAX_LOOKUPS,
} from "./candidates.ts";
import { kmerAround, strideBits } from "./pool.ts";
import {
  addSegment,
  covered,
  finishScript,
  NO_ROOM,
  recentDiagonal,
  scriptBytes,
  segmentCost,
} from "./script.ts";

/** The search moves on by this many bases at a time. */
const WINDOW = 24;
/** The longest indel that is found with no help from the hash table. */
const MAX_SHIFT = 24;
/** Candidates are scored this far ahead. */
const HORIZON = 512;
/**
 * Rivals that match this far count as equal, unless the search is to skip nothing. Comparing further
 * takes a tenth of the time, and gains little.
 */
const SHORTLIST_REACH = 4096;
/** A score before the horizon that is good enough to look no further, for each bit that a base saves. */
const SURE = 300;

/** In sequence that matches nothing, the most bases that the search steps over. */
let maxSkip = 0;
let maxBytes = 0;

/** Mismatches before this base are too near the last to be worth looking up among the literals. */
let nextLookUp = 0;

// The open segment.
let diagonal: i64 = 0;
let start = 0;

/** Diagonals that lost a race, each with the base before which it is not raced again. */
const LOSERS: usize = memory.data(64 * 16);

/**
 * Matches the block that `setQuery` gave, into the script that `startScript` began. It gives up, and
 * returns false, once the script would take about `limit` bytes.
 */
export function match(skip: i32, limit: i32): bool {
  maxSkip = skip;
  maxBytes = limit;
  memory.fill(LOSERS, 0, 64 * 16);
  // A segment can start behind the search and then be given up, so each round must move on by itself.
  for (let at = 0; search(at);) at = max(follow(), at + 1);
  finishScript();
  return scriptBytes(covered) <= limit;
}

/** Opens the best segment that starts soon after `from`. Returns false at the end of the block. */
function search(from: i32): bool {
  const stride = 1 << i32(strideBits);
  for (let at = from; at + MIN_SEGMENT <= queryCount && scriptBytes(at) <= maxBytes;) {
    const missed = at - from;
    clearCandidates();
    if (missed < 16 * WINDOW) addNearby(at);
    // After an indel, the same source nearly always goes on, and no look-up can do better.
    if (candidateCount > 0 && openBest(at + HORIZON) > SURE * MATCH) return true;
    // An earlier block may have the same break, and then the k-mer across it is filed.
    if (missed == 0) lookUp(kmerAround(at, isWide) - 4, kmerAround(at, isWide) + 5, false, true);
    const skip = min(maxSkip, (missed >> 4) & -32);
    fileOwnLiterals(at, at);
    lookUp(at, at + (skip ? stride : WINDOW), true, true);
    if (openBest(at + HORIZON) > 0) return true;
    at += WINDOW + skip;
  }
  return false;
}

/** Adds the recent diagonals, and those an indel away from the last, where they match near `at`. */
function addNearby(at: i32): void {
  for (let rank = 0; rank < recents; rank++) {
    const centre = recentDiagonal(rank), reach = rank ? 0 : MAX_SHIFT;
    for (let shift = -reach; shift <= reach; shift++) {
      const shifted = diagonalOf(nodeOf(centre), originOf(centre) + shift, (centre & 1) != 0);
      if (at < firstInside(shifted) || at >= endInside(shifted, at)) continue;
      const seed = firstSeed(shifted, at);
      if (seed < 32) addCandidate(shifted, at + seed);
    }
  }
}

/** Returns the bits that it saves before `horizon`. */
function openBest(horizon: i32): i32 {
  let best = 0;
  for (let i = 0; i < candidateCount; i++) {
    const candidate = candidateDiagonal(i), cost = segmentCost(candidate);
    const anchor = max(candidateAnchor(i), covered), least = max(covered, firstInside(candidate));
    if (cost == NO_ROOM || anchor < least || anchor > endInside(candidate, anchor)) continue;
    let score = extendBackward(candidate, anchor, least);
    const first = reached;
    score += extendForward(candidate, anchor, min(horizon, endInside(candidate, horizon))) - cost;
    if (score <= best || reached - first < MIN_SEGMENT) continue;
    best = score;
    diagonal = candidate;
    start = first;
  }
  return best;
}

/** Extends the open segment until it ends, and returns where the search goes on. */
function follow(): i32 {
  nextLookUp = 0;
  let end = endInside(diagonal, start);
  let at = start, bestEnd = start;
  let score = 0, best = 0, substitutions = 0;
  for (;;) {
    const next = nextMismatch(diagonal, at, end);
    score += (next - at) * MATCH;
    if (score > best) {
      best = score;
      bestEnd = next;
    }
    if (score <= best - DROP || (next == end && !continuesRepeat(end))) break;
    if (next == end) {
      at = end;
      end = endInside(diagonal, start);
      continue;
    }

    const rival = bestEnd == next ? findRival(next, substitutions) : -1;
    if (rival >= 0) {
      if (!replaces) {
        addSegment(diagonal, start, next);
        start = next;
      }
      diagonal = candidateDiagonal(rival);
      end = endInside(diagonal, start);
      substitutions = replaces ? substitutions : 0;
      score = best = 0;
      at = bestEnd = next + 1;
      continue;
    }
    substitutions++;
    score -= MISMATCH;
    at = next + 1;
  }
  addSegment(diagonal, start, bestEnd);
  return max(bestEnd, start + MIN_SEGMENT);
}

/**
 * A segment that copies from its own block stops where it would copy from itself, as in a tandem
 * repeat. This opens the next one at twice the distance, so that segments grow and chains stay short.
 * A period that is too short for a segment is left as literals until it has doubled enough.
 */
function continuesRepeat(end: i32): bool {
  if (nodeOf(diagonal) != ITS_NODE || (diagonal & 1) != 0 || end == queryCount) return false;
  if (end - start >= 4 * MIN_SEGMENT) addSegment(diagonal, start, end);
  diagonal = diagonalOf(ITS_NODE, 2 * originOf(diagonal), false);
  start = end;
  return true;
}

/** Whether the last rival found is as good from the open segment's start on, and so replaces it. */
let replaces = false;

/** The candidate that is worth changing to at the mismatch `at`, or -1. */
function findRival(at: i32, substitutions: i32): i32 {
  clearCandidates();
  for (let rank = 0; rank < recents; rank++) addCandidate(recentDiagonal(rank), at);
  lookUp(kmerAround(at, isWide), kmerAround(at, isWide) + 1, false, true);
  // A lone substitution against a relative seldom has a better copy elsewhere among the literals.
  const isLone = !nodeOf(diagonal).isShallow && mismatches32(diagonal, at) == 1;
  if (at >= nextLookUp && !isLone) {
    lookUp(at - (1 << i32(strideBits)) + 1, at + 1, true, false);
    // The longer a segment has held, the less likely it is that a better copy lies elsewhere.
    nextLookUp = at + max(256, at - start);
  }

  shortlist(at);
  // A rival that is as good from the open segment's start on saves what that segment costs.
  const refund = substitutions < 8 ? segmentCost(diagonal) : 0;
  let winner = -1, best = -refund;
  for (let turn = 0; turn < 2; turn++) {
    const i = turn ? bestOther : bestRecent;
    if (i < 0) continue;
    const rival = candidateDiagonal(i);
    const saved = race(rival, at, endInside(rival, at)), gain = saved - segmentCost(rival);
    if (gain <= 0) {
      store<i64>(loserOf(rival), rival);
      store<i32>(loserOf(rival), (at + raced) >> 1, 8);
    }
    if (saved <= 0 || gain <= best) continue;
    best = gain;
    winner = i;
  }
  if (winner < 0) return -1;
  const rival = candidateDiagonal(winner);
  replaces = refund > 0 && firstInside(rival) <= start &&
    at + MIN_SEGMENT <= endInside(rival, start) &&
    hasAtMost(substitutions, rival, start, at);
  return replaces || best > 0 ? winner : -1;
}

let bestRecent = -1, bestOther = -1;

/** Racing is dear, so only two rivals do: those that match furthest, of the recent ones and of the rest. */
function shortlist(at: i32): void {
  bestRecent = bestOther = -1;
  for (let i = 0, recentEnd = at, otherEnd = at; i < candidateCount; i++) {
    const rival = candidateDiagonal(i), end = endInside(rival, at);
    if (rival == diagonal || at < firstInside(rival) || at + MIN_SEGMENT > end) continue;
    if (load<i64>(loserOf(rival)) == rival && at < load<i32>(loserOf(rival), 8)) continue;
    if (segmentCost(rival) == NO_ROOM) continue;
    const reach = nextMismatch(rival, at, maxSkip ? min(end, at + SHORTLIST_REACH) : end);
    if (i < recents && reach > recentEnd) {
      bestRecent = i;
      recentEnd = reach;
    }
    if (i >= recents && reach > otherEnd) {
      bestOther = i;
      otherEnd = reach;
    }
  }
}

// @inline
function loserOf(rival: i64): usize {
  return LOSERS + (((u32(rival) + (nodeOf(rival).id << 16)) * 0x9e3779b1) >> 26) * 16;
}

function hasAtMost(mismatches: i32, along: i64, from: i32, to: i32): bool {
  for (; mismatches >= 0; mismatches--) {
    from = nextMismatch(along, from, to) + 1;
    if (from > to) return true;
  }
  return false;
}

/** Where the last race ended. */
let raced = 0;

/** The most bits that `rival` saves over the open diagonal, on a stretch that begins at `at`. */
function race(rival: i64, at: i32, end: i32): i32 {
  end = min(end, endInside(diagonal, at));
  let gain = 0, best = 0;
  let ours = at, theirs = nextMismatch(rival, at, end);
  for (let step = 0, last = at; step < 8 && gain > best - 30; step++) {
    at = min(ours, theirs);
    if (at + 32 > end) break;
    const ourCount = i32(popcnt(mismatches32(diagonal, at)));
    const theirCount = i32(popcnt(mismatches32(rival, at)));
    if (theirCount > 8) break;
    // Our alignment breaks here. Another would take over, at the cost of a segment.
    if (ourCount > 12) {
      best = max(best, gain + 28 - theirCount * 6);
      break;
    }
    // A substitution costs more the further it lies from the one before.
    gain += (ourCount - theirCount) * (ourCount + theirCount > 2 ? 6 : 36 - clz(at - last + 16));
    best = max(best, gain);
    last = at += 32;
    if (ours < at) ours = nextMismatch(diagonal, at, end);
    if (theirs < at) theirs = nextMismatch(rival, at, end);
  }
  raced = at;
  return best;
}

/** Whether the block's bases near `at` are a close copy of some that came before. It is a cheap test. */
export function repeatsAt(at: i32): bool {
  fileOwnLiterals(at, at);
  for (let from = at; from < at + (1 << i32(strideBits)); from += MAX_LOOKUPS) {
    clearCandidates();
    lookUp(from, from + MAX_LOOKUPS, true, false);
    for (let i = 0; i < candidateCount; i++) {
      const candidate = candidateDiagonal(i), anchor = candidateAnchor(i);
      // Short periods, as in microsatellites, are found in any genome.
      if (nodeOf(candidate) == ITS_NODE && !(candidate & 1) && originOf(candidate) > -64) continue;
      if (anchor < firstInside(candidate)) continue;
      const score =
        extendBackward(candidate, anchor, max(anchor - HORIZON, firstInside(candidate))) +
        extendForward(candidate, anchor, min(anchor + HORIZON, endInside(candidate, queryCount)));
      if (score > 150 * MATCH) return true;
    }
  }
  return false;
}
