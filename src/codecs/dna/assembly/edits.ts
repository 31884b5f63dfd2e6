// @ts-nocheck: AssemblyScript, which `npm run kernels` checks and compiles.
// A block's edit stream: the segments that it copies, with their substitutions. See docs/format.md.

import {
  BIT,
  decodeBit,
  decodeNumber,
  decodeTree,
  encodeBit,
  encodeNumber,
  encodeTree,
  finishEncoding,
  NUMBER,
  startDecoding,
  startEncoding,
} from "../../../format/assembly/range_coder.ts";
import { closeSegments, MIN_SEGMENT, SEGMENT } from "./graph.ts";
import {
  direction,
  forgetRecent,
  nearestRecent,
  RECENT,
  recents,
  remember,
  shiftFrom,
} from "./recent.ts";

// Each source has a name: one of these two, or its number among the data frames of the run.
/** The next of the references that the block lists. */
export const LISTED = -1;
/** The block itself. */
export const ITSELF = -2;
export const MAX_SOURCES = 4096;
/** The names of the sources of the stream in hand, in the order of their first use. */
export const NAMES: usize = memory.data(MAX_SOURCES * 4);

const DENSITIES: usize = 6;
const MODEL_SIZE: usize = (8 + DENSITIES) * NUMBER + (35 + 3 * DENSITIES) * BIT;
const LITERALS: usize = memory.data(i32(MODEL_SIZE));
const SHIFT = LITERALS + NUMBER; // One after literals, one after none.
const SOURCE = SHIFT + 2 * NUMBER;
const POSITION = SOURCE + NUMBER;
const DISTANCE = POSITION + NUMBER;
const FRAME = DISTANCE + NUMBER; // One from each end of the run.
const GAP = FRAME + 2 * NUMBER; // One for each density.
const IS_NEAR = GAP + DENSITIES * NUMBER;
const IS_INSERTION = IS_NEAR + 2 * BIT;
const IS_REVERSE = IS_INSERTION + BIT;
const IS_ITSELF = IS_REVERSE + BIT;
const IS_IN_RUN = IS_ITSELF + BIT;
const IS_LATE = IS_IN_RUN + BIT;
const TRANSVERSION = IS_LATE + BIT;
const RANK = TRANSVERSION + BIT;
const IS_TRANSITION = RANK + 8 * BIT;
const PHASE = IS_TRANSITION + 3 * BIT; // Two for each phase, in dense and in sparse stretches.
const IS_END = PHASE + 12 * BIT; // Three for each density.

let sourcesUsed = 0;
/** A running mean of the gaps' bit lengths, times 16. */
let sparseness = 0;
/** Where in a codon the next base is, if substitutions fall on third positions, as most do. */
let phase = 0;

function reset(): void {
  memory.fill(LITERALS, 0, MODEL_SIZE);
  forgetRecent();
  sourcesUsed = phase = 0;
  sparseness = 128;
}

function density(): i32 {
  return sparseness >= 128 ? 5 : sparseness >= 88 ? 4 : max(0, min(3, (sparseness - 28) / 12));
}

function phaseContexts(level: i32): usize {
  return PHASE + (phase * 2 + (level == 5 ? 6 : 0)) * BIT;
}

function endContext(level: i32, gap: i32): usize {
  return IS_END + (level * 3 + (gap < 6 ? 0 : gap < 24 ? 1 : 2)) * BIT;
}

function noteGap(gap: i32): void {
  sparseness += ((32 - clz(gap)) * 16 - sparseness) >> 2;
  // Two substitutions a whole number of codons apart confirm the frame; others drift from it.
  phase = gap % 3 == 2 ? 0 : (phase + gap + 1) % 3;
}

/**
 * Encodes a block's segments and changes, as graph.ts lays them out, and returns the length.
 * `place` is the block's own number in its run, or 0 if it names no source that way.
 */
export function encodeEdits(
  segment: usize,
  segmentCount: i32,
  changes: usize,
  place: i32,
  output: usize,
  capacity: usize,
): i32 {
  reset();
  startEncoding(output, capacity);
  let at = 0;
  for (; segmentCount > 0; segmentCount--, segment += SEGMENT) {
    const start = load<i32>(segment), strand = load<i32>(segment, 8);
    encodeNumber(LITERALS, start - at);
    encodeDiagonal(start - at, start, strand, load<i32>(segment, 12), place);
    at = start;
    for (let i = load<i32>(segment, 20); i < load<i32>(segment + SEGMENT, 20); i++) {
      const change = load<i32>(changes + i * 4);
      encodeEvent((change >> 2) - at, change & 3);
      at = (change >> 2) + 1;
    }
    const end = start + load<i32>(segment, 4);
    encodeEvent(end - at, 0);
    at = end;
  }
  if (at < load<i32>(segment)) encodeNumber(LITERALS, load<i32>(segment) - at);
  return finishEncoding();
}

function encodeDiagonal(literals: i32, start: i32, strand: i32, position: i32, place: i32): void {
  const origin = position - start * direction(strand);
  const rank = nearestRecent(strand, origin);
  const after = u32(literals > 0);
  encodeBit(IS_NEAR + after * BIT, u32(rank >= 0));
  if (rank >= 0) {
    encodeTree(RANK, 3, rank);
    const shift = shiftFrom(rank, strand, origin);
    const inserted = after && shift == -literals;
    if (after) encodeBit(IS_INSERTION, u32(inserted));
    if (!inserted) encodeNumber(SHIFT + after * NUMBER, (shift << 1) ^ (shift >> 31));
  } else {
    const source = strand >> 1, name = load<i32>(NAMES + source * 4);
    encodeNumber(SOURCE, sourcesUsed - source);
    if (source == sourcesUsed) encodeName(name, place);
    encodeBit(IS_REVERSE, strand & 1);
    if (name == ITSELF) encodeNumber(DISTANCE, start - 1 - position);
    else encodeNumber(POSITION, position);
  }
  remember(rank, strand, origin);
}

