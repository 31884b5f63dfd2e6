import { growTo } from "../../runtime/wasm.ts";

/** The kernels read this far to either side of what they are given. */
const MARGIN = 128;
const MIN_CHUNK = 64 << 10;

/** Hands out a WebAssembly memory from the bottom up. What it gives is zero, and is never taken back. */
export class Heap {
  readonly #memory: WebAssembly.Memory;
  #top: number;
  /** Views of the whole memory, which are replaced when it grows. */
  bytes: Uint8Array;
  words: Uint32Array;

  constructor(memory: WebAssembly.Memory, start: number) {
    this.#memory = memory;
    this.#top = start;
    this.bytes = new Uint8Array(memory.buffer);
    this.words = new Uint32Array(memory.buffer);
  }

  /** Returns an address. Pages that are never written to cost no memory. */
  take(size: number): number {
    const address = Math.ceil(this.#top / 64) * 64 + MARGIN, end = address + Math.ceil(size);
    if (end + MARGIN > this.bytes.length) {
      growTo(this.#memory, end + MARGIN + Math.min(end / 4, 16 << 20));
      this.bytes = new Uint8Array(this.#memory.buffer);
      this.words = new Uint32Array(this.#memory.buffer);
    }
    this.#top = end;
    return address;
  }

  /** A copy of the `count` 32-bit numbers at `address`, with their signs. */
  numbers(address: number, count: number): Int32Array {
    return new Int32Array(this.bytes.buffer, address, count).slice();
  }
}

/** One buffer in a heap, which moves and loses its contents when it has to grow. */
export class Scratch {
  readonly #heap: Heap;
  #address = 0;
  #size = -1;

  constructor(heap: Heap) {
    this.#heap = heap;
  }

  /** The address of at least `size` bytes. */
  at(size: number): number {
    if (size > this.#size) {
      this.#address = this.#heap.take(this.#size = Math.max(size, 2 * this.#size));
    }
    return this.#address;
  }
}

/** Small pieces of a heap that are all freed together. What it gives may hold anything. */
export class Arena {
  readonly #heap: Heap;
  readonly #chunks: { address: number; size: number }[] = [];
  #chunk = 0;
  #filled = 0;
  /** The bytes that it has given since it was last emptied. */
  used = 0;

  constructor(heap: Heap) {
    this.#heap = heap;
  }

  take(size: number): number {
    size = Math.ceil(size / 8) * 8;
    while (
      this.#chunk < this.#chunks.length && this.#filled + size > this.#chunks[this.#chunk].size
    ) {
      this.#chunk++;
      this.#filled = 0;
    }
    if (this.#chunk === this.#chunks.length) {
      // Chunks grow with the arena, so that the unused end of each is a small share.
      const chunk = Math.max(size, MIN_CHUNK, Math.min(this.used / 4, 16 << 20));
      this.adopt(this.#heap.take(chunk), chunk);
    }
    this.used += size;
    return this.#chunks[this.#chunk].address + (this.#filled += size) - size;
  }

  /** Takes over memory that is no longer needed for something else. */
  adopt(address: number, size: number): void {
    this.#chunks.push({ address, size });
  }

  empty(): void {
    this.#chunk = this.#filled = this.used = 0;
  }
}
