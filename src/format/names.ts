import type { FieldReader, FieldWriter, FrameRef } from "./fields.ts";
import { corrupt } from "../base/errors.ts";

/** Says which of some consecutive pages may hold a name. */
export interface NameIndex {
  /** How many pages it covers. */
  readonly pages: number;
  /** A name's key is this many top bits of its hash. */
  readonly keyBits: number;
  /** A power of two of them. A key's top bits choose one. */
  readonly buckets: readonly FrameRef[];
}

/** An index covers about this many names at most, which bounds the memory that building it takes. */
export const MAX_NAMES = 1 << 20;
const BUCKET_BITS = 14;
/** One name in 2 to this power shares its key with another, and costs a needless page. */
const SPARE_BITS = 5;

/** FNV-1a over UTF-16 code units, then mixed so that the top bits depend on all of them. */
export function hashName(name: string): number {
  let hash = 0x811c9dc5;
  for (let i = 0; i < name.length; i++) hash = Math.imul(hash ^ name.charCodeAt(i), 0x01000193);
  return Math.imul(hash ^ hash >>> 16, 0x85ebca6b) >>> 0;
}

/** Writes the index of the pages whose names have these hashes. */
export function writeNameIndex(
  pages: readonly Uint32Array[],
  addBucket: (write: (fields: FieldWriter) => void) => FrameRef,
): NameIndex {
  const count = pages.reduce((sum, hashes) => sum + hashes.length, 0);
  const countBits = Math.ceil(Math.log2(count));
  const keyBits = countBits + SPARE_BITS;
  const bucketBits = Math.max(0, countBits - BUCKET_BITS);
  const entries = new Float64Array(count);
  let at = 0;
  pages.forEach((hashes, page) => {
    for (let i = 0; i < hashes.length; i++) {
      entries[at++] = (hashes[i] >>> (32 - keyBits)) * pages.length + page;
    }
  });
  entries.sort();

  const buckets: FrameRef[] = [];
  for (let start = 0; buckets.length < 2 ** bucketBits;) {
    const limit = (buckets.length + 1) * 2 ** (keyBits - bucketBits) * pages.length;
    const first = start;
    while (start < count && entries[start] < limit) start++;
    const bucket = entries.subarray(first, start);
    const [steps, places] = [new Uint32Array(bucket.length), new Uint32Array(bucket.length)];
    for (let i = 0, last = 0; i < bucket.length; i++) {
      const key = Math.floor(bucket[i] / pages.length);
      steps[i] = key - last;
      places[i] = bucket[i] - (last = key) * pages.length;
    }
    buckets.push(addBucket((fields) => {
      fields.number(bucket.length);
      for (const step of steps) fields.number(step);
      for (const place of places) fields.number(place);
    }));
  }
  return { pages: pages.length, keyBits, buckets };
}

/** Keys in order, and for each the page, counted from the first that the index covers. */
export interface Bucket {
  readonly keys: Uint32Array;
  readonly pages: Uint32Array;
}

export function readBucket(fields: FieldReader, index: NameIndex): Bucket {
  const keys = new Uint32Array(fields.number(Math.min(fields.remaining, 2 * MAX_NAMES)));
  for (let i = 0, key = 0; i < keys.length; i++) keys[i] = key += fields.number();
  return { keys, pages: keys.map(() => fields.number(index.pages - 1)) };
}

/** The key that `hash` has in an index, and the bucket that it is in. */
export function placeOf(
  { keyBits, buckets }: NameIndex,
  hash: number,
): { key: number; bucket: FrameRef } {
  return {
    key: hash >>> (32 - keyBits),
    bucket: buckets[Math.floor(hash / 2 ** 32 * buckets.length)],
  };
}

export function writeNameIndexes(fields: FieldWriter, indexes: readonly NameIndex[]): void {
  fields.number(indexes.length);
  for (const { pages, keyBits, buckets } of indexes) {
    for (const value of [pages, keyBits, Math.log2(buckets.length)]) fields.number(value);
    fields.refs(buckets);
  }
}

export function readNameIndexes(fields: FieldReader, pageCount: number): NameIndex[] {
  const indexes: NameIndex[] = [];
  for (let count = fields.number(Math.min(pageCount, 4096)); count > 0; count--) {
    const pages = fields.number(pageCount);
    const keyBits = fields.number(32);
    if (pages === 0 || keyBits === 0) throw corrupt("a name index is empty");
    indexes.push({
      pages,
      keyBits,
      buckets: fields.refs(2 ** fields.number(Math.min(keyBits, 7))),
    });
    pageCount -= pages;
  }
  return indexes;
}
