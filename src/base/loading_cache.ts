import { Cache } from "./cache.ts";
import { untilAborted } from "./iterate.ts";

interface Load<V> {
  readonly value: Promise<V>;
  /** Absent if the first caller cannot abort. */
  readonly controller: AbortController | undefined;
  callers: number;
}

/**
 * A cache whose callers share each load. A load is aborted only when all its callers have left, so
 * that one's abort never fails another's read, and a failed load is forgotten. Beyond its capacity it
 * keeps the last value that was too large for it, which would otherwise be loaded for each piece read.
 */
export class LoadingCache<K, V> {
  readonly #cache: Cache<K, V>;
  readonly #loads = new Map<K, Load<V>>();
  readonly #sizeOf: (value: V) => number;
  #oversized: { key: K; value: V } | undefined;

  constructor(capacity: number, sizeOf: (value: V) => number) {
    this.#cache = new Cache(capacity);
    this.#sizeOf = sizeOf;
  }

  /** The value, if it is there. */
  peek(key: K): V | undefined {
    return this.#oversized?.key === key ? this.#oversized.value : this.#cache.get(key);
  }

  /** Whether the value is there or on its way. */
  has(key: K): boolean {
    return this.#loads.has(key) || this.peek(key) !== undefined;
  }

  set(key: K, value: V): void {
    const size = this.#sizeOf(value);
    if (size <= this.#cache.capacity) this.#cache.set(key, value, size);
    else this.#oversized = { key, value };
  }

  async get(key: K, load: (signal?: AbortSignal) => Promise<V>, signal?: AbortSignal): Promise<V> {
    signal?.throwIfAborted();
    const cached = this.peek(key);
    if (cached !== undefined) return cached;
    const shared = this.#loads.get(key) ?? this.#start(key, load, signal && new AbortController());
    shared.callers++;
    try {
      return await untilAborted(shared.value, signal);
    } finally {
      if (--shared.callers === 0) {
        this.#loads.delete(key);
        if (signal?.aborted) shared.controller?.abort(signal.reason);
      }
    }
  }

  #start(
    key: K,
    load: (signal?: AbortSignal) => Promise<V>,
    controller?: AbortController,
  ): Load<V> {
    const value = load(controller?.signal).then((value) => {
      this.set(key, value);
      return value;
    });
    const started = { value, controller, callers: 0 };
    this.#loads.set(key, started);
    return started;
  }
}
