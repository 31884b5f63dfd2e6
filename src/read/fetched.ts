import { LoadingCache } from "../base/loading_cache.ts";
import { countBelow } from "../base/search.ts";
import type { Extent } from "../format/fields.ts";
import type { StoredObject } from "../storage/store.ts";

/** The list of extents is cleared of those that have left the cache when it has grown by this many. */
const SWEEP_INTERVAL = 4096;
/** So many extents, with no more than this between them, show that more will follow. */
const MIN_STREAK = 4, STREAK_GAP = 4 << 10;

/**
 * Reads an archive's bytes. What comes over a network is kept, so that a read fetches only what no
 * earlier one did, and so that a caller can fetch many small frames ahead in one request.
 */
export class FetchedBytes {
  /** The most bytes that it keeps. */
  readonly capacity: number;
  readonly #object: StoredObject;
  readonly #cache: LoadingCache<Extent, Uint8Array>;
  /** The cache's keys, in order. No two overlap. */
  #extents: Extent[] = [];
  #sweepAt = SWEEP_INTERVAL;
  /** The extents that `readOn` has been given in turn, and how far it has fetched for them. */
  #streak = { start: 0, end: 0, fetched: 0, count: 0 };

  constructor(object: StoredObject, capacity: number) {
    this.capacity = capacity;
    this.#object = object;
    this.#cache = new LoadingCache(capacity, (bytes) => bytes.length + 256);
  }

  /** Exactly these bytes, which the caller must not change. */
  async read(wanted: Extent, signal?: AbortSignal): Promise<Uint8Array> {
    const { offset, size } = wanted;
    if (!this.#object.origin) return this.#object.read(offset, size, signal);
    const extents = this.#cover(wanted);
    const parts = await Promise.all(extents.map((extent) => this.#load(extent, signal)));
    if (parts.length === 1) return overlap(parts[0], extents[0], wanted);
    const bytes = new Uint8Array(size);
    extents.forEach((extent, i) => {
      bytes.set(overlap(parts[i], extent, wanted), Math.max(0, extent.offset - offset));
    });
    return bytes;
  }

  /**
   * Fetches bytes that will soon be wanted. Once several such extents have followed each other, as
   * when small samples are read in turn, the request goes on further, by more each time.
   */
  async readOn({ offset, size }: Extent, signal?: AbortSignal): Promise<void> {
    const isNext = offset >= this.#streak.end && offset <= this.#streak.end + STREAK_GAP;
    const streak = this.#streak = isNext
      ? this.#streak
      : { start: offset, end: 0, fetched: 0, count: 0 };
    let end = streak.end = offset + size;
    if (++streak.count > MIN_STREAK && end > streak.fetched) {
      const more = Math.floor(Math.min(4 * (end - streak.start), this.capacity / 8));
      end = streak.fetched = Math.min(this.#object.size, end + more);
    }
    await Promise.all(
      this.#cover({ offset, size: end - offset }).map((extent) => this.#load(extent, signal)),
    );
  }

  /** Fills `target`, for a long read in order. That uses what is kept, but adds nothing to it. */
  async readInto(target: Uint8Array, offset: number, signal?: AbortSignal): Promise<void> {
    const object = this.#object, size = target.length;
    if (object.local) return object.local.readInto(target, offset);
    const first = this.#extents[this.#firstEndingAfter(offset)];
    const isKept = first && first.offset <= offset && this.#cache.has(first);
    if (object.readInto && !isKept) return object.readInto(target, offset, signal);
    target.set(await this.read({ offset, size }, signal));
  }

  /** Drops what is kept of bytes that have turned out to be damaged. */
  forget({ offset, size }: Extent): void {
    this.#extents = this.#extents.filter((kept) =>
      kept.offset >= offset + size || kept.offset + kept.size <= offset
    );
  }

  #load(extent: Extent, signal?: AbortSignal): Promise<Uint8Array> {
    const { offset, size } = extent;
    return this.#cache.get(extent, (shared) => this.#object.read(offset, size, shared), signal);
  }

  #firstEndingAfter(offset: number): number {
    const extents = this.#extents;
    return countBelow(extents.length, (i) => extents[i].offset + extents[i].size <= offset);
  }

  /** The extents that hold `wanted`: those that are kept or on their way, and new ones between. */
  #cover({ offset, size }: Extent): Extent[] {
    if (this.#extents.length >= this.#sweepAt) {
      this.#extents = this.#extents.filter((extent) => this.#cache.has(extent));
      this.#sweepAt = this.#extents.length + SWEEP_INTERVAL;
    }
    const extents = this.#extents, end = offset + size, cover: Extent[] = [];
    const first = this.#firstEndingAfter(offset);
    let next = first;
    for (; next < extents.length && extents[next].offset < end; next++) {
      const kept = extents[next];
      if (!this.#cache.has(kept)) continue;
      if (kept.offset > offset) cover.push({ offset, size: kept.offset - offset });
      cover.push(kept);
      offset = kept.offset + kept.size;
    }
    if (offset < end) cover.push({ offset, size: end - offset });
    extents.splice(first, next - first, ...cover);
    return cover;
  }
}

/** The part of an extent's bytes that lies in `wanted`. */
function overlap(bytes: Uint8Array, { offset }: Extent, wanted: Extent): Uint8Array {
  return bytes.subarray(Math.max(0, wanted.offset - offset), wanted.offset + wanted.size - offset);
}
