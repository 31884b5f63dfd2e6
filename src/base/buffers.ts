/**
 * Deno's large buffers begin 16 bytes into a page. On AMD's processors a read from a file to just
 * that place takes four times as long.
 */
const SKEW = 112;

/** Recycles large buffers. A fresh one costs more in page faults than encoding its contents does. */
export class Buffers {
  #free: ArrayBuffer[] = [];

  /** At least `size` bytes, with any contents. */
  take(size: number): Uint8Array {
    const buffer = this.#free.pop();
    if (buffer && buffer.byteLength >= SKEW + size) return new Uint8Array(buffer, SKEW);
    return new Uint8Array(SKEW + 2 ** Math.ceil(Math.log2(Math.max(size, 1024)))).subarray(SKEW);
  }

  /** Takes back the buffer behind `view`. Nothing may use it afterwards. */
  give(view: Uint8Array): void {
    if (this.#free.length < 16) this.#free.push(view.buffer as ArrayBuffer);
  }
}
