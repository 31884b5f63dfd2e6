/**
 * Maps items in order, with up to `ahead` calls under way at once. It returns only when all of
 * them have settled, so that none outlives what the caller releases next.
 */
export async function* mapAhead<T, R>(
  items: Iterable<T> | AsyncIterable<T>,
  ahead: number | (() => number),
  map: (item: T) => Promise<R>,
): AsyncGenerator<R> {
  const running: Promise<R>[] = [];
  try {
    for await (const item of items) {
      const result = map(item);
      result.catch(() => {}); // It is reported in its turn.
      running.push(result);
      while (running.length >= Math.max(1, typeof ahead === "number" ? ahead : ahead())) {
        yield await running.shift()!;
      }
    }
    while (running.length > 0) yield await running.shift()!;
  } finally {
    await Promise.allSettled(running);
  }
}

/** Every item, in order. Node 20 has no `Array.fromAsync`. */
export async function toArray<T>(items: Iterable<T> | AsyncIterable<T>): Promise<Awaited<T>[]> {
  const all: Awaited<T>[] = [];
  for await (const item of items) all.push(item);
  return all;
}

/** What an async generator offers. */
export type Items<T> = Required<AsyncIterableIterator<T>>;

/** Waits for `promise`, but rejects as soon as `signal` aborts. The work itself goes on. */
export function untilAborted<T>(promise: Promise<T>, signal?: AbortSignal): Promise<T> {
  if (!signal) return promise;
  return new Promise((resolve, reject) => {
    const abort = (): void => reject(signal.reason);
    if (signal.aborted) abort();
    else signal.addEventListener("abort", abort, { once: true });
    promise.then(resolve, reject).finally(() => signal.removeEventListener("abort", abort));
  });
}
