import { untilAborted } from "./iterate.ts";

/** Iterates a caller's source, which may stall for ever, and stops waiting when `signal` aborts. */
export async function* abortable<T>(
  items: Iterable<T> | AsyncIterable<T>,
  signal?: AbortSignal,
): AsyncGenerator<T> {
  const iterator = Symbol.asyncIterator in items
    ? items[Symbol.asyncIterator]()
    : items[Symbol.iterator]();
  let state: "idle" | "waiting" | "done" = "idle";
  try {
    while (true) {
      signal?.throwIfAborted();
      state = "waiting";
      const { done, value } = await untilAborted(Promise.resolve(iterator.next()), signal);
      state = done ? "done" : "idle";
      if (done) return;
      yield value;
    }
  } finally {
    if (state !== "done") {
      // A failure to stop must not hide the reason for stopping.
      const returned = (async () => await iterator.return?.())().catch(() => {});
      // A generator returns only after the step that it is in, and that may never end.
      if (state === "idle") await returned;
      else discard(items);
    }
  }
}

/** Cancels a web or Node stream that will not be read. */
export function discard(data: unknown): void {
  if (data instanceof ReadableStream) data.cancel().catch(() => {});
  else (data as { destroy?(): void } | null)?.destroy?.();
}
