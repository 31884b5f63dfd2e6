// @ts-nocheck: AssemblyScript, which `npm run kernels` checks and compiles.
// Parses a block into segments: `search` finds where the next one starts, and `follow` extends it
// through substitutions, changing to a better diagonal where one turns up.

import { MIN_SEGMENT, recents } from "../../assembly/edits.ts";
import {
  DROP,
  endInside,
  extendBackward,
  extendForward,
  firstInside,
  firstSeed,
  MATCH,
  MISMATCH,
  mismatches32,
  nextMismatch,
  queryCount,
  reached,
} from "./align.ts";
import {
  addCandidate,
  candidateAnchor,
  candidateCount,
  candidateDiagonal,
  candidateEntry,
  clearCandidates,
  lookUp,
} from "./candidates.ts";
import { hasVariants, K, strideBits } from "./pool.ts";
import {
  addSegment,
  covered,
  finishScript,
  NO_ROOM,
  recentDiagonal,
  recentEntry,
  segmentCost,
} from "./script.ts";

/** The search moves on by this many bases at a time. */
const WINDOW = 24;
/** The longest indel that is found with no help from the hash table. */
const MAX_SHIFT = 24;
/** Candidates are scored this far ahead. */
const HORIZON = 512;
/** A score before the horizon that is good enough to look no further. */
const SURE = 600;

let usesPromoted = false;
/** In sequence that matches nothing, the most bases that the search steps over. */
let maxSkip = 0;

/** Mismatches before this base are too near the last to be worth looking up among the literals. */
let nextLookUp = 0;

// The open segment.
let diagonal: i64 = 0;
let entry: usize = 0;
let start = 0;

/** Diagonals that lost a race, each with the base before which it is not raced again. */
const LOSERS: usize = memory.data(64 * 16);

/** Matches the block that `setQuery` gave, into the script that `startScript` began. */
export function match(promoted: bool, skip: i32): void {
  usesPromoted = promoted && hasVariants;
  maxSkip = skip;
  memory.fill(LOSERS, 0, 64 * 16);
  // A segment can start behind the search and then be given up, so each round must move on by itself.
  for (let at = 0; search(at);) at = max(follow(), at + 1);
  finishScript();
}

/** Opens the best segment that starts soon after `from`. Returns false at the end of the block. */
function search(from: i32): bool {
  const stride = 1 << i32(strideBits);
  for (let at = from; at + MIN_SEGMENT <= queryCount;) {
    const missed = at - from;
    clearCandidates();
    if (missed < 16 * WINDOW) addNearby(at);
    // After an indel, the same source nearly always goes on, and no look-up can do better.
    if (candidateCount > 0 && openBest(at + HORIZON) > SURE) return true;
    // A promoted block may have the same break, and then the k-mer across it is filed.
    if (missed == 0 && usesPromoted) lookUp(at - K, at, false, true);
    const skip = min(maxSkip, (missed >> 4) & -32);
    lookUp(at, at + (skip ? stride : WINDOW), true, usesPromoted);
    if (openBest(at + HORIZON) > 0) return true;
    at += WINDOW + skip;
  }
  return false;
}

/** Adds the recent diagonals, and those an indel away from the last, where they match near `at`. */
function addNearby(at: i32): void {
  for (let rank = 0; rank < recents; rank++) {
    const source = recentEntry(rank);
    const centre = recentDiagonal(rank);
    const reach = rank ? 0 : MAX_SHIFT;
    for (let shift = -reach; shift <= reach; shift++) {
      const shifted = centre + shift * 2;
      if (at < firstInside(shifted, source) || at >= endInside(shifted, source)) continue;
      const seed = firstSeed(shifted, at);
      if (seed < 32) addCandidate(shifted, source, at + seed);
    }
  }
}

