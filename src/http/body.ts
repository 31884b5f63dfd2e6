import { concat } from "../base/bytes.ts";
import { turnIfDue } from "../runtime/schedule.ts";
import { Refusal } from "./refusal.ts";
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

export interface StreamEvents {
  /** The client has taken a chunk of so many bytes. */
  onChunk(length: number): void;
  /** Gives the error that breaks the stream. */
  onFailure(error: unknown): Error;
  /** The last chunk has been taken. */
  onEnd(): void;
}

/**
 * A stream that reads only as it is read. Its first chunk is awaited here, while a failure can
 * still be given a status. `stop` is aborted when the stream ends for any reason, and ends it.
 */
export async function streamed(
  chunks: AsyncGenerator<Uint8Array>,
  stop: AbortController,
  { onChunk, onFailure, onEnd }: StreamEvents,
): Promise<ReadableStream<Uint8Array>> {
  const { signal } = stop;
  signal.addEventListener("abort", () => void chunks.return(undefined).catch(() => {}));
  let waiting: IteratorResult<Uint8Array> | undefined = await chunks.next();
  signal.throwIfAborted();

  return new ReadableStream({
    start(controller): void {
      // This is how the host learns that a stalled client has lost its place.
      signal.addEventListener("abort", () => controller.error(signal.reason));
    },
    async pull(controller): Promise<void> {
      try {
        // Reads from a file never wait, and other requests must get their turn.
        await turnIfDue();
        const { done, value } = waiting ?? await chunks.next();
        waiting = undefined;
        if (signal.aborted) return;
        if (!done) {
          onChunk(value.length);
          return controller.enqueue(value);
        }
        controller.close();
        onEnd();
      } catch (error) {
        if (!signal.aborted) controller.error(onFailure(error));
      }
      stop.abort();
    },
    cancel: () => stop.abort(),
  }, { highWaterMark: 0 });
}

/** A request's body as text. One over `limit` bytes is refused without being read to its end. */
export async function readText(
  { body, headers }: Request,
  limit: number,
  signal: AbortSignal,
): Promise<string> {
  const tooLong = (): Refusal => new Refusal(413, "limit", `the body is over ${limit} bytes`);
  if (Number(headers.get("content-length")) > limit) throw tooLong();
  if (!body) return "";
  const reader = body.getReader();
  const cancel = (): void => void reader.cancel().catch(() => {});
  signal.addEventListener("abort", cancel);
  const chunks: Uint8Array[] = [];
  for (let size = 0, chunk; (chunk = (await reader.read()).value); chunks.push(chunk)) {
    if ((size += chunk.length) > limit) throw tooLong();
  }
  signal.throwIfAborted();
  signal.removeEventListener("abort", cancel);
  const bytes = concat(chunks);
  // Windows PowerShell saves text as UTF-16 with a byte-order mark.
  const encoding = { 0xfffe: "utf-16le", 0xfeff: "utf-16be" }[bytes[0] << 8 | bytes[1]];
  return new TextDecoder(encoding).decode(bytes);
}
