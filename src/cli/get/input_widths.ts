import type { Contig, Sample } from "../../base/types.ts";
import type { Archive } from "../../read/archive.ts";

/** A sample up to this size is read through. Of a larger one, only this much is read if that will do. */
const SMALL_SAMPLE = 32 << 20;

/**
 * The bases on the first line of each contig in the original file, which is where samtools wraps.
 * The index does not hold them, so they are counted in the file's own bytes.
 */
export class InputWidths {
  readonly #archive: Archive;
  /** By sample, the width of each contig, or one width for all. */
  readonly #widths = new Map<string, number[] | number>();

  constructor(archive: Archive) {
    this.#archive = archive;
  }

  /** 0 stands for one line. */
  async of(sample: Sample, { index }: Contig, signal?: AbortSignal): Promise<number> {
    const widths = this.#widths.get(sample.name) ?? await this.#measure(sample, signal);
    this.#widths.set(sample.name, widths);
    return typeof widths === "number" ? widths : widths[index] ?? 0;
  }

  async #measure(sample: Sample, signal?: AbortSignal): Promise<number[] | number> {
    const read = (length?: number): Promise<number[]> =>
      firstLineWidths(this.#archive.bytes(sample.name, { length, reuseBuffers: true, signal }));
    if (sample.size > SMALL_SAMPLE) {
      const widest = (await read(64 << 10)).reduce((a, b) => Math.max(a, b), 0);
      for (const width of [widest, 0]) {
        if (await this.#isEven(sample, width, signal)) return width;
      }
    }
    return read();
  }

  /** Whether the file has just the size that it would have with every contig at this width. */
  async #isEven(sample: Sample, width: number, signal?: AbortSignal): Promise<boolean> {
    let text = sample.bases;
    let lines = 0;
    for await (const contig of this.#archive.contigs(sample.name, { signal })) {
      const { name, description, length } = contig;
      text += 1 + name.length + (description === undefined ? 0 : 1 + description.length);
      lines += 1 + (width === 0 ? Math.sign(length) : Math.ceil(length / width));
    }
    return sample.size === text + lines || sample.size === text + 2 * lines;
  }
}

/** For each record of a FASTA file, the bases on its first line that has any. */
async function firstLineWidths(chunks: AsyncIterable<Uint8Array>): Promise<number[]> {
  const widths: number[] = [];
  let state: "header" | "first line" | "rest" = "rest";
  let atLineStart = true;
  for await (const chunk of chunks) {
    for (let at = 0; at < chunk.length; at++) {
      const byte = chunk[at];
      if (byte === 10 || byte === 13) {
        atLineStart = true;
        if (state === "header") state = "first line";
        else if (state === "first line" && widths.at(-1)! > 0) state = "rest";
      } else if (atLineStart && byte === 0x3e) {
        widths.push(0);
        state = "header";
        atLineStart = false;
      } else if (byte > 0 && byte < 0x80) {
        // The other bytes are those of UTF-16 and of byte-order marks.
        atLineStart = false;
        if (state === "first line" && byte > 32) widths[widths.length - 1]++;
      }
    }
  }
  return widths;
}
