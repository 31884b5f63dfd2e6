// @ts-nocheck: AssemblyScript, which `npm run kernels` checks and compiles.
// The seeds of genes. A seed is SEED_WIDTH bases with few mismatches, and with none in the key at
// one of its ends. There is a table for each length of key.

import { addAnchor } from "./anchors.ts";
import { bitAt, codesAt, filterKeys, LOW_BITS, setBit } from "./bases.ts";
import { addMark } from "./marks.ts";
import { addProbes, probeAt, probeCount, probeOver, queryBits, SEED_WIDTH } from "./probes.ts";

/** A key counts at most this often on one strand, which bounds the work on a repetitive gene. */
const MAX_REPEATS = 16;
/** In a gene, this stands for any symbol but A, C, G and T, and equals no base. */
const AMBIGUOUS: u8 = 16;
const SEED_BITS: u64 = LOW_BITS >> (64 - 2 * SEED_WIDTH);

export class Table {
  keyLength: i32;
  mismatches: i32;
  /** A bit for each key under `filterMask` that some gene has. Most look-ups end here. */
  filter: usize;
  filterMask: u32;
  /** Where the entries of each key under `bucketMask` begin, and where the last of them end. */
  buckets: usize;
  bucketMask: u32;
}

/**
 * An entry is two u64, and has all that is needed to reject it, since any other read would miss the
 * cache. The first holds the codes from the key on. The second holds those before the key, and
 * from this bit on the key's position.
 */
const POSITION_SHIFT: u64 = 38;

const TABLES: usize = memory.data(2 * i32(offsetof<Table>()));
let tableCount = 0;

/** The genes as codes, a bit for each position that begins a key, and room for one gene's table. */
let queryCodes: usize = 0;
let isKey: usize = 0;
let scratch: usize = 0;

// @inline
function tableAt(index: i32): Table {
  return changetype<Table>(TABLES + index * offsetof<Table>());
}

/** `room` must have 20 bytes for each base of the longest gene. */
export function placeGenes(codes: usize, keyBits: usize, room: usize): void {
  queryCodes = codes;
  isKey = keyBits;
  scratch = room;
}

function setCode(position: i32, code: u32): void {
  const at = queryCodes + (position >> 2);
  store<u8>(at, u32(load<u8>(at)) | (code << ((position & 3) * 2)));
}

/** A hash of the key at the start of `codes`, in `bits` bits. */
// @inline
function hashKey(codes: u64, keyLength: i32, bits: i32): u32 {
  return ((u32(codes) & ((1 << (2 * keyLength)) - 1)) * 0x9e3779b1) >> (32 - bits);
}

/** Adds a query that is to be aligned, and returns about how many distinct keys it has. */
export function addGene(start: i32, length: i32, keyLength: i32, mismatches: i32): i32 {
  addProbes(start, length, SEED_WIDTH, mismatches, keyLength);
  // A base's positions on the two strands add up to this.
  const mirror = 2 * (start + length);
  for (let at = start; at < start + length; at++) {
    const bits = u32(load<u8>(queryBits + at));
    setCode(at, ctz(bits));
    setCode(mirror - at, ctz(bits) ^ 2);
    if (popcnt(bits) == 1) continue;
    store<u8>(queryBits + at, AMBIGUOUS);
    store<u8>(queryBits + mirror - at, AMBIGUOUS);
  }

  const hashBits = 35 - clz(length);
  memory.fill(scratch, 0, 1 << hashBits);
  let distinct = 0;
  for (let last = start, run = 0; last < start + length; last++) {
    run = load<u8>(queryBits + last) == AMBIGUOUS ? 0 : run + 1;
    if (run < keyLength) continue;
    const first = last - keyLength + 1;
    const counter = scratch + hashKey(codesAt(queryCodes, first), keyLength, hashBits);
    const repeats = i32(load<u8>(counter));
    if (repeats == MAX_REPEATS) continue;
    if (repeats == 0) distinct++;
    store<u8>(counter, repeats + 1);
    // Both strands must have the same seeds, since marks are carried through reverse copies.
    setBit(isKey, first);
    setBit(isKey, mirror - last);
  }
  return distinct;
}

/** Makes the table of all the genes that have keys of this length. Both sizes are powers of 2. */
export function addGeneTable(
  keyLength: i32,
  mismatches: i32,
  filter: usize,
  filterSize: u32,
  buckets: usize,
  bucketCount: u32,
  entries: usize,
): void {
  const table = tableAt(tableCount++);
  table.keyLength = keyLength;
  table.mismatches = mismatches;
  table.filter = filter;
  table.filterMask = filterSize - 1;
  table.buckets = buckets;
  table.bucketMask = bucketCount - 1;
  // The first pass measures the buckets, and the second fills each from its end.
  visitKeys(table, false);
  for (let i: u32 = 0; i <= bucketCount; i++) {
    store<usize>(buckets + i * 4, entries += load<usize>(buckets + i * 4));
  }
  visitKeys(table, true);
}

function visitKeys(table: Table, isFilling: bool): void {
  const flank = SEED_WIDTH - table.keyLength;
  for (let id = 0; id < probeCount; id++) {
    const probe = probeAt(id);
    if (probe.keyLength != table.keyLength) continue;
    for (let at = probe.start; at < probe.start + probe.length; at++) {
      if (!bitAt(isKey, at)) continue;
      const after = codesAt(queryCodes, at);
      const bucket = table.buckets + (u32(after) & table.bucketMask) * 4;
      const entry = load<usize>(bucket) + (isFilling ? -16 : 16);
      store<usize>(bucket, entry);
      if (!isFilling) continue;
      const before = codesAt(queryCodes, at - flank) & ((u64(1) << POSITION_SHIFT) - 1);
      store<u64>(entry, after);
      store<u64>(entry, before | (u64(at) << POSITION_SHIFT), 8);
      setBit(table.filter, u32(after) & table.filterMask);
    }
  }
}

