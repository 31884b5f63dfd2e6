import { type Block, writeBlock } from "../codecs/dna/block.ts";
import { checkOf, FieldWriter, type FrameRef } from "../format/fields.ts";
import { frameOf } from "../format/frame.ts";
import { GenoseekError } from "../base/errors.ts";
import { skippableFrame } from "../zstd/frame.ts";
import { TableWriter } from "../zstd/table.ts";
import { compressFrame } from "../zstd/engine.ts";
import { INDEX_MAGIC, MAX_PAGE } from "../format/kinds.ts";
import type { AddPage } from "../format/table_writer.ts";

/** Fewer bytes wait for more, so that whoever takes the pieces is not flooded with tiny ones. */
const MIN_PIECE = 128 << 10;

/** The end of the archive that is being written: places each frame, and keeps the seek table. */
export class Output {
  readonly table: TableWriter = new TableWriter();
  readonly #fields = new FieldWriter();
  readonly #pending = new FieldWriter();
  readonly #level: number;
  #tableBytes = 0;

  constructor(level: number) {
    this.#level = level;
  }

  /** The archive's length so far. */
  get offset(): number {
    return this.table.offset + this.#tableBytes;
  }

  addFrame(frame: Uint8Array, contentSize: number): FrameRef {
    this.#pending.raw(frame);
    return this.#place(frame, contentSize);
  }

  #place(frame: Uint8Array, contentSize: number): FrameRef {
    const ref = { offset: this.offset, size: frame.length, check: checkOf(frame) };
    this.table.add(frame.length, contentSize);
    return ref;
  }

  /** A block of a collection, whose fields depend on where it lies. There, every saving is taken. */
  addBlock(block: Block): FrameRef {
    const content = writeBlock(this.#fields.start(this.offset), block);
    return this.#place(
      frameOf(content, this.#level, 0, (size) => this.#pending.extend(size)),
      content.length,
    );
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
    const page = compressFrame(fields.content, { level: Math.max(this.#level, 5) });
    return this.addFrame(skippableFrame(INDEX_MAGIC, page), 0);
  };

  /** The bytes that are ready, if any. They are valid until the next frame is added. */
  take(): Uint8Array | undefined {
    const bytes = this.#pending.content;
    if (bytes.length < MIN_PIECE) return undefined;
    this.#pending.start(0);
    return bytes;
  }

  /** All that is left, and the seek table. */
  finish(): Uint8Array[] {
    const table = this.table.finish();
    for (const bytes of table) this.#tableBytes += bytes.length;
    return [this.#pending.content, ...table];
  }
}
