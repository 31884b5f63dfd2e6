// @ts-nocheck: AssemblyScript, which `npm run kernels` checks and compiles.
// Finds seeds in 2-bit codes. Whether a place is a seed depends on SEED_WIDTH bases at most, and
// not on the strand that they are read on, so a copy of those bases is a seed too.
//
// A gene's seed is SEED_WIDTH bases with few mismatches, and none in the key at one of its ends.
// A pattern's seed is the pattern itself, or a part of a long one, with the mismatches allowed.

import { addAnchor } from "./anchors.ts";
import { codesAt, LOW_BITS } from "./bases.ts";
import { addMark } from "./marks.ts";
import {
  geneLinks,
  PATTERN_TABLE,
  patternEntries,
  probeAt,
  probeOver,
  queryCodes,
  SEED_WIDTH,
  Table,
  tableAt,
} from "./probes.ts";

const SEED_BITS: u64 = LOW_BITS >> (64 - 2 * SEED_WIDTH);

/** The scan that is under way: its codes, their number, and the target position of the first. */
let codes: usize = 0;
let count = 0;
let origin = 0;
/** The probe whose seeds become anchors, or -1 while all seeds become marks. */
let anchored = -1;
/** Seeds come in runs from one probe, so the last is tried before any search. */
let recent = 0;

/** Marks every seed in `length` codes, of which the first is the target's base `position`. */
export function markSeeds(address: usize, length: i32, position: i32): void {
  anchored = -1;
  scan(address, length, position);
}

/** Makes an anchor of every seed of one gene's probe. */
export function anchorSeeds(address: usize, length: i32, id: i32): void {
  anchored = id;
  scan(address, length, 0);
}

function scan(address: usize, length: i32, position: i32): void {
  codes = address;
  count = length;
  origin = position;
  for (let index = 0; index < (anchored < 0 ? 3 : PATTERN_TABLE); index++) {
    const table = tableAt(index), mask = table.mask, filled = table.filled;
    if (!mask) continue;
    // A pattern's key may end in wildcards, which can lie past the last code.
    const end = index == PATTERN_TABLE ? length : length - table.keyLength + 1;
    for (let first = 0; first < end; first += 16) {
      let word = load<u64>(address + (first >> 2));
      let found: u32 = 0;
      for (let i: u32 = 0; i < 16; i += 4, word >>= 8) {
        found |= (isFilled(filled, u32(word) & mask) |
          (isFilled(filled, u32(word >> 2) & mask) << 1) |
          (isFilled(filled, u32(word >> 4) & mask) << 2) |
          (isFilled(filled, u32(word >> 6) & mask) << 3)) << i;
      }
      for (; found; found &= found - 1) {
        const at = first + i32(ctz(found));
        if (at >= end) break;
        const entry = load<i32>(table.heads + (u32(codesAt(address, at)) & mask) * 4);
        if (index == PATTERN_TABLE) tryPatterns(entry, at);
        else tryGenes(table, entry, at);
      }
    }
  }
}

// @inline
function isFilled(filled: usize, bucket: u32): u32 {
  return (load<u32>(filled + (bucket >> 5) * 4) >> bucket) & 1;
}

/** A low bit for each base of a seed in which the target and the queries differ. */
// @inline
function differences(at: i32, position: i32): u64 {
  const bits = codesAt(codes, at) ^ codesAt(queryCodes, position);
  return (bits | (bits >> 1)) & SEED_BITS;
}

function tryGenes(table: Table, entry: i32, at: i32): void {
  const keyBits = (u64(1) << (2 * table.keyLength)) - 1, flank = SEED_WIDTH - table.keyLength;
  for (; entry; entry = load<i32>(geneLinks + entry * 4)) {
    const after = differences(at, entry);
    if (after & keyBits) continue;
    if (at + SEED_WIDTH <= count && i32(popcnt(after)) <= table.mismatches) {
      addSeed(at, entry, 0);
    }
    if (at >= flank && i32(popcnt(differences(at - flank, entry - flank))) <= table.mismatches) {
      addSeed(at, entry, flank);
    }
  }
}

/** The key is at `at` in the target and at `entry` in the queries. `before` bases precede it. */
function addSeed(at: i32, entry: i32, before: i32): void {
  let probe = probeAt(recent);
  if (u32(entry - probe.start) >= u32(probe.length)) probe = probeAt(recent = probeOver(entry));
  const key = entry - probe.start;
  if (key < before || key - before + SEED_WIDTH > probe.length) return;
  if (anchored < 0) {
    const start = origin + at - before, diagonal = origin + at - key;
    addMark(recent, start, start + SEED_WIDTH, diagonal, diagonal);
  } else if (anchored == recent) addAnchor(key, at);
}

function tryPatterns(entry: i32, at: i32): void {
  for (; entry; entry = load<i32>(patternEntries + entry * 8)) {
    const packed = load<i32>(patternEntries + entry * 8, 4);
    const probe = probeAt(packed >> 5), start = at - (packed & 31);
    if (start < 0 || start + probe.width > count) continue;
    const low = codesAt(codes, start), high = low >> 1;
    const matches = (~high & ((~low & probe.acceptsA) | (low & probe.acceptsC))) |
      (high & ((~low & probe.acceptsT) | (low & probe.acceptsG)));
    if (probe.width - i32(popcnt(matches)) > probe.mismatches) continue;
    const diagonal = origin + start - probe.core;
    addMark(packed >> 5, origin + start, origin + start + probe.width, diagonal, diagonal);
  }
}
