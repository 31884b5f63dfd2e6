import { corrupt } from "../../base/errors.ts";

/**
 * What to add to a `prefixed` integer, by the number of bytes after its first. Each length starts
 * counting where the shorter one ends.
 */
const BIAS = [0, 0x80, 0x4080, 0x204080, 0x10204080];

/** Reads AGC's integers and strings in turn, and never past the end. */
export class Fields {
  readonly bytes: Uint8Array;
  at: number;

  constructor(bytes: Uint8Array, at = 0) {
    this.bytes = bytes;
    this.at = at;
  }

  get left(): number {
    return this.bytes.length - this.at;
  }

  /**
   * Reads an integer as the directory stores it: a count of bytes, then those bytes, highest first.
   */
  counted(): number {
    const length = this.#byte();
    if (length > 8) throw corrupt("an integer is too long");
    return this.#bigEndian(0, length);
  }

  /**
   * Reads an integer as the index stores it: the first byte's leading one bits count the bytes that
   * follow.
   */
  prefixed(): number {
    const first = this.#byte();
    if (first < 0x80) return first;
    const length = Math.clz32(~(first << 24));
    const value = this.#bigEndian(first & (0x7f >> length), length) + BIAS[length];
    if (length > 4 || value > 0xffffffff) throw corrupt("an integer is too long");
    return value;
  }

  /**
   * Reads the length of a list. Each item takes at least one byte, so a length beyond the bytes
   * left is damage.
   */
  count(): number {
    const count = this.prefixed();
    if (count > this.left) throw cutOff();
    return count;
  }

  /** The bytes before the next zero. */
  string(): Uint8Array {
    const end = this.bytes.indexOf(0, this.at);
    if (end < 0) throw cutOff();
    const string = this.bytes.subarray(this.at, end);
    this.at = end + 1;
    return string;
  }

  take(length: number): Uint8Array {
    if (length > this.left) throw cutOff();
    return this.bytes.subarray(this.at, this.at += length);
  }

  finish(): void {
    if (this.left > 0) throw corrupt("a list is longer than it says");
  }

  #byte(): number {
    if (this.at >= this.bytes.length) throw cutOff();
    return this.bytes[this.at++];
  }

  #bigEndian(high: number, length: number): number {
    let value = high;
    for (let i = 0; i < length; i++) value = value * 256 + this.#byte();
    return value;
  }
}

function cutOff(): Error {
  return corrupt("a list is cut off");
}