/** A low bit for each of the first SEED_WIDTH codes in which `a` and `b` differ. */
// @inline
function differences(a: u64, b: u64): u64 {
  return ((a ^ b) | ((a ^ b) >> 1)) & SEED_BITS;
}

/** Positions are looked up in batches, so that their cache misses overlap. */
const BATCH = 256;
/** Four words for each: the position, its first entry, the end of its entries, and a spare. */
const CANDIDATES: usize = memory.data(BATCH * 16);

/** Marks the seeds in `count` codes, of which the first is the target's base `origin`. */
export function markGenes(codes: usize, count: i32, origin: i32): void {
  for (let index = 0; index < tableCount; index++) {
    const table = tableAt(index), end = count - table.keyLength + 1;
    const filter = table.filter, filterMask = table.filterMask;
    for (let batch = 0; batch < end; batch += BATCH) {
      let last = CANDIDATES;
      for (let first = batch; first < min(end, batch + BATCH); first += 16) {
        let found = filterKeys(codes, first, end, filter, filterMask);
        for (; found; found &= found - 1, last += 16) store<i32>(last, first + i32(ctz(found)));
      }
      for (let each = CANDIDATES; each < last; each += 16) {
        const bucket = u32(codesAt(codes, load<i32>(each))) & table.bucketMask;
        store<u64>(each, load<u64>(table.buckets + bucket * 4), 4);
      }
      // WebAssembly has no prefetch, so a load whose result is stored stands in for one.
      for (let each = CANDIDATES; each < last; each += 16) {
        store<u32>(each, load<u32>(load<usize>(each, 4)), 12);
      }
      for (let each = CANDIDATES; each < last; each += 16) {
        markEntries(table, each, codes, count, origin);
      }
    }
  }
}

// @inline
function markEntries(table: Table, candidate: usize, codes: usize, count: i32, origin: i32): void {
  const at = load<i32>(candidate), flank = SEED_WIDTH - table.keyLength;
  const keyBits = (u64(1) << (2 * table.keyLength)) - 1, flankBits = (u64(1) << (2 * flank)) - 1;
  const after = codesAt(codes, at), before = codesAt(codes, at - flank);
  for (let entry = load<usize>(candidate, 4); entry < load<usize>(candidate, 8); entry += 16) {
    const ahead = differences(after, load<u64>(entry));
    const behind = differences(before, load<u64>(entry, 8)) & flankBits;
    const opens = i32(popcnt(ahead)) <= table.mismatches;
    const closes = i32(popcnt(behind)) <= table.mismatches;
    if (!(opens | closes) || ahead & keyBits) continue;
    const position = i32(load<u64>(entry, 8) >> POSITION_SHIFT);
    if (opens && at + SEED_WIDTH <= count) markSeed(position, origin + at, 0);
    if (closes && at >= flank) markSeed(position, origin + at, flank);
  }
}

/** Seeds come in runs from one probe, so the last is tried before any search. */
let recent = 0;

/** The key is at `position` in the queries and `at` in the target. `before` bases precede it. */
function markSeed(position: i32, at: i32, before: i32): void {
  let probe = probeAt(recent);
  if (u32(position - probe.start) >= u32(probe.length)) {
    probe = probeAt(recent = probeOver(position));
  }
  const key = position - probe.start;
  if (key < before || key - before + SEED_WIDTH > probe.length) return;
  addMark(recent, at - before, at - before + SEED_WIDTH, at - key, at - key);
}

/** Makes an anchor of every seed of one probe in `count` codes, with a table of that probe alone. */
export function anchorSeeds(id: i32, codes: usize, count: i32): void {
  const probe = probeAt(id);
  const keyLength = probe.keyLength, flank = SEED_WIDTH - keyLength;
  const keyBits = (u64(1) << (2 * keyLength)) - 1, hashBits = 33 - clz(probe.length);
  // Each bucket is a list of positions in the queries, which ends in 0.
  const heads = scratch, links = scratch + (4 << hashBits) - probe.start * 4;
  memory.fill(heads, 0, 4 << hashBits);
  for (let position = probe.start; position < probe.start + probe.length; position++) {
    if (!bitAt(isKey, position)) continue;
    const head = heads + hashKey(codesAt(queryCodes, position), keyLength, hashBits) * 4;
    store<i32>(links + position * 4, load<i32>(head));
    store<i32>(head, position);
  }
  for (let at = 0; at + keyLength <= count; at++) {
    const after = codesAt(codes, at);
    let position = load<i32>(heads + hashKey(after, keyLength, hashBits) * 4);
    for (; position; position = load<i32>(links + position * 4)) {
      const ahead = differences(after, codesAt(queryCodes, position));
      if (ahead & keyBits) continue;
      const key = position - probe.start;
      const opens = at + SEED_WIDTH <= count && key + SEED_WIDTH <= probe.length &&
        i32(popcnt(ahead)) <= probe.mismatches;
      const isSeed = opens || (at >= flank && key >= flank &&
        i32(
            popcnt(differences(codesAt(codes, at - flank), codesAt(queryCodes, position - flank))),
          ) <=
          probe.mismatches);
      if (isSeed) addAnchor(key, at);
    }
  }
}
