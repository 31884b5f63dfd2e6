import { Cache } from "./cache.ts";
import { untilAborted } from "./iterate.ts";

/**
 * A cache whose callers share each load. A load takes no caller's signal, so that one caller's
 * abort never fails another's read, and a failed load is forgotten. Beyond its capacity it keeps
 * the last value that was too large for it, which would otherwise be loaded for each piece read.
 */
export class LoadingCache<K, V> {
  readonly #cache: Cache<K, V>;
  readonly #loading = new Map<K, Promise<V>>();
  readonly #sizeOf: (value: V) => number;
  #oversized: { key: K; value: V } | undefined;

  constructor(capacity: number, sizeOf: (value: V) => number) {
    this.#cache = new Cache(capacity);
    this.#sizeOf = sizeOf;
  }

  async get(key: K, load: () => Promise<V>, signal?: AbortSignal): Promise<V> {
    signal?.throwIfAborted();
    const cached = this.#oversized?.key === key ? this.#oversized.value : this.#cache.get(key);
    if (cached !== undefined) return cached;
    let loading = this.#loading.get(key);
    if (!loading) {
      loading = load().then((value) => {
        const size = this.#sizeOf(value);
        if (size <= this.#cache.capacity) this.#cache.set(key, value, size);
        else this.#oversized = { key, value };
        return value;
      }).finally(() => this.#loading.delete(key));
      this.#loading.set(key, loading);
    }
    return await untilAborted(loading, signal);
  }
}
