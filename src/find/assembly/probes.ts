// @ts-nocheck: AssemblyScript, which `npm run kernels` checks and compiles.
// The queries, and the tables that lead from a few bases of a target to the places in the queries
// that have them. Each query is held as two probes: probe 2i is query i, and probe 2i + 1 is its
// reverse complement, so that a target is read on one strand only.

import { codesAt, QUERY_EDGE } from "./bases.ts";

/** The most bases that decide whether a place is a seed. They fit in one load. */
export const SEED_WIDTH = 28;

/** A pattern is looked up by this many bases. */
export const PATTERN_KEY = 8;

/** A gene's table lists a key at most this often, which bounds the work on a repetitive gene. */
const MAX_REPEATS = 16;

/** In a gene, this stands for any symbol but A, C, G and T, and equals no base. */
const AMBIGUOUS: u8 = 16;

export class Probe {
  /** Where its bases begin in `queryBits` and `queryCodes`. */
  start: i32;
  length: i32;
  /** The bases in one of its seeds, and how many of them may differ. */
  width: i32;
  mismatches: i32;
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

/** Keys share a bucket if they agree under `mask`. A bucket is a linked list that ends in 0. */
export class Table {
  keyLength: i32;
  /** How many bases of a gene's seed may differ. */
  mismatches: i32;
  /** 0 if the table is not in use. */
  mask: u32;
  /** The first entry of each bucket, and a bit for each bucket that is not empty. */
  heads: usize;
  filled: usize;
}

/** Tables 0 and 1 are for genes, with two lengths of key. */
export const PATTERN_TABLE = 2;
const TABLES: usize = memory.data(3 * 32);

let probes: usize = 0;
let probeCount = 0;
export let queryBits: usize = 0;
export let queryCodes: usize = 0;
/** A gene's entries are positions in `queryCodes`. This holds the next entry for each. */
export let geneLinks: usize = 0;
/** Two words for each entry: the next entry, and probe * 32 + the key's position in the seed. */
export let patternEntries: usize = 0;
let patternEntryCount = 0;

// @inline
export function probeAt(id: i32): Probe {
  return changetype<Probe>(probes + id * PROBE);
}

// @inline
export function tableAt(index: i32): Table {
  return changetype<Table>(TABLES + index * 32);
}

export function placeProbes(
  records: usize,
  bits: usize,
  codes: usize,
  links: usize,
  entries: usize,
): void {
  probes = records;
  queryBits = bits;
  queryCodes = codes;
  geneLinks = links;
  patternEntries = entries;
}

export function placeTable(
  index: i32,
  keyLength: i32,
  mismatches: i32,
  buckets: u32,
  heads: usize,
  filled: usize,
): void {
  const table = tableAt(index);
  table.keyLength = keyLength;
  table.mismatches = mismatches;
  table.mask = buckets - 1;
  table.heads = heads;
  table.filled = filled;
}

/** The probe that holds this position of `queryCodes`. */
export function probeOver(position: i32): i32 {
  let low = 0;
  for (let high = probeCount - 1; low < high;) {
    const middle = (low + high + 1) >> 1;
    if (probeAt(middle).start <= position) low = middle;
    else high = middle - 1;
  }
  return low;
}

/** Makes `entry` the first of the key's bucket, and returns the one that was. */
function link(table: Table, key: u32, entry: i32): i32 {
  const bucket = key & table.mask;
  const next = load<i32>(table.heads + bucket * 4);
  store<i32>(table.heads + bucket * 4, entry);
  const word = table.filled + (bucket >> 5) * 4;
  store<u32>(word, load<u32>(word) | (1 << bucket));
  return next;
}

/** Makes the two probes of the query whose bits are at `start`. The second follows after one byte. */
function addProbes(start: i32, length: i32, width: i32, mismatches: i32): void {
  for (let strand = 0; strand < 2; strand++) {
    const probe = probeAt(probeCount++);
    probe.start = start + strand * (length + 1);
    probe.length = length;
    probe.width = width;
    probe.mismatches = mismatches;
    store<u8>(queryBits + probe.start - 1, QUERY_EDGE);
    store<u8>(queryBits + probe.start + length, QUERY_EDGE);
  }
  for (let i = 0; i < length; i++) {
    const bits = u32(load<u8>(queryBits + start + i));
    store<u8>(queryBits + start + 2 * length - i, ((bits << 2) | (bits >> 2)) & 15);
  }
}

function setCode(position: i32, code: u32): void {
  const at = queryCodes + (position >> 2);
  store<u8>(at, u32(load<u8>(at)) | (code << ((position & 3) * 2)));
}

/** Adds a query that is to be aligned, and returns how many distinct keys it has. */
export function addGene(start: i32, length: i32, tableIndex: i32): i32 {
  const table = tableAt(tableIndex), keyLength = table.keyLength;
  const keyMask = u32(1 << (2 * keyLength)) - 1;
  addProbes(start, length, SEED_WIDTH, table.mismatches);
  // Positions on the two strands add up to this.
  const mirror = 2 * (start + length);
  for (let at = start; at < start + length; at++) {
    const bits = u32(load<u8>(queryBits + at));
    setCode(at, ctz(bits));
    setCode(mirror - at, ctz(bits) ^ 2);
    if (popcnt(bits) == 1) continue;
    store<u8>(queryBits + at, AMBIGUOUS);
    store<u8>(queryBits + mirror - at, AMBIGUOUS);
  }

  let distinct = 0;
  for (let last = start, run = 0; last < start + length; last++) {
    run = load<u8>(queryBits + last) == AMBIGUOUS ? 0 : run + 1;
    if (run < keyLength) continue;
    const first = last - keyLength + 1, key = u32(codesAt(queryCodes, first)) & keyMask;
    let repeats = 0;
    let entry = load<i32>(table.heads + (key & table.mask) * 4);
    for (; entry >= start; entry = load<i32>(geneLinks + entry * 4)) {
      repeats += i32((u32(codesAt(queryCodes, entry)) & keyMask) == key);
    }
    if (repeats == 0) distinct++;
    if (repeats >= MAX_REPEATS) continue;
    // Both strands must have the same seeds, since marks are carried through reverse copies.
    const opposite = mirror - last;
    store<i32>(geneLinks + first * 4, link(table, key, first));
    store<i32>(geneLinks + opposite * 4, link(table, u32(codesAt(queryCodes, opposite)), opposite));
  }
  return distinct;
}

/** Adds a pattern, whose seed is the `width` bases from `core` on. Its keys are added next. */
export function addPattern(start: i32, length: i32, mismatches: i32, core: i32, width: i32): void {
  addProbes(start, length, width, mismatches);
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

/** Lists the latest pattern under every key that begins with `length` bases of its seed. */
export function addPatternKeys(offset: i32, length: i32): void {
  addKeys(probeCount - 2, offset, length, 0, 0);
  addKeys(probeCount - 1, probeAt(probeCount - 1).width - offset - length, length, 0, 0);
}

/** `key` holds the first `done` codes. */
function addKeys(id: i32, offset: i32, length: i32, done: i32, key: u32): void {
  if (done == PATTERN_KEY) {
    const entry = ++patternEntryCount;
    store<i32>(patternEntries + entry * 8, link(tableAt(PATTERN_TABLE), key, entry));
    store<i32>(patternEntries + entry * 8, id * 32 + offset, 4);
    return;
  }
  const probe = probeAt(id);
  const bits = done < length ? u32(load<u8>(queryBits + probe.start + probe.core + offset + done)) : 15;
  for (let code: u32 = 0; code < 4; code++) {
    if (bits & (1 << code)) addKeys(id, offset, length, done + 1, key | (code << (2 * done)));
  }
}
