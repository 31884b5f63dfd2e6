const EMPTY: Uint8Array = new Uint8Array(0);

/**
 * A stream of chunks with look-ahead. The source may reuse its buffer, so what any call returns is
 * valid only until the next call.
 */
export class ByteReader implements AsyncIterable<Uint8Array> {
  readonly #source: AsyncIterator<Uint8Array>;
  readonly #release: (() => Promise<void>) | undefined;
  /** The unread bytes are these, then `#after`, then the rest of the source. */
  #front = EMPTY;
  #after = EMPTY;
  #ended = false;

  /** `release` frees what the chunks are read from, and is called by `close`. */
  constructor(chunks: AsyncIterable<Uint8Array>, release?: () => Promise<void>) {
    this.#source = chunks[Symbol.asyncIterator]();
    this.#release = release;
  }

  /** Whatever is at hand, without consuming it. It is empty only at the end. */
  async available(): Promise<Uint8Array> {
    if (this.#front.length === 0) this.#front = await this.#pull();
    return this.#front;
  }

  /** The next `length` bytes, or fewer at the end, without consuming them. */
  async peek(length: number): Promise<Uint8Array> {
    const front = await this.available();
    if (front.length >= length) return front.subarray(0, length);
    const joined = new Uint8Array(length);
    joined.set(front);
    let filled = front.length;
    while (filled < length) {
      const chunk = await this.#pull();
      if (chunk.length === 0) break;
      const part = chunk.subarray(0, length - filled);
      joined.set(part, filled);
      filled += part.length;
      this.#after = chunk.subarray(part.length);
    }
    return this.#front = joined.subarray(0, filled);
  }

  /** Consumes bytes that `available` or `peek` has just shown. */
  advance(length: number): void {
    this.#front = this.#front.subarray(length);
  }

  /** The next `length` bytes, or fewer at the end. */
  async read(length: number): Promise<Uint8Array> {
    const bytes = await this.peek(length);
    this.advance(bytes.length);
    return bytes;
  }

  /** The next `length` bytes as they come, or fewer at the end. */
  async *chunks(length: number): AsyncGenerator<Uint8Array> {
    while (length > 0) {
      const available = await this.available();
      if (available.length === 0) return;
      const chunk = available.length > length ? available.subarray(0, length) : available;
      this.advance(chunk.length);
      length -= chunk.length;
      yield chunk;
    }
  }

  /** All that is left. Stopping early does not close the reader. */
  [Symbol.asyncIterator](): AsyncGenerator<Uint8Array> {
    return this.chunks(Infinity);
  }

  async close(): Promise<void> {
    try {
      await this.#source.return?.();
    } finally {
      await this.#release?.();
    }
  }

  async #pull(): Promise<Uint8Array> {
    const after = this.#after;
    this.#after = EMPTY;
    if (after.length > 0) return after;
    while (!this.#ended) {
      const { done, value } = await this.#source.next();
      if (done) this.#ended = true;
      else if (value.length > 0) return value;
    }
    return EMPTY;
  }
}
