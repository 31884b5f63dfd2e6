import process from "node:process";

/** Multiplies the rounds of every fuzz test. */
export const FUZZ_ROUNDS = Number(process.env.GENOSEEK_FUZZ_ROUNDS ?? 1);

/** A seeded generator (mulberry32), so that a failure can be run again. */
export class Random {
  #state: number;

  constructor(seed: number) {
    this.#state = Math.imul(seed + 1, 0x9e3779b1);
  }

  #next(): number {
    let t = this.#state = (this.#state + 0x6d2b79f5) | 0;
    t = Math.imul(t ^ (t >>> 15), t | 1);
    t ^= t + Math.imul(t ^ (t >>> 7), t | 61);
    return (t ^ (t >>> 14)) >>> 0;
  }

  /** From 0 up to, but not including, `limit`. */
  int(limit: number): number {
    return Math.floor(this.#next() / 2 ** 32 * limit);
  }

  chance(probability: number): boolean {
    return this.#next() / 2 ** 32 < probability;
  }

  pick<T>(items: ArrayLike<T>): T {
    return items[this.int(items.length)];
  }

  bytes(length: number): Uint8Array {
    const bytes = new Uint8Array(length);
    for (let i = 0; i < length; i++) bytes[i] = this.#next();
    return bytes;
  }

  bases(length: number, alphabet = "ACGT"): string {
    const bytes = new Uint8Array(length);
    for (let i = 0; i < length; i++) bytes[i] = alphabet.charCodeAt(this.int(alphabet.length));
    return new TextDecoder().decode(bytes);
  }

  /** `bytes` cut at random places, into chunks of 0 to `longest` bytes. */
  chunks(bytes: Uint8Array, longest: number): Uint8Array[] {
    const chunks = [];
    for (let at = 0; at < bytes.length;) {
      chunks.push(bytes.subarray(at, at += this.int(longest + 1)));
    }
    return chunks;
  }

  /** A copy with one bit flipped, one byte set, or the end cut off. */
  mutate(bytes: Uint8Array): Uint8Array {
    const copy = Uint8Array.from(bytes);
    const at = this.int(copy.length);
    const kind = this.int(8);
    if (kind === 0) return copy.subarray(0, at);
    if (kind === 1) copy[at] = this.pick([0, 0x7f, 0x80, 0xff]);
    else copy[at] ^= 1 << this.int(8);
    return copy;
  }
}
