import { concat } from "../../bytes.ts";
import { checkOf, FieldWriter, type FrameRef } from "../../codec/fields.ts";
import { GenoseekError } from "../../errors.ts";
import { skippableFrame } from "../../seekable/frame.ts";
import { TableWriter } from "../../seekable/table.ts";
import { compressFrame, type Tuning } from "../../seekable/zstd.ts";
import { INDEX_MAGIC, MAX_PAGE } from "../index/format.ts";
import type { AddPage } from "../index/table_writer.ts";

/** Smaller frames are joined, so that whoever takes the pieces is not flooded with tiny ones. */
const MIN_PIECE = 32 << 10;

/** The end of the archive that is being written: places each frame, and keeps the seek table. */
export class Output {
  readonly table: TableWriter = new TableWriter();
  readonly #fields = new FieldWriter();
  readonly #pageTuning: Tuning;
  #pieces: Uint8Array[] = [];
  #small: Uint8Array[] = [];
  #smallBytes = 0;
  #tableBytes = 0;

  constructor(level: number) {
    this.#pageTuning = { level: Math.max(level, 5) };
  }

  /** The archive's length so far. */
  get offset(): number {
    return this.table.offset + this.#tableBytes;
  }

  addFrame(frame: Uint8Array, contentSize: number): FrameRef {
    const ref = { offset: this.offset, size: frame.length, check: checkOf(frame) };
    this.table.add(frame.length, contentSize);
    this.#push(frame);
    return ref;
  }

  /** Adds a frame whose fields depend on where it lies. */
  addContent(write: (fields: FieldWriter) => Uint8Array, tuning: Tuning): FrameRef {
    const content = write(this.#fields.start(this.offset));
    return this.addFrame(compressFrame(content, tuning), content.length);
  }

  readonly addPage: AddPage = (kind, write) => {
    const fields = this.#fields.start(this.offset);
    fields.number(kind);
    write(fields);
    if (fields.content.length > MAX_PAGE) {
      throw new GenoseekError(
        "limit",
        `an index page needs over ${MAX_PAGE} bytes; split the input`,
      );
    }
    return this.addFrame(
      skippableFrame(INDEX_MAGIC, compressFrame(fields.content, this.#pageTuning)),
      0,
    );
  };

  #push(bytes: Uint8Array): void {
    if (bytes.length >= MIN_PIECE) {
      this.#joinSmall();
      this.#pieces.push(bytes);
    } else {
      this.#small.push(bytes);
      if ((this.#smallBytes += bytes.length) >= MIN_PIECE) this.#joinSmall();
    }
  }

  #joinSmall(): void {
    if (this.#smallBytes > 0) this.#pieces.push(concat(this.#small));
    this.#small = [];
    this.#smallBytes = 0;
  }

  /** The pieces that are ready. */
  take(): Uint8Array[] {
    return this.#pieces.splice(0);
  }

  /** All that is left, and the seek table. */
  finish(): Uint8Array[] {
    for (const bytes of this.table.finish()) {
      this.#push(bytes);
      this.#tableBytes += bytes.length;
    }
    this.#joinSmall();
    return this.take();
  }
}
