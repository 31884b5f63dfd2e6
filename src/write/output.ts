import type { FrameSink } from "../codecs/codec.ts";
import { checkOf, FieldWriter, type FrameRef } from "../format/fields.ts";
import { type Sealed, sealFrame, type Unsealed } from "../format/frame.ts";
import type { AddPage } from "../format/table_writer.ts";
import type { Compress } from "../zstd/engine.ts";
import { TableWriter } from "../zstd/table.ts";

/** Fewer bytes wait for more, so that whoever takes the pieces is not flooded with tiny ones. */
const MIN_PIECE = 128 << 10;

/** The end of the archive that is being written: places each frame, and keeps the seek table. */
export class Output implements FrameSink {
  readonly compress: Compress;
  readonly table: TableWriter = new TableWriter();
  readonly #fields = new FieldWriter();
  readonly #pending = new FieldWriter();
  readonly #level: number;
  #tableBytes = 0;

  constructor(compress: Compress, level: number) {
    this.compress = compress;
    this.#level = level;
  }

  /** The archive's length so far. */
  get offset(): number {
    return this.table.offset + this.#tableBytes;
  }

  get dataFrames(): number {
    return this.table.dataFrames;
  }

  seal(unsealed: Unsealed): Sealed {
    return sealFrame(this.compress, unsealed);
  }

  add({ frame, contentSize }: Sealed): FrameRef {
    const ref = { offset: this.offset, size: frame.length, check: checkOf(frame) };
    this.#pending.raw(frame);
    this.table.add(frame.length, contentSize);
    return ref;
  }

  readonly addPage: AddPage = (kind, write) => {
    const fields = this.#fields.start(this.offset);
    fields.number(kind);
    write(fields);
    const tuning = { level: Math.max(this.#level, 5) };
    return this.add(this.seal({ content: fields.content, tuning, isPage: true }));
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
