// @ts-nocheck: AssemblyScript, which `npm run kernels` checks and compiles.
// Compares one probe with one window of a target, base by base.
//
// Genes are aligned by the greedy method of Zhang, Schwartz, Wagner and Miller (2000), which
// megablast uses too. For each number of differences in turn, it keeps the furthest point that an
// alignment reaches on each diagonal. A score is the bases used in both sequences, less a penalty
// for each mismatch or gap base.

import {
  agreeAfter,
  agreeBefore,
  anchorAt,
  anchorCount,
  MAX_ANCHORS,
  startAnchors,
} from "./anchors.ts";
import { lettersToBits, packLetters } from "./bases.ts";
import { anchorSeeds } from "./genes.ts";
import { probeAt, queryBits } from "./probes.ts";
import { sortKeys } from "./sort.ts";

/** One local alignment. */
export class Piece {
  queryStart: i32;
  queryEnd: i32;
  start: i32;
  end: i32;
  /** Mismatches and gap bases, and the gap bases alone. */
  differences: i32;
  gaps: i32;
}

const PIECE: usize = offsetof<Piece>();
const MAX_PIECES = 1 << 14;

/** An extension ends when its score is this far below its best: megablast's 100 bits. */
const DROP = 110;
/** The most points that the alignments of one window may visit: about half a second's work. */
const MAX_WORK = 1 << 27;
/** From this length on, a gene is likely to share repeats with every part of a large genome. */
const LONG_GENE = 5000;

/** A point is the query bases used, times ONE_BASE, plus NO_GAPS less its gap bases. */
const ONE_BASE: i64 = 0x100000000;
const NO_GAPS: i64 = 0xffffffff;
const UNREACHED: i64 = -0x4000000000000000;

/** The most differences in one extension. */
const MAX_DIFFERENCES = 1 << 17;
/** A wave has a point for each diagonal. */
const WAVE: usize = (2 * MAX_DIFFERENCES + 8) * 8;
export const WAVES: usize = 2 * WAVE;

let waves: usize = 0;
let anchors: usize = 0;
let keys: usize = 0;
let work = 0;

/** What the last extension used of each sequence, and its differences and gap bases. */
let usedQuery = 0;
let usedTarget = 0;
let differences = 0;
let gaps = 0;

export function placeAligner(waveRoom: usize, anchorRoom: usize, keyRoom: usize): void {
  waves = waveRoom;
  anchors = anchorRoom;
  keys = keyRoom;
}

/**
 * Extends from a point, forwards or back, over at most `queryRoom` and `targetRoom` bases. With a
 * `penalty` it finds the end with the best score. With none it aligns all of both stretches. It
 * keeps to the diagonals within `band` of its start.
 */
function extend(
  inQuery: i32,
  inTarget: i32,
  back: bool,
  queryRoom: i32,
  targetRoom: i32,
  penalty: i32,
  band: i32,
): void {
  let old = waves + WAVE / 2, wave = old + WAVE;
  let best = 0;
  usedQuery =
    usedTarget =
    differences =
    gaps =
      0;
  // Diagonal k holds the points that have used k more bases of the query than of the target. The
  // first wave is a mismatch away from a point before the start.
  let low = 0, high = 0;
  store<i64>(old, NO_GAPS - ONE_BASE);
  for (let count = 0; low <= high && count < MAX_DIFFERENCES && work < MAX_WORK; count++) {
    store<i64>(old + (low - 1) * 8, UNREACHED);
    store<i64>(old + (low - 2) * 8, UNREACHED);
    store<i64>(old + (high + 1) * 8, UNREACHED);
    store<i64>(old + (high + 2) * 8, UNREACHED);
    const first = count ? max(low - 1, -band) : 0, last = count ? min(high + 1, band) : 0;
    const cost = count * penalty, floor = penalty ? best - DROP + cost : 0;
    work += last - first + 1;
    low = last + 1;
    high = first - 1;
    for (let k = first; k <= last; k++) {
      const limit = min(queryRoom, targetRoom + k), point = old + k * 8;
      // The three ways to come here are ranked by how far they get, and then by the fewest gaps.
      const arrival = max(
        within(load<i64>(point) + ONE_BASE, limit),
        max(
          within(load<i64>(point - 8) + ONE_BASE - 1, limit),
          within(load<i64>(point + 8) - 1, limit),
        ),
      );
      let used = i32(arrival >> 32);
      if (used < 0 || 2 * used - k < floor) {
        store<i64>(wave + k * 8, UNREACHED);
        continue;
      }
      const agreed = back
        ? agreeBefore(inQuery - used, inTarget - used + k)
        : agreeAfter(inQuery + used, inTarget + used - k);
      used = min(used + agreed, limit);
      store<i64>(wave + k * 8, (i64(used) << 32) | (arrival & NO_GAPS));
      low = min(low, k);
      high = k;
      if (2 * used - k - cost <= best) continue;
      best = 2 * used - k - cost;
      usedQuery = used;
      usedTarget = used - k;
      differences = count;
      gaps = i32(NO_GAPS - (arrival & NO_GAPS));
      if (usedQuery == queryRoom && usedTarget == targetRoom) return;
    }
    const spare = old;
    old = wave;
    wave = spare;
  }
}

// @inline
function within(point: i64, limit: i32): i64 {
  return select<i64>(point, UNREACHED, i32(point >> 32) <= limit);
}

// @inline
function pieceAt(pieces: usize, index: i32): Piece {
  return changetype<Piece>(pieces + index * PIECE);
}

/**
 * Finds the local alignments of a gene's probe in `length` letters, which it overwrites, as it does
 * `codes`. Returns the number of pieces, or -1 if the two are too repetitive to align.
 */
