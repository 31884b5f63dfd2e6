import { untilAborted } from "../iterate.ts";

/** The same items, but an abort also ends the wait for a source that has stalled. */
export async function* abortable<T>(
  items: Iterable<T> | AsyncIterable<T>,
  signal?: AbortSignal,
): AsyncGenerator<T> {
  const source = (async function* () {
    yield* items;
  })();
  try {
    while (true) {
      signal?.throwIfAborted();
      const step = await untilAborted(source.next(), signal);
      if (step.done) return;
      yield step.value;
    }
  } finally {
    // A generator returns only after the step that it is in, and that may never end.
    await untilAborted(source.return(), signal).catch(() => {});
  }
}
