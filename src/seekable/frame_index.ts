import { corrupt } from "../base/errors.ts";
import { countBelow } from "../base/search.ts";
import { MAX_INDEXED_FRAMES, type SeekTable, tooManyFrames } from "./read_tables.ts";

/**
 * If more frames than this differ in size from their neighbours, the file is taken to have frames
 * of many sizes on purpose, and none is doubted.
 */
const MAX_DOUBTS = 8;

/**
 * Where the frames of a file lie, as far as that is known. It grows from the start of the file: by
 * a whole seek table where one begins at the next frame, else by each frame that is scanned.
 */
export class FrameIndex {
  /** Where each frame starts in the file, and then where the last ends. */
  readonly offsets: number[] = [0];
  /** Where each frame starts in the decoded content, and then where the last ends. */
  readonly positions: number[] = [0];
  /** Each frame's checksum from the seek table, or -1 if it has none there. */
  readonly checksums: number[] = [];
  /** The frames that have content. */
  readonly filled: number[] = [];
  /**
   * Frames whose size in the table is unlike their neighbours'. A seek table has no checksum, and
   * one wrong size would shift all that follows, so these are confirmed before a read beyond them.
   */
  readonly doubts = new Set<number>();
  readonly #fileSize: number;
  readonly #tablesByStart: Map<number, SeekTable>;
  readonly #tableOffsets: Set<number>;

  constructor(fileSize: number, tables: readonly SeekTable[]) {
    this.#fileSize = fileSize;
    this.#tablesByStart = new Map(tables.map((table) => [table.start, table]));
    this.#tableOffsets = new Set(tables.map((table) => table.offset));
    this.#adoptTables();
  }

  get length(): number {
    return this.checksums.length;
  }

  get complete(): boolean {
    return this.offsets[this.length] === this.#fileSize;
  }

  /** The content of the frames known so far, in bytes. */
  get size(): number {
    return this.positions[this.length];
  }

  sizeOf(frame: number): number {
    return this.positions[frame + 1] - this.positions[frame];
  }

  lengthOf(frame: number): number {
    return this.offsets[frame + 1] - this.offsets[frame];
  }

  /** The frame that holds a position, or `length` if it is beyond those known. */
  find(position: number): number {
    return countBelow(this.length, (frame) => this.positions[frame + 1] <= position);
  }

  /** Records the frame after those known, which has just been decoded. */
  addScanned(length: number, size: number): void {
    // A scan reaches a seek table only if the table's sizes do not add up. Otherwise the index
    // would have taken the table's frames, and the table itself, when the scan came to the first of
    // them.
    if (this.#tableOffsets.has(this.offsets[this.length])) {
      throw corrupt("the seek table does not match the frames");
    }
    this.#add(length, size, -1);
    this.#adoptTables();
  }

  #add(length: number, size: number, checksum: number): void {
    const frame = this.length;
    if (frame === MAX_INDEXED_FRAMES) throw tooManyFrames();
    this.offsets.push(this.offsets[frame] + length);
    this.positions.push(this.positions[frame] + size);
    this.checksums.push(checksum);
    if (size > 0) this.filled.push(frame);
  }

  #adoptTables(): void {
    for (let table; (table = this.#tablesByStart.get(this.offsets[this.length]));) {
      const { start, frames, entries, entryLength, length } = table;
      if (this.length + frames >= MAX_INDEXED_FRAMES) throw tooManyFrames();
      const first = this.length;
      for (let at = 0; at < frames * entryLength; at += entryLength) {
        const checksum = entryLength === 12 ? entries.getUint32(at + 8, true) : -1;
        this.#add(entries.getUint32(at, true), entries.getUint32(at + 4, true), checksum);
      }
      this.#noteDoubts(first);
      this.#add(length, 0, -1);
      this.#tablesByStart.delete(start);
    }
  }

  #noteDoubts(first: number): void {
    const irregular: number[] = [];
    for (let frame = first; frame < this.length; frame++) {
      const size = this.sizeOf(frame);
      if (frame > first && size === this.sizeOf(frame - 1)) continue;
      if (frame + 1 < this.length && size === this.sizeOf(frame + 1)) continue;
      if (irregular.push(frame) > MAX_DOUBTS) return;
    }
    for (const frame of irregular) this.doubts.add(frame);
  }
}
