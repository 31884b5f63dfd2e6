// @ts-nocheck: AssemblyScript, which `npm run kernels` checks and compiles.
// The reference pool: earlier blocks' bases, and two hash tables that find k-mers in them.
// src/codecs/dna/match/pool.ts owns the memory, and tells this module where each part lies.

import { reverse64 } from "../../assembly/packed.ts";

/** Odd, so that a k-mer has a middle base, and never equals its reverse complement. */
export const K = 21;
const KMER_MASK: u64 = (u64(1) << (2 * K)) - 1;

/** An entry: its byte offset in the pool, its bases, whether it is promoted, and its number as a source. */
export const ENTRY: usize = 16;

export let pool: usize = 0;
export let entries: usize = 0;
let entryCount = 0;

/** Buckets of four u32: a literal k-mer's position over the stride, then check bits. */
export let literalTable: usize = 0;
let literalShift: u64 = 0;
export let checkBits: u32 = 0;
export let strideBits: u32 = 0;

/**
 * Buckets of four u64: a position in a promoted block, then 24 check bits. Only k-mers centred on
 * a difference from the block's own sources are here, as the literal table finds all others.
 */
let variantTable: usize = 0;
let variantShift: u64 = 0;
export let hasVariants = false;

/** Slots of 24 check bits and a count: how often a k-mer has been coded as a difference. */
let tallyTable: usize = 0;

export function placeTables(entryList: usize, variants: usize, tallies: usize, bits: i32): void {
  entries = entryList;
  variantTable = variants;
  tallyTable = tallies;
  variantShift = 64 - bits;
}

/** The literal table has 2^`bits` buckets, and its slots 32 - `check` bits for a position. */
export function placePool(bases: usize, table: usize, bits: i32, stride: u32, check: u32): void {
  pool = bases;
  literalTable = table;
  literalShift = 64 - bits;
  strideBits = stride;
  checkBits = check;
}

export function addEntry(offset: u32, count: i32, promoted: bool): void {
  const entry = entries + entryCount++ * ENTRY;
  store<u32>(entry, offset);
  store<i32>(entry, count, 4);
  store<i32>(entry, i32(promoted), 8);
  store<i32>(entry, -1, 12);
}

export function entryStart(entry: usize): i64 {
  return i64(load<u32>(entry)) * 4;
}

export function entryAt(position: i64): usize {
  const offset = u32(position >> 2);
  let low = 0;
  for (let size = entryCount; size > 1;) {
    const half = size >> 1;
    low += select<i32>(half, 0, load<u32>(entries + (low + half) * ENTRY) <= offset);
    size -= half;
  }
  return entries + low * ENTRY;
}

// @inline
export function kmerAt(bases: usize, position: i64): u64 {
  return (load<u64>(bases + usize(position >> 2)) >> ((position & 3) * 2)) & KMER_MASK;
}

// @inline
export function reverseKmerAt(bases: usize, position: i64): u64 {
  return u64(i64x2.extract_lane(reverse64(bases, position + K - 1), 0)) & KMER_MASK;
}

/** The same for a k-mer and its reverse complement. */
// @inline
export function hashOf(forward: u64, reverse: u64): u64 {
  const mixed = min(forward, reverse) * 0x9e3779b97f4a7c15;
  return (mixed ^ (mixed >> 32)) * 0xd6e8feb86659fd93;
}

// @inline
export function hashAt(bases: usize, position: i64): u64 {
  return hashOf(kmerAt(bases, position), reverseKmerAt(bases, position));
}

export function literalBucket(hash: u64): usize {
  return literalTable + usize(hash >> literalShift) * 16;
}

export function variantBucket(hash: u64): usize {
  return variantTable + usize(hash >> variantShift) * 32;
}

export function checkOf(hash: u64): u32 {
  return u32(hash >> 8) & 0xffffff;
}

const BATCH = 64;
const HASHES: usize = memory.data(BATCH * 8);

/** Files every k-mer of an entry that starts on a multiple of the stride. */
export function indexLiterals(index: i32): void {
  const entry = entries + index * ENTRY;
  const stride = i64(1) << strideBits;
  const last = entryStart(entry) + load<i32>(entry, 4) - K;
  const checkMask = (u32(1) << checkBits) - 1;
  // Hashing apart from filing lets the processor overlap a batch's cache misses.
  for (let position = (entryStart(entry) + stride - 1) & -stride; position <= last;) {
    const batch = i32(min<i64>(BATCH, ((last - position) >> strideBits) + 1));
    for (let i = 0; i < batch; i++) store<u64>(HASHES + i * 8, hashAt(pool, position + i * stride));
    for (let i = 0; i < batch; i++, position += stride) {
      const hash = load<u64>(HASHES + i * 8);
      const bucket = literalBucket(hash);
      const slot = (u32(position >> strideBits) << checkBits) | (checkOf(hash) & checkMask);
      const old = v128.load(bucket);
      const shifted = i32x4.shuffle(old, old, 0, 0, 1, 2);
      v128.store(bucket, i32x4.replace_lane(shifted, 0, slot));
    }
  }
}

/** Files the k-mer of a promoted entry that is centred on `base`, or as near to that as fits. */
export function indexVariant(index: i32, base: i32): void {
  const entry = entries + index * ENTRY;
  const position = entryStart(entry) + max(0, min(base - K / 2, load<i32>(entry, 4) - K));
  const hash = hashAt(pool, position);
  const bucket = variantBucket(hash);
  const slot = (u64(position) << 24) | checkOf(hash);
  if (load<u64>(bucket) == slot) return;
  store<u64>(bucket, load<u64>(bucket, 16), 24);
  v128.store(bucket, v128.load(bucket), 8);
  store<u64>(bucket, slot);
  hasVariants = true;
}

/** Counts one more sighting of a difference, and returns how many came before. */
export function tally(hash: u64): i32 {
  const slot = tallyTable + usize(hash >> (variantShift - 2)) * 4;
  const seen = load<u32>(slot) >> 8 == checkOf(hash) ? load<u32>(slot) & 255 : 0;
  store<u32>(slot, (checkOf(hash) << 8) | min<u32>(seen + 1, 255));
  return seen;
}
