import { viewOf } from "../base/bytes.ts";
import { corrupt, GenoseekError } from "../base/errors.ts";
import { SKIPPABLE_HEADER } from "./frame.ts";

export const TABLE_MAGIC = 0x184d2a5e;
const FOOTER_MAGIC = 0x8f92eab1;
export const FOOTER_LENGTH = 9;
/** The most that zstd's own seekable library reads. */
export const MAX_FRAMES = 1 << 27;
/** An entry with no checksum: the compressed and the decompressed size. */
export const ENTRY_LENGTH = 8;

/** The last bytes of a seekable file, which say how long its seek table is. */
export interface Footer {
  frames: number;
  /** 8, or 12 with checksums. */
  entryLength: number;
  /** The seek table's whole skippable frame, in bytes. */
  tableLength: number;
}

/** Reads the footer from the end of `tail`. Returns undefined if the file has no seek table. */
export function parseFooter(tail: Uint8Array, fileSize: number): Footer | undefined {
  if (tail.length < FOOTER_LENGTH) return undefined;
  const footer = viewOf(tail.subarray(-FOOTER_LENGTH));
  if (footer.getUint32(5, true) !== FOOTER_MAGIC) return undefined;
  const frames = footer.getUint32(0, true);
  const descriptor = footer.getUint8(4);
  const entryLength = descriptor & 0x80 ? 12 : ENTRY_LENGTH;
  const tableLength = SKIPPABLE_HEADER + frames * entryLength + FOOTER_LENGTH;
  if (descriptor & 0x7c || frames > MAX_FRAMES || tableLength > fileSize) {
    throw corrupt("the seek table's footer is damaged");
  }
  return { frames, entryLength, tableLength };
}

/** What comes before the entries of a table of `frames` frames. */
export function tableHeader(frames: number): Uint8Array {
  const header = new Uint8Array(SKIPPABLE_HEADER);
  viewOf(header).setUint32(0, TABLE_MAGIC, true);
  viewOf(header).setUint32(4, frames * ENTRY_LENGTH + FOOTER_LENGTH, true);
  return header;
}

/** What comes after them. The checksum flag stays 0, since each frame has its own checksum. */
export function tableFooter(frames: number): Uint8Array {
  const footer = new Uint8Array(FOOTER_LENGTH);
  viewOf(footer).setUint32(0, frames, true);
  viewOf(footer).setUint32(5, FOOTER_MAGIC, true);
  return footer;
}

/** Collects the sizes of frames as they are written. */
export class TableWriter {
  #entries = new Uint8Array(1024);
  #length = 0;
  /** The bytes that the frames so far take, which is where the next one starts. */
  offset = 0;
  /** How many of the frames have content, which skippable ones do not. */
  dataFrames = 0;

  get frames(): number {
    return this.#length / ENTRY_LENGTH;
  }

  /** The entries so far, as they will be stored. */
  get entries(): Uint8Array {
    return this.#entries.subarray(0, this.#length);
  }

  add(size: number, contentSize: number): void {
    if (this.frames === MAX_FRAMES) {
      throw new GenoseekError("limit", `more than ${MAX_FRAMES} frames; raise --frame-size`);
    }
    if (this.#length === this.#entries.length) {
      const grown = new Uint8Array(this.#length * 2);
      grown.set(this.#entries);
      this.#entries = grown;
    }
    const view = viewOf(this.#entries);
    view.setUint32(this.#length, size, true);
    view.setUint32(this.#length + 4, contentSize, true);
    this.#length += ENTRY_LENGTH;
    this.offset += size;
    if (contentSize > 0) this.dataFrames++;
  }

  /** The seek table, in pieces. */
  finish(): Uint8Array[] {
    return [tableHeader(this.frames), this.entries, tableFooter(this.frames)];
  }
}