/** Returns the bits that it saves before `horizon`. */
function openBest(horizon: i32): i32 {
  let best = 0;
  for (let i = 0; i < candidateCount; i++) {
    const candidate = candidateDiagonal(i), source = candidateEntry(i);
    const cost = segmentCost(candidate, source);
    if (cost == NO_ROOM) continue;
    const anchor = max(candidateAnchor(i), covered);
    let score = extendBackward(candidate, anchor, max(covered, firstInside(candidate, source)));
    const first = reached;
    score += extendForward(candidate, anchor, min(horizon, endInside(candidate, source)));
    score -= cost;
    if (score <= best || reached - first < MIN_SEGMENT) continue;
    best = score;
    diagonal = candidate;
    entry = source;
    start = first;
  }
  return best;
}

/** Extends the open segment until it ends, and returns where the search goes on. */
function follow(): i32 {
  nextLookUp = 0;
  let end = endInside(diagonal, entry);
  let at = start, bestEnd = start;
  let score = 0, best = 0, substitutions = 0;
  for (;;) {
    const next = nextMismatch(diagonal, at, end);
    score += (next - at) * MATCH;
    if (score > best) {
      best = score;
      bestEnd = next;
    }
    if (next == end || score <= best - DROP) break;

    const rival = bestEnd == next ? findRival(next, substitutions) : -1;
    if (rival >= 0) {
      if (!replaces) {
        if (next - start >= MIN_SEGMENT) addSegment(diagonal, entry, start, next);
        start = next;
      }
      diagonal = candidateDiagonal(rival);
      entry = candidateEntry(rival);
      end = endInside(diagonal, entry);
      substitutions = replaces ? substitutions : 0;
      score = best = 0;
      at = bestEnd = next + 1;
      continue;
    }
    substitutions++;
    score -= MISMATCH;
    at = next + 1;
  }
  if (bestEnd - start < MIN_SEGMENT) return max(start, covered) + MIN_SEGMENT;
  addSegment(diagonal, entry, start, bestEnd);
  return bestEnd;
}

/** Whether the last rival found is as good from the open segment's start on, and so replaces it. */
let replaces = false;

/** The candidate that is worth changing to at the mismatch `at`, or -1. */
function findRival(at: i32, substitutions: i32): i32 {
  clearCandidates();
  for (let rank = 0; rank < recents; rank++) {
    addCandidate(recentDiagonal(rank), recentEntry(rank), at);
  }
  if (usesPromoted) lookUp(at - K / 2, at - K / 2 + 1, false, true);
  if (at >= nextLookUp) {
    lookUp(at - (1 << i32(strideBits)) + 1, at + 1, true, false);
    // The longer a segment has held, the less likely it is that a better copy lies elsewhere.
    nextLookUp = at + (maxSkip ? max(256, at - start) : 0);
  }

  let winner = -1;
  for (let i = 0, best = 0; i < candidateCount; i++) {
    const rival = candidateDiagonal(i), source = candidateEntry(i);
    const first = firstInside(rival, source), end = endInside(rival, source);
    if (rival == diagonal || at < first || at + MIN_SEGMENT > end) continue;
    if (mismatches32(rival, at) & 1) continue;
    const loser = LOSERS + usize((rival ^ (rival >> 6) ^ (rival >> 12)) & 63) * 16;
    if (load<i64>(loser) == rival && at < load<i32>(loser, 8)) continue;

    const whole = substitutions < 8 && first <= start && hasAtMost(substitutions, rival, start, at);
    const cost = segmentCost(rival, source) - (whole ? segmentCost(diagonal, entry) : 0);
    const gain = race(rival, at, end) - max(cost, 0);
    if (gain <= 0) {
      store<i64>(loser, rival);
      store<i32>(loser, (at + raced) >> 1, 8);
    } else if (gain > best) {
      best = gain;
      winner = i;
      replaces = whole;
    }
  }
  return winner;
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
  end = min(end, endInside(diagonal, entry));
  let gain = 0, best = 0;
  let ours = at, theirs = nextMismatch(rival, at, end);
  for (let step = 0, last = at; step < 24 && gain > best - 48; step++) {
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
