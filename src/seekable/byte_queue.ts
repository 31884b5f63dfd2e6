import { corrupt } from "../base/errors.ts";
import { abortable } from "../base/abortable.ts";

/**
 * Lets a parser look ahead in a stream of chunks. Chunks are copied, so their producer may reuse
 * them. The buffer grows with the bytes that arrive, never with the length that is asked for.
 */
export class ByteQueue {
  readonly #source: AsyncIterator<Uint8Array>;
  readonly #signal: AbortSignal | undefined;
  #buffer = new Uint8Array(0);
  #start = 0;
  #end = 0;
  /** How many bytes have been taken or skipped. */
  consumed = 0;

  constructor(chunks: AsyncIterable<Uint8Array>, signal?: AbortSignal) {
    this.#source = abortable(chunks, signal);
    this.#signal = signal;
  }

  /** What has arrived and is not yet taken. Like `take`'s result, it lasts until the next fill. */
  get bytes(): Uint8Array {
    return this.#buffer.subarray(this.#start, this.#end);
  }

  /** Waits until `bytes` has `length` bytes. Returns false if the stream ends first. */
  async fill(length: number): Promise<boolean> {
    this.#signal?.throwIfAborted();
    while (this.#end - this.#start < length) {
      const { done, value } = await this.#source.next();
      if (done) return false;
      this.#append(value);
    }
    return true;
  }

  /** Like `fill`, where the stream may not end. */
  async require(length: number): Promise<void> {
    if (!await this.fill(length)) throw corrupt("the zstd data is cut off inside a frame");
  }

  /** Removes bytes that have arrived. */
  take(length: number): Uint8Array {
    this.consumed += length;
    return this.#buffer.subarray(this.#start, this.#start += length);
  }

  async skip(length: number): Promise<void> {
    for (let left = length; left > 0;) {
      await this.require(1);
      left -= this.take(Math.min(left, this.#end - this.#start)).length;
    }
  }

  async close(): Promise<void> {
    await this.#source.return?.();
  }

  #append(chunk: Uint8Array): void {
    if (this.#end + chunk.length > this.#buffer.length) {
      const kept = this.bytes;
      const needed = kept.length + chunk.length;
      if (needed * 1.5 > this.#buffer.length) this.#buffer = new Uint8Array(needed * 2);
      this.#buffer.set(kept);
      this.#start = 0;
      this.#end = kept.length;
    }
    this.#buffer.set(chunk, this.#end);
    this.#end += chunk.length;
  }
}
