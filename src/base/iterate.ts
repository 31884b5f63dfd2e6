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

async function* nothing(): Items<never> {}

async function* failing(error: unknown): Items<never> {
  yield Promise.reject(error);
}

/** The prototype from which generators have `Symbol.asyncIterator` and `Symbol.asyncDispose`. */
const ASYNC_ITERATOR: object = Object.getPrototypeOf(Object.getPrototypeOf(nothing.prototype));

/**
 * The items that `open` gives, if any. It is called when the first is asked for. A generator with
 * `yield*` does the same, but makes several more promises for each item.
 */
export function deferred<T>(open: () => Promise<Items<T> | undefined>): Items<T> {
  let opening: Promise<Items<T> | undefined> | undefined;
  let items: Items<T> | undefined;
  /** Calls that wait for `opening`, which a later one must not overtake. */
  let waiting = 0;
  const pass = (method: "next" | "return" | "throw") => (value?: unknown) => {
    if (items && waiting === 0) return items[method](value);
    opening ??= method === "next" ? open().catch(failing) : Promise.resolve(undefined);
    waiting++;
    return opening.then((opened) => {
      waiting--;
      return (items ??= opened ?? nothing())[method](value);
    });
  };
  return Object.assign(Object.create(ASYNC_ITERATOR), {
    next: pass("next"),
    return: pass("return"),
    throw: pass("throw"),
  });
}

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