function encodeName(name: i32, place: i32): void {
  sourcesUsed++;
  encodeBit(IS_ITSELF, u32(name == ITSELF));
  if (name == ITSELF || place == 0) return;
  encodeBit(IS_IN_RUN, u32(name != LISTED));
  if (name == LISTED) return;
  const late = u32(name + name > place);
  encodeBit(IS_LATE, late);
  encodeNumber(FRAME + late * NUMBER, late ? place - 1 - name : name);
}

/** `gap` copied bases, then a base that is the source's xor `change`, or the end if that is 0. */
function encodeEvent(gap: i32, change: i32): void {
  const level = density();
  const rest = gap % 3;
  encodeNumber(GAP + level * NUMBER, gap / 3);
  encodeBit(phaseContexts(level), u32(rest == 2));
  if (rest != 2) encodeBit(phaseContexts(level) + BIT, rest);
  encodeBit(endContext(level, gap), u32(change == 0));
  noteGap(gap);
  if (change == 0) return;
  encodeBit(IS_TRANSITION + phase * BIT, u32(change == 3));
  if (change != 3) encodeBit(TRANSVERSION, change - 1);
}

/** What the last `decodeEdits` found: segments, changes, literal bases and sources. */
export const DECODED: usize = memory.data(16);

/**
 * The inverse of `encodeEdits`, for a block of `count` bases. `place` is -1 in format 1, where all
 * sources are listed. Returns false if the stream is invalid.
 */
export function decodeEdits(
  input: usize,
  length: usize,
  count: i32,
  place: i32,
  segments: usize,
  changes: usize,
): bool {
  reset();
  startDecoding(input, length);
  let segment = segments;
  let change = changes;
  let literalTotal = 0;
  for (let at = 0; at < count; segment += SEGMENT) {
    const literals = decodeNumber(LITERALS);
    literalTotal += literals;
    at += literals;
    if (at > count) return false;
    if (at == count) break;
    if (!decodeDiagonal(literals, at, place)) return false;
    const start = at;
    store<u32>(segment, (change - changes) / 4, 20);
    for (;; at++, change += 4) {
      const level = density();
      let gap = decodeNumber(GAP + level * NUMBER) * 3;
      gap += decodeBit(phaseContexts(level)) ? 2 : decodeBit(phaseContexts(level) + BIT);
      const ends = decodeBit(endContext(level, gap));
      noteGap(gap);
      at += gap;
      if (at + i32(!ends) > count) return false;
      if (ends) break;
      const xor = decodeBit(IS_TRANSITION + phase * BIT) ? 3 : 1 + decodeBit(TRANSVERSION);
      store<i32>(change, at * 4 + xor);
    }
    if (at - start < MIN_SEGMENT) return false;
    const strand = load<i32>(RECENT);
    const position = load<i32>(RECENT, 4) + start * direction(strand);
    // A block may copy from itself only what lies before the segment.
    const last = strand & 1 ? i64(position) : i64(position) + at - start - 1;
    if (load<i32>(NAMES + (strand >> 1) * 4) == ITSELF && last >= start) return false;
    store<i32>(segment, start);
    store<i32>(segment, at - start, 4);
    store<i32>(segment, strand, 8);
    store<i32>(segment, position, 12);
    store<i32>(segment, literalTotal, 16);
  }
  closeSegments(segment, count, literalTotal, i32(change - changes) / 4);
  store<u32>(DECODED, (segment - segments) / SEGMENT);
  store<u32>(DECODED, (change - changes) / 4, 4);
  store<i32>(DECODED, literalTotal, 8);
  store<i32>(DECODED, sourcesUsed, 12);
  return true;
}

/** Leaves the segment's diagonal first among the recent ones. */
function decodeDiagonal(literals: i32, start: i32, place: i32): bool {
  const after = u32(literals > 0);
  if (decodeBit(IS_NEAR + after * BIT)) {
    const rank = i32(decodeTree(RANK, 3));
    if (rank >= recents) return false;
    let shift = -literals;
    if (!after || !decodeBit(IS_INSERTION)) {
      const folded = decodeNumber(SHIFT + after * NUMBER);
      shift = (folded >> 1) ^ -(folded & 1);
    }
    const strand = load<i32>(RECENT + rank * 8);
    remember(rank, strand, load<i32>(RECENT + rank * 8, 4) + shift * direction(strand));
    return true;
  }
  const source = sourcesUsed - decodeNumber(SOURCE);
  if (source < 0 || (source == sourcesUsed && !decodeName(place))) return false;
  const strand = source * 2 + decodeBit(IS_REVERSE);
  const position = load<i32>(NAMES + source * 4) == ITSELF
    ? start - 1 - decodeNumber(DISTANCE)
    : decodeNumber(POSITION);
  remember(-1, strand, position - start * direction(strand));
  return true;
}

function decodeName(place: i32): bool {
  if (sourcesUsed == MAX_SOURCES) return false;
  let name = LISTED;
  if (place >= 0 && decodeBit(IS_ITSELF)) name = ITSELF;
  else if (place > 0 && decodeBit(IS_IN_RUN)) {
    const late = decodeBit(IS_LATE), steps = decodeNumber(FRAME + late * NUMBER);
    if (steps >= place) return false;
    name = late ? place - 1 - steps : steps;
  }
  store<i32>(NAMES + sourcesUsed++ * 4, name);
  return true;
}
