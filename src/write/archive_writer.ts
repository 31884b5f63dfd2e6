import type { Codec, Metadata } from "../base/types.ts";
import type { BlockWriter } from "../codecs/codec.ts";
import { CODECS } from "../codecs/registry.ts";
import { KIND, SIGNATURE } from "../format/kinds.ts";
import { writeRootHead } from "../format/root.ts";
import { type SampleRow, SAMPLES, shifted } from "../format/samples.ts";
import { PagedWriter } from "../format/table_writer.ts";
import { type Compress, loadCompress } from "../zstd/engine.ts";
import type { SampleHead } from "./batches.ts";
import type { EncodedBlock } from "./encode_task.ts";
import { Output } from "./output.ts";
import { SampleList } from "./sample_list.ts";
import { SampleWriter } from "./sample_writer.ts";
import type { Settings } from "./settings.ts";

/**
 * New samples' metadata is written once this many have some, or once the archive has grown by this
 * many bytes, so that a cut-off archive loses little of it.
 */
const METADATA_BATCH = 256, METADATA_DISTANCE = 1 << 20;

/** The frames of an archive, which come as they are before all that the writer adds. */
export interface Earlier {
  /** The seek table's entries for those frames. */
  readonly entries: Uint8Array;
  readonly samples: readonly SampleRow[];
  readonly removed: readonly SampleRow[];
  /** The bytes among them that nothing refers to. */
  readonly deadBytes: number;
  /** Their last bytes, which the next parity frame is to protect. */
  readonly openStripe?: Uint8Array;
  /** How many of their other bytes no parity protects. */
  readonly unprotectedBytes: number;
}

/** Takes encoded blocks in order, has their codecs write them, and builds the index. */
export class ArchiveWriter {
  readonly output: Output;
  /** Each codec's writer. */
  readonly codecs: Readonly<Record<Codec, BlockWriter>>;
  readonly samples: SampleList;
  /** The names of earlier samples that a new sample takes the place of, and is not refused for. */
  readonly replaceable: Set<string> = new Set();
  /** The metadata of samples that are still to come, by name. */
  readonly metadata: Map<string, Metadata> = new Map();
  readonly #parity: number;
  #deadBytes = 0;
  #unprotectedBytes = 0;
  /** Where the first sample whose metadata waits began. */
  #waitingSince = 0;
  #current: { sample: SampleWriter; codec: BlockWriter } | undefined;

  /** `isLone` says that the archive is known to get one sample only. */
  static async start(
    settings: Settings,
    earlier: readonly Earlier[],
    isLone: boolean,
  ): Promise<ArchiveWriter> {
    const codecs = {} as Record<Codec, BlockWriter>;
    for (const name of Object.keys(CODECS) as Codec[]) {
      // A codec that was not asked for gets only the files that the other refuses.
      codecs[name] = CODECS[name].startWriter({
        ...settings,
        isLone: isLone || name !== settings.codec,
      });
    }
    return new ArchiveWriter(await loadCompress(), settings, earlier, codecs);
  }

  private constructor(
    compress: Compress,
    settings: Settings,
    earlier: readonly Earlier[],
    codecs: Record<Codec, BlockWriter>,
  ) {
    const output = this.output = new Output(compress, settings.level, settings.parity);
    this.codecs = codecs;
    this.samples = new SampleList(output);
    this.#parity = settings.parity;
    if (earlier.length === 0) output.add({ frame: SIGNATURE, contentSize: 0 });
    for (const { entries, samples, removed, deadBytes, openStripe, unprotectedBytes } of earlier) {
      for (const row of samples) this.samples.add(shifted(row, output.offset));
      for (const row of removed) this.samples.removed.push(shifted(row, output.offset));
      output.passOver(entries, openStripe);
      this.#deadBytes += deadBytes;
      this.#unprotectedBytes += unprotectedBytes;
    }
  }

  /** Throws if a new sample cannot have this name. */
  checkName(name: string): void {
    if (!this.replaceable.has(name)) this.samples.checkFree(name);
  }

  startSample(head: SampleHead): void {
    this.checkName(head.name);
    if (this.samples.waiting === 0) this.#waitingSince = this.output.offset;
    this.#current = { sample: new SampleWriter(head, this.output), codec: this.codecs[head.codec] };
    this.#current.codec.startSample();
  }

  /** Returns false if the block is too long for its codec's writer, and must come in pieces. */
  addBlock(encoded: EncodedBlock): boolean {
    const { sample, codec } = this.#current!;
    const stored = codec.write(encoded.body, this.output);
    if (stored) sample.add(encoded, stored);
    this.output.protect();
    return stored !== undefined;
  }

  endSample(): void {
    const { samples } = this, row = this.#current!.sample.finish();
    if (this.replaceable.delete(row.name)) samples.remove([samples.find(row.name)!]);
    samples.add(row);
    const metadata = this.metadata.get(row.name);
    if (metadata) samples.annotate(row, metadata);
    this.metadata.delete(row.name);
    const isFar = this.output.offset - this.#waitingSince >= METADATA_DISTANCE;
    if (isFar || samples.waiting >= METADATA_BATCH) samples.flush();
    this.output.protect();
  }

  /** Writes the archive's end, and returns the last pieces. */
  finish(): Uint8Array[] {
    const { samples } = this;
    samples.flush();
    const endOffset = this.output.offset;
    const upkeep = {
      deadBytes: this.#deadBytes + samples.outdatedBytes,
      parity: this.#parity,
      unprotectedBytes: this.#parity > 0 ? this.#unprotectedBytes : 0,
    };
    return this.output.finish((output) => {
      // The pages that a read needs come last, where they are fetched along with the root.
      const [removed, live] = [samples.removed, samples.rows].map((rows) => {
        const table = new PagedWriter(SAMPLES, output.addPage);
        for (const row of rows) table.add(row);
        return table.finish();
      });
      output.addPage(KIND.root, (fields) => {
        writeRootHead(fields, output.table, { ...upkeep, endBytes: output.offset - endOffset });
        live(fields);
        removed(fields);
      });
    });
  }
}
