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
  NUMBER,
  startDecoding,
  startEncoding,
} from "../../../format/assembly/range_coder.ts";

export const MIN_SEGMENT = 8;
/** A decoded segment: start, length, strand (source * 2 + reverse), position, literals before. */
const SEGMENT: usize = 20;

const DENSITIES: usize = 6;
const MODEL_SIZE: usize = (5 + DENSITIES) * NUMBER + (32 + 3 * DENSITIES) * BIT;
const LITERALS: usize = memory.data(i32(MODEL_SIZE));
const SHIFT = LITERALS + NUMBER; // One after literals, one after none.
const SOURCE = SHIFT + 2 * NUMBER;
const POSITION = SOURCE + NUMBER;
const GAP = POSITION + NUMBER; // One for each density.
const IS_NEAR = GAP + DENSITIES * NUMBER;
const IS_INSERTION = IS_NEAR + 2 * BIT;
const IS_REVERSE = IS_INSERTION + BIT;
const TRANSVERSION = IS_REVERSE + BIT;
const RANK = TRANSVERSION + BIT;
const IS_TRANSITION = RANK + 8 * BIT;
const PHASE = IS_TRANSITION + 3 * BIT; // Two for each phase, in dense and in sparse stretches.
const IS_END = PHASE + 12 * BIT; // Three for each density.

/**
 * The diagonals that were copied from last, latest first, each as a strand and an origin: the
 * source position that would stand against the block's base 0.
 */
export const RECENT: usize = memory.data(8 * 8);
export const MAX_RECENT = 8;
export let recents = 0;
export let sourcesUsed = 0;
/** A running mean of the gaps' bit lengths, times 16. */
let sparseness = 0;
/** Where in a codon the next base is, if substitutions fall on third positions, as most do. */
let phase = 0;

function reset(): void {
  memory.fill(LITERALS, 0, MODEL_SIZE);
  recents = sourcesUsed = phase = 0;
  sparseness = 128;
}

function direction(strand: i32): i32 {
  return 1 - 2 * (strand & 1);
}

/** Puts a diagonal first, in place of the one at `rank`, or of the oldest if that is -1. */
function remember(rank: i32, strand: i32, origin: i32): void {
  if (rank < 0) rank = (recents = min(recents + 1, MAX_RECENT)) - 1;
  for (; rank > 0; rank--) store<u64>(RECENT + rank * 8, load<u64>(RECENT + rank * 8 - 8));
  store<i32>(RECENT, strand);
  store<i32>(RECENT, origin, 4);
}

/** How far along its strand `origin` lies from the recent diagonal at `rank`. */
export function shiftFrom(rank: i32, strand: i32, origin: i32): i32 {
  return (origin - load<i32>(RECENT + rank * 8, 4)) * direction(strand);
}

/** The rank of the recent diagonal from which this one is cheapest to code, or -1. */
export function nearestRecent(strand: i32, origin: i32): i32 {
  let best = -1;
  for (let rank = 0, least = 1 << 13; rank < recents; rank++) {
    if (load<i32>(RECENT + rank * 8) != strand) continue;
    const distance = abs(shiftFrom(rank, strand, origin));
    if (distance < least) {
      least = distance >> 2;
      best = rank;
    }
  }
  return best;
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

export function startEdits(output: usize, capacity: usize): void {
  reset();
  startEncoding(output, capacity);
}

export function encodeLiterals(count: i32): void {
  encodeNumber(LITERALS, count);
}

/** Sources are numbered in the order of their first use. */
export function encodeSegment(literals: i32, start: i32, strand: i32, origin: i32): void {
  encodeLiterals(literals);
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
    encodeNumber(SOURCE, sourcesUsed - (strand >> 1));
    sourcesUsed = max(sourcesUsed, (strand >> 1) + 1);
    encodeBit(IS_REVERSE, strand & 1);
    encodeNumber(POSITION, origin + start * direction(strand));
  }
  remember(rank, strand, origin);
}

/** `gap` copied bases, then a base that is the source's xor `change`, or the end if that is 0. */
export function encodeEvent(gap: i32, change: i32): void {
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

/** What the last `decodeEdits` found: segments, substitutions and literal bases. */
export const DECODED: usize = memory.data(12);

/** Each substitution is stored as position * 4 + change. Returns false if the stream is invalid. */
export function decodeEdits(
  input: usize,
  length: usize,
  count: i32,
  sources: i32,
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
    if (!decodeDiagonal(literals, at, sources)) return false;
    const start = at;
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
    store<i32>(segment, start);
    store<i32>(segment, at - start, 4);
    store<i32>(segment, strand, 8);
    store<i32>(segment, load<i32>(RECENT, 4) + start * direction(strand), 12);
    store<i32>(segment, literalTotal, 16);
  }
  store<u32>(DECODED, (segment - segments) / SEGMENT);
  store<u32>(DECODED, (change - changes) / 4, 4);
  store<i32>(DECODED, literalTotal, 8);
  return true;
}

/** Leaves the segment's diagonal first among the recent ones. */
function decodeDiagonal(literals: i32, start: i32, sources: i32): bool {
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
  if (source < 0 || source >= sources) return false;
  sourcesUsed = max(sourcesUsed, source + 1);
  const strand = source * 2 + decodeBit(IS_REVERSE);
  remember(-1, strand, decodeNumber(POSITION) - start * direction(strand));
  return true;
}
