import { concat } from "../base/bytes.ts";
import type { Chunks } from "./resource.ts";

/** Checks `chunks` against the length that was announced, so that a short body never ends well. */
export async function* exactly(chunks: Chunks, length: number): AsyncGenerator<Uint8Array> {
  let count = 0;
  for await (const chunk of chunks) {
    if ((count += chunk.length) > length) break;
    if (chunk.length > 0) yield chunk;
  }
  if (count !== length) throw new Error(`a body of ${length} bytes came to ${count}`);
}

export async function buffered(chunks: AsyncIterable<Uint8Array>): Promise<Uint8Array> {
  const all: Uint8Array[] = [];
  for await (const chunk of chunks) all.push(chunk);
  return concat(all);
}

/**
 * A stream that reads only as it is read. Its first chunk is awaited here, while a failure can
 * still be given a status. `stop` is aborted when the stream ends for any reason, and ends it.
 * `onFailure` gives the error that breaks the stream.
 */
export async function streamed(
  chunks: AsyncGenerator<Uint8Array>,
  stop: AbortController,
  onFailure: (error: unknown) => Error,
): Promise<ReadableStream<Uint8Array>> {
  const { signal } = stop;
  const release = (): void => void chunks.return(undefined).catch(() => {});
  signal.addEventListener("abort", release);
  const first = await chunks.next();
  signal.throwIfAborted();

  let waiting: IteratorResult<Uint8Array> | undefined = first;
  return new ReadableStream({
    async pull(controller): Promise<void> {
      try {
        const { done, value } = waiting ?? await chunks.next();
        waiting = undefined;
        signal.throwIfAborted();
        if (!done) return controller.enqueue(value);
        controller.close();
      } catch (error) {
        controller.error(signal.aborted ? signal.reason : onFailure(error));
      }
      stop.abort();
    },
    cancel: () => stop.abort(),
  }, { highWaterMark: 0 });
}
