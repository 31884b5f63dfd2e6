// @ts-nocheck: AssemblyScript, which `npm run kernels` checks and compiles.
// The queries. Each is held as two probes: probe 2i is sequence i of the plan, and probe 2i + 1 is
// its reverse complement, so that a target is read on one strand only.
//
// A seed is a short match with a probe. Whether a place is a seed depends on SEED_WIDTH bases at
// most, and not on the strand that they are read on, so every copy of those bases is a seed too.

import { QUERY_EDGE } from "./bases.ts";

/** This many codes fit in one load. */
export const SEED_WIDTH = 28;

export class Probe {
  /** Where its bases begin in `queryBits`. */
  start: i32;
  length: i32;
  /** The bases in one of its seeds, and how many of them may differ. */
  width: i32;
  mismatches: i32;
  /** The length of a gene's keys, and 0 for a pattern. */
  keyLength: i32;
  /** Where a pattern's one seed begins in it. */
  core: i32;
  /** The index of its latest mark, if that list is still being made. */
  lastMark: i32;
  /** For each code, the positions in a pattern's seed that accept it. */
  acceptsA: u64;
  acceptsC: u64;
  acceptsT: u64;
  acceptsG: u64;
}

export const PROBE: usize = offsetof<Probe>();

let probes: usize = 0;
export let probeCount = 0;
export let queryBits: usize = 0;
/** The width of the widest seed of any probe. */
export let widestSeed = 0;

// @inline
export function probeAt(id: i32): Probe {
  return changetype<Probe>(probes + id * PROBE);
}

export function placeProbes(records: usize, bits: usize): void {
  probes = records;
  queryBits = bits;
}

/** The probe that holds this position of `queryBits`. */
export function probeOver(position: i32): i32 {
  let low = 0;
  for (let high = probeCount - 1; low < high;) {
    const middle = (low + high + 1) >> 1;
    if (probeAt(middle).start <= position) low = middle;
    else high = middle - 1;
  }
  return low;
}

/** Makes the two probes of the query whose bits are at `start`. One byte lies between them. */
export function addProbes(
  start: i32,
  length: i32,
  width: i32,
  mismatches: i32,
  keyLength: i32,
): void {
  widestSeed = max(widestSeed, width);
  for (let strand = 0; strand < 2; strand++) {
    const probe = probeAt(probeCount++);
    probe.start = start + strand * (length + 1);
    probe.length = length;
    probe.width = width;
    probe.mismatches = mismatches;
    probe.keyLength = keyLength;
    store<u8>(queryBits + probe.start - 1, QUERY_EDGE);
    store<u8>(queryBits + probe.start + length, QUERY_EDGE);
  }
  for (let i = 0; i < length; i++) {
    const bits = u32(load<u8>(queryBits + start + i));
    store<u8>(queryBits + start + 2 * length - i, ((bits << 2) | (bits >> 2)) & 15);
  }
}