export function alignGene(
  id: i32,
  letters: usize,
  length: i32,
  codes: usize,
  penalty: i32,
  pieces: usize,
): i32 {
  const probe = probeAt(id);
  packLetters(letters, length, codes);
  lettersToBits(letters, length);
  // A long gene can do without its short anchors, most of which join one repeat to another.
  for (let shortest = probe.length < LONG_GENE ? 0 : 16;; shortest += 16) {
    startAnchors(queryBits + probe.start, letters, anchors, shortest);
    anchorSeeds(id, codes, length);
    if (anchorCount < MAX_ANCHORS) break;
    if (shortest == 32) return -1;
  }

  const strong = sortAnchors(probe.length, length);
  let count = 0, strongPieces = 0;
  work = 0;
  for (let i = 0; i < anchorCount; i++) {
    const anchor = anchorAt(load<i32>(keys + i * 8));
    const inQuery = anchor.inQuery, inTarget = anchor.inTarget;
    if (i == strong) strongPieces = count;
    if (i >= strong && !isInLine(pieces, strongPieces, inTarget - inQuery, probe.length)) continue;
    if (isInside(pieces, count, inQuery, inTarget, anchor.length)) continue;
    if (count == MAX_PIECES) return -1;
    const piece = pieceAt(pieces, count++);
    extend(inQuery, inTarget, true, inQuery, inTarget, penalty, MAX_DIFFERENCES);
    piece.queryStart = inQuery - usedQuery;
    piece.start = inTarget - usedTarget;
    piece.differences = differences;
    piece.gaps = gaps;
    const queryRoom = probe.length - inQuery;
    extend(inQuery, inTarget, false, queryRoom, length - inTarget, penalty, MAX_DIFFERENCES);
    piece.queryEnd = inQuery + usedQuery;
    piece.end = inTarget + usedTarget;
    piece.differences += differences;
    piece.gaps += gaps;
    if (work >= MAX_WORK) return -1;
  }
  return count;
}

/**
 * Sorts the anchors into `keys`, and returns how many are strong. Those come first, and the longest
 * first among them, since it is the likeliest to lie on the best path. A long gene's anchor is weak
 * if the anchors on the diagonals around it have under 1% of the gene's bases.
 */
function sortAnchors(queryLength: i32, targetLength: i32): i32 {
  // The waves are not in use yet, so their room holds the bases in each 64 diagonals.
  const sums = waves + 4;
  memory.fill(waves, 0, 4 * ((queryLength + targetLength) / 64 + 3));
  for (let i = 0; i < anchorCount; i++) {
    const sum = sums + ((queryLength + anchorAt(i).inTarget - anchorAt(i).inQuery) >> 6) * 4;
    store<i32>(sum, load<i32>(sum) + anchorAt(i).length);
  }
  let strong = 0;
  for (let i = 0; i < anchorCount; i++) {
    const sum = sums + ((queryLength + anchorAt(i).inTarget - anchorAt(i).inQuery) >> 6) * 4;
    const around = load<i32>(sum - 4) + load<i32>(sum) + load<i32>(sum + 4);
    const isStrong = queryLength < LONG_GENE || around >= queryLength / 100;
    const rank = (isStrong ? 1 << 29 : 1 << 30) - anchorAt(i).length;
    store<u64>(keys + i * 8, (u64(rank) << 32) | u64(i));
    strong += i32(isStrong);
  }
  sortKeys(keys, anchorCount);
  return strong;
}

/** Whether an alignment on this diagonal could be joined to one that is a fair part of the gene. */
function isInLine(pieces: usize, count: i32, diagonal: i32, queryLength: i32): bool {
  work += count >> 2;
  for (let i = 0; i < count; i++) {
    const piece = pieceAt(pieces, i);
    const isNear = abs(piece.start - piece.queryStart - diagonal) <= queryLength / 4;
    if (isNear && piece.end - piece.start >= queryLength / 12) return true;
  }
  return false;
}

function isInside(pieces: usize, count: i32, inQuery: i32, inTarget: i32, length: i32): bool {
  for (let i = 0; i < count; i++) {
    const piece = pieceAt(pieces, i);
    if (
      inTarget >= piece.start && inTarget + length <= piece.end &&
      inQuery >= piece.queryStart && inQuery + length <= piece.queryEnd
    ) return true;
  }
  work += count >> 2;
  return false;
}

/** Aligns a piece of the last window from end to end, and sets its differences and gaps. */
export function realign(address: usize): void {
  const piece = changetype<Piece>(address);
  work = 0;
  const queryRoom = piece.queryEnd - piece.queryStart;
  // The piece's own path stays within as many diagonals as it has gap bases.
  const band = piece.gaps + 16;
  extend(piece.queryStart, piece.start, false, queryRoom, piece.end - piece.start, 0, band);
  piece.differences = differences;
  piece.gaps = gaps;
}

/**
 * Finds every match of a pattern's probe in `length` letters, which it overwrites. Returns their
 * number, and writes the start and the mismatches of each to `found`.
 */
export function matchPattern(id: i32, letters: usize, length: i32, found: usize): i32 {
  const probe = probeAt(id), pattern = queryBits + probe.start;
  lettersToBits(letters, length);
  let count = 0;
  for (let start = 0; start + probe.length <= length; start++) {
    let mismatches = 0;
    for (let i = 0; i < probe.length && mismatches <= probe.mismatches; i++) {
      mismatches += i32((load<u8>(pattern + i) & load<u8>(letters + start + i)) == 0);
    }
    if (mismatches > probe.mismatches) continue;
    store<i32>(found + count * 8, start);
    store<i32>(found + count++ * 8, mismatches, 4);
  }
  return count;
}
