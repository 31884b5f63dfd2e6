// @ts-nocheck: AssemblyScript, which `npm run kernels` checks and compiles.
// The seeds of patterns. A pattern's seed is the pattern itself, or a part of a long one, with all
// the mismatches that are allowed. A table leads from 8 bases of a target to the seeds that may
// have them with no mismatch.

import { codesAt, filterKeys, setBit } from "./bases.ts";
import { addMark } from "./marks.ts";
import { addProbes, probeAt, probeCount, queryBits } from "./probes.ts";

const KEY_LENGTH = 8;
const KEY_MASK: u32 = (1 << (2 * KEY_LENGTH)) - 1;
/** The table has the first entry for each key, then a bit for each key that has one. */
const HEADS: usize = 4 << (2 * KEY_LENGTH);
export const PATTERN_TABLE: usize = HEADS + HEADS / 32;

let table: usize = 0;
/** Two words for each entry: the key's next entry or 0, and probe * 32 + the key's offset. */
let entries: usize = 0;
let entryCount = 0;

export function placePatterns(tableRoom: usize, entryRoom: usize): void {
  table = tableRoom;
  entries = entryRoom;
}

/** Adds a pattern, whose seed is the `width` bases from `core` on. Its keys are added next. */
export function addPattern(start: i32, length: i32, mismatches: i32, core: i32, width: i32): void {
  addProbes(start, length, width, mismatches, 0);
  for (let strand = 0; strand < 2; strand++) {
    const probe = probeAt(probeCount - 2 + strand);
    probe.core = strand ? length - core - width : core;
    for (let i = 0; i < width; i++) {
      const bits = u64(load<u8>(queryBits + probe.start + probe.core + i)), shift = u64(2 * i);
      probe.acceptsA |= (bits & 1) << shift;
      probe.acceptsC |= ((bits >> 1) & 1) << shift;
      probe.acceptsT |= ((bits >> 2) & 1) << shift;
      probe.acceptsG |= ((bits >> 3) & 1) << shift;
    }
  }
}

/** Lists the latest pattern under every key that begins with these `length` bases of its seed. */
export function addPatternKeys(offset: i32, length: i32): void {
  addKeys(probeCount - 2, offset, length, 0, 0);
  addKeys(probeCount - 1, probeAt(probeCount - 1).width - offset - length, length, 0, 0);
}

/** `key` holds the first `done` codes. */
function addKeys(id: i32, offset: i32, length: i32, done: i32, key: u32): void {
  if (done == KEY_LENGTH) {
    const entry = entries + ++entryCount * 8;
    store<i32>(entry, load<i32>(table + key * 4));
    store<i32>(entry, id * 32 + offset, 4);
    store<i32>(table + key * 4, entryCount);
    setBit(table + HEADS, key);
    return;
  }
  const probe = probeAt(id), base = queryBits + probe.start + probe.core + offset + done;
  const bits = done < length ? u32(load<u8>(base)) : 15;
  for (let code: u32 = 0; code < 4; code++) {
    if (bits & (1 << code)) addKeys(id, offset, length, done + 1, key | (code << (2 * done)));
  }
}

/** Marks the seeds in `count` codes, of which the first is the target's base `origin`. */
export function markPatterns(codes: usize, count: i32, origin: i32): void {
  if (entryCount == 0) return;
  // A key may end in bases that do not matter, and those may lie past the last code.
  for (let first = 0; first < count; first += 16) {
    let found = filterKeys(codes, first, count, table + HEADS, KEY_MASK);
    for (; found; found &= found - 1) {
      const at = first + i32(ctz(found));
      let entry = load<i32>(table + (u32(codesAt(codes, at)) & KEY_MASK) * 4);
      for (; entry; entry = load<i32>(entries + entry * 8)) {
        const packed = load<i32>(entries + entry * 8, 4);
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
  }
}
