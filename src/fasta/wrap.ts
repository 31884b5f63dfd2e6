import { writeLatin1 } from "../base/bytes.ts";

/** Lays bases out in lines of `width`, as they come in chunks. */
export class LineWrapper {
  readonly #width: number;
  #column = 0;
  #records = new Uint8Array(0);

  /** A width of 0 puts all the bases on one line. */
  constructor(width: number) {
    this.#width = width || Infinity;
  }

  /** The bases with an LF after each full line, and after the rest too if they are the `last`. */
  wrap(bases: Uint8Array, last: boolean): Uint8Array {
    const room = this.#roomFor(bases.length);
    const text = new Uint8Array(room + bases.length);
    text.set(bases, room);
    return text.subarray(0, this.#spread(text, 0, room, text.length, last));
  }

  /** Whole records, from strings with a character for each byte. The next call overwrites them. */
  records(headers: readonly string[], sequences: readonly string[]): Uint8Array {
    let size = 0;
    sequences.forEach(({ length }, i) =>
      size += headers[i].length + this.#roomFor(length) + length
    );
    if (size > this.#records.length) this.#records = new Uint8Array(2 * size);
    const text = this.#records;
    let length = 0;
    sequences.forEach((bases, i) => {
      length = writeLatin1(headers[i], text, length);
      const start = length + this.#roomFor(bases.length);
      length = this.#spread(text, length, start, writeLatin1(bases, text, start), true);
    });
    return text.subarray(0, length);
  }

  #roomFor(bases: number): number {
    return Math.ceil(bases / this.#width) + 2;
  }

  /**
   * Moves the bases from `start` to `end` down to `to` as lines, and returns where those end. Moving
   * within one buffer needs no view for each line.
   */
  #spread(text: Uint8Array, to: number, start: number, end: number, last: boolean): number {
    while (start < end) {
      const count = Math.min(this.#width - this.#column, end - start);
      text.copyWithin(to, start, start += count);
      to += count;
      if ((this.#column += count) < this.#width) break;
      text[to++] = 10;
      this.#column = 0;
    }
    if (last && this.#column > 0) {
      text[to++] = 10;
      this.#column = 0;
    }
    return to;
  }
}
