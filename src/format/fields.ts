import { corrupt } from "../base/errors.ts";

/** A stretch of an archive's bytes. */
export interface Extent {
  readonly offset: number;
  readonly size: number;
}

/** Where a frame lies in its archive. */
export interface FrameRef extends Extent {
  /** The frame's last two bytes, which are half its checksum. A misplaced frame fails this. */
  readonly check: number;
}

export function checkOf(frame: Uint8Array): number {
  return frame[frame.length - 2] | frame[frame.length - 1] << 8;
}

const encoder = new TextEncoder();
const decoder = new TextDecoder("utf-8", { ignoreBOM: true });

/** Something that was parsed from a frame. */
export interface Parsed {
  /** About how much memory it holds, beyond the frame's content. */
  readonly cost: number;
}

/** Runs a check on a frame's content, and traces any damage that it finds to that frame. */
export type Blame = <T>(check: () => T) => T;

/** Writes the fields of blocks and index pages. docs/format.md defines each kind. */
export class FieldWriter {
  #buffer = new Uint8Array(256);
  #length = 0;
  #offset = 0;
  #cursor = 0;

  /** Begins the content of a frame that will lie at `offset`, over the last one's. */
  start(offset: number): this {
    this.#length = 0;
    this.#offset = this.#cursor = offset;
    return this;
  }

  get content(): Uint8Array {
    return this.#buffer.subarray(0, this.#length);
  }

  #reserve(bytes: number): void {
    if (this.#length + bytes <= this.#buffer.length) return;
    const grown = new Uint8Array((this.#length + bytes) * 2);
    grown.set(this.content);
    this.#buffer = grown;
  }

  fixed(value: number, bytes: number): void {
    this.#reserve(bytes);
    for (let i = 0; i < bytes; i++) this.#buffer[this.#length++] = value >>> (8 * i);
  }

  number(value: number): void {
    this.#reserve(8);
    for (; value > 127; value = Math.floor(value / 128)) {
      this.#buffer[this.#length++] = value % 128 | 128;
    }
    this.#buffer[this.#length++] = value;
  }

  signed(value: number): void {
    this.number(value < 0 ? -2 * value - 1 : 2 * value);
  }

  raw(bytes: Uint8Array): void {
    this.#reserve(bytes.length);
    this.#buffer.set(bytes, this.#length);
    this.#length += bytes.length;
  }

  bytes(bytes: Uint8Array): void {
    this.number(bytes.length);
    this.raw(bytes);
  }

  text(text: string): void {
    this.bytes(encoder.encode(text));
  }

  /** Fields that a reader can pass over. */
  nested(write: (fields: FieldWriter) => void): void {
    const inner = new FieldWriter().start(this.#offset);
    write(inner);
    this.bytes(inner.content);
  }

  /** Offsets are relative, so that frames stay valid when `merge` moves them all. */
  refs(refs: readonly FrameRef[]): void {
    for (const ref of refs) {
      this.signed(ref.offset - this.#cursor);
      this.#cursor = ref.offset + ref.size;
    }
    for (const ref of refs) this.number(ref.size);
    for (const ref of refs) this.fixed(ref.check, 2);
  }
}

/** Reads what FieldWriter wrote. Anything out of bounds is `corrupt`. */
export class FieldReader {
  readonly #content: Uint8Array;
  readonly #offset: number;
  #at = 0;
  #cursor: number;

  /** `offset` is where the frame that holds `content` lies. */
  constructor(content: Uint8Array, offset: number) {
    this.#content = content;
    this.#offset = this.#cursor = offset;
  }

  get remaining(): number {
    return this.#content.length - this.#at;
  }

  fixed(bytes: number): number {
    const field = this.raw(bytes);
    let value = 0;
    for (let i = 0; i < bytes; i++) value |= field[i] << (8 * i);
    return value >>> 0;
  }

  number(max: number = Number.MAX_SAFE_INTEGER): number {
    const content = this.#content;
    let value = 0, byte = 128;
    for (let scale = 1; byte > 127 && scale < 2 ** 56; scale *= 128) {
      if (this.#at === content.length) throw corrupt("a frame ends inside a field");
      byte = content[this.#at++];
      value += (byte & 127) * scale;
    }
    if (byte > 127 || value > max) throw corrupt(`a field holds ${value}, above its limit ${max}`);
    return value;
  }

  /** An array for `count` items. Each takes a byte or more, so a larger count is damage. */
  #arrayFor<T>(count: number): T[] {
    if (count > this.remaining) throw corrupt("a frame ends inside a field");
    return new Array(count);
  }

  numbers(count: number, max: number = Number.MAX_SAFE_INTEGER): number[] {
    const values = this.#arrayFor<number>(count);
    for (let i = 0; i < count; i++) values[i] = this.number(max);
    return values;
  }

  signedNumbers(count: number): number[] {
    const values = this.numbers(count);
    for (let i = 0; i < count; i++) {
      values[i] = values[i] % 2 ? -(values[i] + 1) / 2 : values[i] / 2;
    }
    return values;
  }

  raw(length: number): Uint8Array {
    if (length > this.remaining) throw corrupt("a frame ends inside a field");
    return this.#content.subarray(this.#at, this.#at += length);
  }

  bytes(): Uint8Array {
    return this.raw(this.number());
  }

  text(): string {
    return decoder.decode(this.bytes());
  }

  nested(): FieldReader {
    return new FieldReader(this.bytes(), this.#offset);
  }

  /** A reader of the fields that are left, none of which this one has taken. */
  rest(): FieldReader {
    return new FieldReader(this.#content.subarray(this.#at), this.#offset);
  }

  /** References only point back, so following them always ends. */
  refs(count: number): FrameRef[] {
    const steps = this.signedNumbers(count), sizes = this.numbers(count);
    const refs = this.#arrayFor<FrameRef>(count), checks = this.raw(2 * count);
    for (let i = 0; i < count; i++) {
      const offset = this.#cursor + steps[i];
      this.#cursor = offset + sizes[i];
      if (offset < 0 || this.#cursor > this.#offset) throw corrupt("a reference points nowhere");
      refs[i] = { offset, size: sizes[i], check: checks[2 * i] | checks[2 * i + 1] << 8 };
    }
    return refs;
  }
}
