/** Lays bases out in lines of `width`, as they come in chunks. */
export class LineWrapper {
  readonly #width: number;
  #column = 0;

  /** A width of 0 puts all the bases on one line. */
  constructor(width: number) {
    this.#width = width || Infinity;
  }

  /** The bases with an LF after each full line, and after the rest too if they are the `last`. */
  wrap(bases: Uint8Array, last: boolean): Uint8Array {
    const room = Math.ceil(bases.length / this.#width) + 2;
    const text = new Uint8Array(room + bases.length);
    // Moving within one buffer needs no view for each line.
    text.set(bases, room);
    let length = 0;
    for (let at = room; at < text.length;) {
      const count = Math.min(this.#width - this.#column, text.length - at);
      text.copyWithin(length, at, at += count);
      length += count;
      if ((this.#column += count) < this.#width) break;
      text[length++] = 10;
      this.#column = 0;
    }
    if (last && this.#column > 0) {
      text[length++] = 10;
      this.#column = 0;
    }
    return text.subarray(0, length);
  }
}

/** The same for a whole sequence in a string, which is faster for many short ones. */
export function wrapText(bases: string, width: number): string {
  const step = width || bases.length;
  let text = "";
  for (let at = 0; at < bases.length; at += step) text += `${bases.slice(at, at + step)}\n`;
  return text;
}
