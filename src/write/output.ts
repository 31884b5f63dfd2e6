import { concat } from "../base/bytes.ts";
import type { FrameSink } from "../codecs/codec.ts";
import { checkOf, FieldWriter, type FrameRef } from "../format/fields.ts";
import { type Sealed, sealFrame, type Unsealed } from "../format/frame.ts";
import { parityFrame, parityFrameSize, shapeFor, STRIPE } from "../format/parity.ts";
import type { AddPage } from "../format/table_writer.ts";
import { listFrames } from "../read/check_frames.ts";
import type { Compress } from "../zstd/engine.ts";
import { TableWriter } from "../zstd/table.ts";

/** Fewer bytes wait for more, so that whoever takes the pieces is not flooded with tiny ones. */
const MIN_PIECE = 128 << 10;
const NOTHING = new Uint8Array(0);

/** The end of the archive that is being written: places each frame, and keeps the seek table. */
export class Output implements FrameSink {
  readonly compress: Compress;
  readonly table: TableWriter = new TableWriter();
  readonly #fields = new FieldWriter();
  readonly #pending = new FieldWriter();
  /** With parity, the bytes since the last parity frame. */
  readonly #stripe = new FieldWriter();
  readonly #level: number;
  readonly #parity: number;
  /** The bytes that `finish` wrote and `table` does not list. */
  #unlisted = 0;

  /** `parity` is a percentage, or 0 for none. */
  constructor(compress: Compress, level: number, parity = 0) {
    this.compress = compress;
    this.#level = level;
    this.#parity = parity;
  }

  /** The archive's length so far. */
  get offset(): number {
    return this.table.offset + this.#unlisted;
  }

  /**
   * Goes past frames that are stored already, which `entries` list. `unprotected` are their last
   * bytes, which the next parity frame is to protect too.
   */
  passOver(entries: Uint8Array, unprotected: Uint8Array = NOTHING): void {
    for (const { size, contentSize } of listFrames(entries)) this.table.add(size, contentSize);
    this.#stripe.start(0).raw(unprotected);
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
    if (this.#parity > 0) this.#stripe.raw(frame);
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

  /** Adds a parity frame if one is due. It is called where a frame may come between two others. */
  protect(): void {
    const before = this.#stripe.content;
    if (before.length < STRIPE) return;
    const frame = parityFrame(shapeFor(before.length, this.#parity), before, NOTHING);
    this.#pending.raw(frame);
    this.table.add(frame.length, 0);
    this.#stripe.start(0);
  }

  /** The bytes that are ready, if any. They are valid until the next frame is added. */
  take(): Uint8Array | undefined {
    const bytes = this.#pending.content;
    if (bytes.length < MIN_PIECE) return undefined;
    this.#pending.start(0);
    return bytes;
  }

  /**
   * All that is left: the last parity frame, the pages that `writeIndex` adds to the output it is
   * given, and the seek table.
   */
  finish(writeIndex: (output: Output) => void): Uint8Array[] {
    const end = this.#parity > 0 ? this.#protectedEnd(writeIndex) : this.#end(writeIndex);
    const pieces = [this.#pending.content, ...end];
    return pieces.filter((piece) => piece.length > 0);
  }

  #end(writeIndex: (output: Output) => void): Uint8Array[] {
    writeIndex(this);
    const table = this.table.finish();
    for (const bytes of table) this.#unlisted += bytes.length;
    return table;
  }

  /**
   * The parity frame protects the index after it, whose offsets depend on the frame's size. So the
   * index is written aside, until it fits the room that the frame was shaped for.
   */
  #protectedEnd(writeIndex: (output: Output) => void): Uint8Array[] {
    const before = this.#stripe.content;
    for (let room = 0;;) {
      const shape = shapeFor(before.length + room, this.#parity);
      const aside = new Output(this.compress, this.#level);
      aside.passOver(this.table.entries);
      aside.table.add(parityFrameSize(shape), 0);
      const after = concat(aside.finish(writeIndex));
      if (before.length + after.length <= shape.dataShards * shape.shardSize) {
        this.#unlisted = aside.offset - this.table.offset;
        return [parityFrame(shape, before, after), after];
      }
      room = after.length + 256;
    }
  }
}
