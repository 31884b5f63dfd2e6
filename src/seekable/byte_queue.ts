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

  /**
   * The bytes that have arrived and are not yet taken. The next `fill` may overwrite them, and
   * those that `take` returned.
   */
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

  /** Like `fill`, but reports damage if the stream ends first. */
  async require(length: number): Promise<void> {
    if (!await this.fill(length)) throw corrupt("the zstd data is cut off inside a frame");
  }

  /** Removes and returns the next `length` bytes, which must have arrived already. */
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
