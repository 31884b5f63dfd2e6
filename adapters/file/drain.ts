import { untilAborted } from "../../src/base/iterate.ts";
import type { Scope } from "../../src/base/scope.ts";
import type { Output } from "../../src/runtime/files.ts";
import { fileError } from "./system.ts";

/** Bytes that may wait while earlier ones are written. */
const BACKLOG = 1 << 20;

/** Writes chunks in order, in the background: one buffer is filled while the other is written. */
export class Drain {
  readonly #path: string;
  readonly #output: Output;
  readonly #scope: Scope;
  #filling = new Uint8Array(0);
  #spare = new Uint8Array(0);
  #length = 0;
  #writing: Promise<void> | undefined;

  /** A failed write aborts `scope`. */
  constructor(path: string, output: Output, scope: Scope) {
    this.#path = path;
    this.#output = output;
    this.#scope = scope;
  }

  async writeAll(chunks: AsyncIterable<Uint8Array>): Promise<void> {
    const { signal } = this.#scope;
    for await (const chunk of chunks) {
      for (let at = 0; at < chunk.length;) {
        if (this.#length === BACKLOG) await untilAborted(this.#writing!, signal);
        at += this.#add(chunk.subarray(at, at + BACKLOG - this.#length));
        if (!this.#writing) this.#start();
      }
    }
    while (this.#writing) await untilAborted(this.#writing, signal);
    signal.throwIfAborted();
  }

  /** Drops what is waiting, and resolves when no write is under way. */
  async stop(): Promise<void> {
    this.#length = 0;
    await this.#writing;
  }

  /** The buffers grow as needed, since `extract` may write very many tiny files. */
  #add(bytes: Uint8Array): number {
    const length = this.#length + bytes.length;
    if (length > this.#filling.length) {
      const grown = new Uint8Array(Math.min(BACKLOG, 8 * length));
      grown.set(this.#filling.subarray(0, this.#length));
      this.#filling = grown;
    }
    this.#filling.set(bytes, this.#length);
    this.#length = length;
    return bytes.length;
  }

  #start(): void {
    const bytes = this.#filling.subarray(0, this.#length);
    [this.#filling, this.#spare] = [this.#spare, this.#filling];
    this.#length = 0;
    this.#writing = bytes.length === 0 || this.#scope.signal.aborted
      ? undefined
      : this.#write(bytes)
        .catch((error) => this.#scope.abort(fileError("write", this.#path, error)))
        .then(() => this.#start());
  }

  async #write(bytes: Uint8Array): Promise<void> {
    while (bytes.length > 0) {
      const count = await this.#output.write(bytes);
      if (count === 0) throw new Error("the system accepted no bytes");
      bytes = bytes.subarray(count);
    }
  }
}
