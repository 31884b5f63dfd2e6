// @ts-nocheck: AssemblyScript, which `npm run kernels` checks and compiles.
// Turns the segments that the matcher chooses into an edit stream, literals and a list of sources.

import {
  encodeEvent,
  encodeLiterals,
  encodeSegment,
  nearestRecent,
  RECENT,
  shiftFrom,
  sourcesUsed,
  startEdits,
} from "../../assembly/edits.ts";
import { copyBases } from "../../assembly/packed.ts";
import { finishEncoding } from "../../../../format/assembly/range_coder.ts";
import { changeAt, diagonalOf, nextMismatch, query, queryCount } from "./align.ts";
import { entries, ENTRY, entryStart, hashAt, K, tally } from "./pool.ts";

const MAX_SOURCES = 256;
/** The cost of a segment from one source too many. */
export const NO_ROOM = 1 << 28;
/** For each source, the address of its entry (its number, once finished) and the bases copied. */
export const SOURCES: usize = memory.data(MAX_SOURCES * 8);
/** The last script's edit bytes, literal bases, sources, and sightings of its differences. */
export const SCRIPT: usize = memory.data(16);

/** The end of the last segment. */
export let covered = 0;
let literals: usize = 0;
let literalCount = 0;
let tallying = false;
let sightings = 0;
let newSourceCost = 0;

export function startScript(
  edits: usize,
  capacity: usize,
  literalBases: usize,
  countsDifferences: bool,
  sourceCost: i32,
): void {
  startEdits(edits, capacity);
  literals = literalBases;
  tallying = countsDifferences;
  newSourceCost = sourceCost;
  covered = literalCount = sightings = 0;
}

export function recentEntry(rank: i32): usize {
  return load<usize>(SOURCES + (load<i32>(RECENT + rank * 8) >> 1) * 8);
}

export function recentDiagonal(rank: i32): i64 {
  const origin = entryStart(recentEntry(rank)) + load<i32>(RECENT + rank * 8, 4);
  return diagonalOf(origin, (load<i32>(RECENT + rank * 8) & 1) != 0);
}

/** About how many bits it takes to start and end a segment on this diagonal. */
export function segmentCost(diagonal: i64, entry: usize): i32 {
  const source = load<i32>(entry, 12);
  // One place is kept for the segment that is open, and not yet counted.
  if (source < 0) return sourcesUsed < MAX_SOURCES - 1 ? 36 + newSourceCost : NO_ROOM;
  const strand = source * 2 + i32(diagonal & 1);
  const origin = i32((diagonal >> 1) - entryStart(entry));
  const rank = nearestRecent(strand, origin);
  if (rank < 0) return 40;
  return (rank ? 19 : 16) + (32 - clz(abs(shiftFrom(rank, strand, origin)))) * 3 / 2;
}

function addLiterals(end: i32): void {
  copyBases(literals, literalCount, query, covered, end - covered, false);
  literalCount += end - covered;
}

function noteDifference(at: i32): void {
  if (tallying && at >= K / 2 && at + K / 2 < queryCount) {
    sightings += tally(hashAt(query, at - K / 2));
  }
}

export function addSegment(diagonal: i64, entry: usize, start: i32, end: i32): void {
  let source = load<i32>(entry, 12);
  if (source < 0) {
    source = sourcesUsed;
    store<i32>(entry, source, 12);
    store<usize>(SOURCES + source * 8, entry);
    store<i32>(SOURCES + source * 8, 0, 4);
  }
  store<i32>(SOURCES + source * 8, load<i32>(SOURCES + source * 8, 4) + end - start, 4);
  addLiterals(start);
  const origin = i32((diagonal >> 1) - entryStart(entry));
  encodeSegment(start - covered, start, source * 2 + i32(diagonal & 1), origin);
  for (let at = start;;) {
    const next = nextMismatch(diagonal, at, end);
    encodeEvent(next - at, next == end ? 0 : changeAt(diagonal, next));
    noteDifference(next);
    if (next == end) break;
    at = next + 1;
  }
  covered = end;
}

export function finishScript(): void {
  if (covered < queryCount) encodeLiterals(queryCount - covered);
  addLiterals(queryCount);
  const last = literals + (literalCount >> 2);
  store<u8>(last, i32(load<u8>(last)) & ((1 << ((literalCount & 3) * 2)) - 1));
  for (let source = 0; source < sourcesUsed; source++) {
    const entry = load<usize>(SOURCES + source * 8);
    store<i32>(entry, -1, 12);
    store<u32>(SOURCES + source * 8, (entry - entries) / ENTRY);
  }
  store<i32>(SCRIPT, finishEncoding());
  store<i32>(SCRIPT, literalCount, 4);
  store<i32>(SCRIPT, sourcesUsed, 8);
  store<i32>(SCRIPT, sightings, 12);
}
