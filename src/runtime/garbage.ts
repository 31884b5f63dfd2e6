import { bun, deno } from "./host.ts";

/** The bytes that are transferred between two collections, by default. */
const INTERVAL = 64 << 20;
/** A collection of a large heap is slow, so the interval is at least this share of what it kept. */
const HEAP_SHARE = 1 / 8;

/**
 * Returns a function that counts the bytes of a transfer, and now and then asks Bun to collect
 * garbage. Bun lets garbage grow in step with the live heap, so with a cloud SDK loaded, used buffers
 * would pile up to over 100 MB. A collection that is waited for frees more, but it also returns pages
 * to the system that a decompressor is about to need again.
 */
export function garbageCollector(
  { wait = true, interval = INTERVAL }: { wait?: boolean; interval?: number } = {},
): (bytes: number) => void {
  let due = interval;
  return (bytes) => {
    if ((due -= bytes) > 0 || !bun) return;
    bun.gc(wait);
    // The heap's size includes WebAssembly memory that has never been touched.
    const { heapUsed, rss } = globalThis.process.memoryUsage();
    due = Math.max(interval, HEAP_SHARE * Math.min(heapUsed, rss));
  };
}

/**
 * A function that frees a chunk of this response body at once, where that pays: Deno otherwise
 * allocates fresh pages for every chunk. Call this before the body has a reader.
 */
export function chunkReleaser(
  body: ReadableStream | null,
): ((chunk: Uint8Array) => void) | undefined {
  if (!deno) return undefined;
  try {
    // Only a byte stream has such a reader, and only its chunks are sure to share no buffer.
    body!.getReader({ mode: "byob" }).releaseLock();
  } catch {
    return undefined;
  }
  return ({ buffer }) => freeNow(buffer);
}

/** Frees a buffer without waiting for a collection, which empties every view of it. Node 20 cannot. */
export function freeNow(buffer: ArrayBufferLike): void {
  (buffer as { transfer?(length: number): unknown }).transfer?.(0);
}
