import { untilAborted } from "../../src/iterate.ts";
import type { Scope } from "../../src/storage/scope.ts";
import { fileError } from "./system.ts";

/** Bytes that may wait while an earlier batch is written. */
const BACKLOG = 4 << 20;
/** Below every system's limit on the buffers of one `writev`. */
const BUFFERS = 512;

/** Writes some of the chunks' bytes, and says how many. */
export type WriteSome = (chunks: Uint8Array[]) => Promise<number>;

/** Writes chunks in order, in the background, while more are being made. */
export class Drain {
  readonly #path: string;
  readonly #writeSome: WriteSome;
  readonly #scope: Scope;
  #waiting: Uint8Array[] = [];
  #waitingBytes = 0;
  #batch: Promise<void> | undefined;

  /** A failed write aborts `scope`. */
  constructor(path: string, writeSome: WriteSome, scope: Scope) {
    this.#path = path;
    this.#writeSome = writeSome;
    this.#scope = scope;
  }

  async writeAll(chunks: AsyncIterable<Uint8Array>): Promise<void> {
    const { signal } = this.#scope;
    for await (const chunk of chunks) {
      if (chunk.length === 0) continue;
      this.#waiting.push(chunk);
      this.#waitingBytes += chunk.length;
      if (!this.#batch) this.#start();
      else if (this.#waitingBytes >= BACKLOG) await untilAborted(this.#batch, signal);
    }
    while (this.#batch) await untilAborted(this.#batch, signal);
    signal.throwIfAborted();
  }

  /** Drops what is waiting, and resolves when no write is under way. */
  async stop(): Promise<void> {
    this.#waiting = [];
    await this.#batch;
  }

  #start(): void {
    const chunks = this.#waiting;
    this.#waiting = [];
    this.#waitingBytes = 0;
    this.#batch = chunks.length === 0 || this.#scope.signal.aborted
      ? undefined
      : this.#write(chunks)
        .catch((error) => this.#scope.abort(fileError("write", this.#path, error)))
        .then(() => this.#start());
  }

  async #write(chunks: Uint8Array[]): Promise<void> {
    for (let first = 0; first < chunks.length;) {
      const some = chunks.slice(first, first + BUFFERS);
      let count = await this.#writeSome(some);
      if (count === 0) throw new Error("the system accepted no bytes");
      while (first < chunks.length && count >= chunks[first].length) {
        count -= chunks[first++].length;
      }
      if (count > 0) chunks[first] = chunks[first].subarray(count);
    }
  }
}
