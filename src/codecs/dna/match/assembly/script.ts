// @ts-nocheck: AssemblyScript, which `npm run kernels` checks and compiles.
// Collects the segments that the matcher chooses, with their changes, literals and sources.

import { MAX_SOURCES } from "../../assembly/edits.ts";
import { closeSegments, MIN_SEGMENT, type Node, SEGMENT } from "../../assembly/graph.ts";
import { copyBases } from "../../assembly/packed.ts";
import {
  direction,
  forgetRecent,
  nearestRecent,
  RECENT,
  remember,
  shiftFrom,
} from "../../assembly/recent.ts";
import {
  changeAt,
  diagonalOf,
  isWide,
  ITS_NODE,
  nextMismatch,
  nodeOf,
  originOf,
  query,
  queryCount,
  runCount,
  runs,
  sourceBases,
} from "./align.ts";
import { fileOwn, fileOwnLiterals } from "./candidates.ts";
import { hashAt, kmerAround, kmerLength, tally } from "./pool.ts";

/** The most sources outside the run, each of which takes a reference. */
const MAX_FAR = 256;
/** The cost of a segment from one source too many. */
export const NO_ROOM = 1 << 28;
/** For each source, its node and the bases that were copied from it. */
export const SOURCES: usize = memory.data(MAX_SOURCES * 8);
/** The last script's segments, changes, literal bases and sources. */
export const SCRIPT: usize = memory.data(16);

/** The end of the last segment. */
export let covered = 0;
let segments: usize = 0, changes: usize = 0, literals: usize = 0;
let segmentCount = 0, changeCount = 0, literalCount = 0, sourceCount = 0, farCount = 0;
/** The first run of other symbols that does not end before the last segment does. */
let nextRun = 0;
let firstInRun = 0;
let farCost = 0;

/** Nodes from the id `runStart` on are in the run. Naming any other costs `cost` bits. */
export function startScript(
  segmentList: usize,
  changeList: usize,
  literalBases: usize,
  runStart: i32,
  cost: i32,
): void {
  segments = segmentList;
  changes = changeList;
  literals = literalBases;
  firstInRun = runStart;
  farCost = cost;
  covered =
    segmentCount =
    changeCount =
    literalCount =
    sourceCount =
    farCount =
    nextRun =
      0;
  forgetRecent();
}

/** About how many bytes the script takes, if all from its last segment to `at` are literals. */
export function scriptBytes(at: i32): i32 {
  return ((literalCount + at - covered) >> 2) + changeCount + 3 * segmentCount;
}

export function recentDiagonal(rank: i32): i64 {
  const strand = load<i32>(RECENT + rank * 8);
  const node = changetype<Node>(load<usize>(SOURCES + (strand >> 1) * 8));
  return diagonalOf(node, load<i32>(RECENT + rank * 8, 4), (strand & 1) != 0);
}

/** A number in the run stands for a whole block, so the literals alone need a reference. */
function isFar(node: Node): bool {
  return node != ITS_NODE && (node.id < firstInRun || node.owner >= 0);
}

/** About how many bits it takes to start and end a segment on this diagonal. */
export function segmentCost(diagonal: i64): i32 {
  const node = nodeOf(diagonal);
  if (node.source < 0) {
    // One place is kept for the segment that is open, and not yet counted.
    if (sourceCount >= MAX_SOURCES - 1) return NO_ROOM;
    return !isFar(node) ? 50 : farCount < MAX_FAR - 1 ? 36 + farCost : NO_ROOM;
  }
  const strand = node.source * 2 + i32(diagonal & 1);
  const rank = nearestRecent(strand, originOf(diagonal));
  if (rank < 0) return 42;
  return (rank ? 19 : 16) + (32 - clz(abs(shiftFrom(rank, strand, originOf(diagonal))))) * 3 / 2;
}

function addLiterals(end: i32): void {
  copyBases(literals, literalCount, query, covered, end - covered, false);
  literalCount += end - covered;
}

/**
 * Under a symbol such as N, a reader gets the source's base. The block in hand is given the same,
 * since its later segments may copy those bases.
 */
function adoptSourceBases(diagonal: i64, start: i32, end: i32): void {
  for (; nextRun < runCount; nextRun++) {
    const first = load<i32>(runs + nextRun * 12), last = first + load<i32>(runs + nextRun * 12, 4);
    for (let at = max(first, start); at < min(last, end); at++) {
      const byte = query + (at >> 2), shift = (at & 3) * 2;
      const base = i32x4.extract_lane(sourceBases(diagonal, at), 0) & 3;
      store<u8>(byte, (i32(load<u8>(byte)) & ~(3 << shift)) | (base << shift));
    }
    if (last > end) return;
  }
}

/** Adds a segment, unless it is too short to be one. */
export function addSegment(diagonal: i64, start: i32, end: i32): void {
  // Wide literals must stay whole bytes, or zstd could not compress them.
  if (isWide) start = (start + 3) & ~3, end &= ~3;
  if (end - start < MIN_SEGMENT) return;
  const node = nodeOf(diagonal), origin = originOf(diagonal);
  if (node.source < 0) {
    store<u64>(SOURCES + sourceCount * 8, changetype<usize>(node));
    node.source = sourceCount++;
    farCount += i32(isFar(node));
  }
  const source = SOURCES + node.source * 8, strand = node.source * 2 + i32(diagonal & 1);
  store<i32>(source, load<i32>(source, 4) + end - start, 4);
  remember(nearestRecent(strand, origin), strand, origin);
  addLiterals(start);
  adoptSourceBases(diagonal, start, end);
  fileOwnLiterals(start, end);

  const segment = segments + segmentCount++ * SEGMENT;
  closeSegments(segment, start, literalCount, changeCount);
  store<i32>(segment, end - start, 4);
  store<i32>(segment, strand, 8);
  store<i32>(segment, origin + start * direction(strand), 12);
  if (start > covered) fileOwn(kmerAround(start, isWide));
  for (
    let at = nextMismatch(diagonal, start, end);
    at < end;
    at = nextMismatch(diagonal, at + 1, end)
  ) {
    store<i32>(changes + changeCount++ * 4, at * 4 + changeAt(diagonal, at));
    fileOwn(kmerAround(at, isWide));
  }
  fileOwn(kmerAround(covered = end, isWide));
}

export function finishScript(): void {
  addLiterals(queryCount);
  const last = literals + (literalCount >> 2);
  store<u8>(last, i32(load<u8>(last)) & ((1 << ((literalCount & 3) * 2)) - 1));
  closeSegments(segments + segmentCount * SEGMENT, queryCount, literalCount, changeCount);
  for (let i = 0; i < sourceCount; i++) changetype<Node>(load<usize>(SOURCES + i * 8)).source = -1;
  store<i32>(SCRIPT, segmentCount);
  store<i32>(SCRIPT, changeCount, 4);
  store<i32>(SCRIPT, literalCount, 8);
  store<i32>(SCRIPT, sourceCount, 12);
}

/** Counts the last script's changes as seen, and returns how often they had been seen before, in all. */
export function tallyChanges(): i32 {
  const k = kmerLength(isWide);
  let sightings = 0;
  for (let i = 0; i < changeCount; i++) {
    const at = kmerAround(load<i32>(changes + i * 4) >> 2, isWide);
    if (at >= 0 && at + k <= queryCount) sightings += tally(hashAt(query, at, k));
  }
  return sightings;
}
