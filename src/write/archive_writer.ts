import { viewOf } from "../base/bytes.ts";
import type { Codec } from "../base/types.ts";
import type { BlockWriter } from "../codecs/codec.ts";
import { CODECS } from "../codecs/registry.ts";
import { writeRootHead } from "../format/root.ts";
import { type Compress, loadCompress } from "../zstd/engine.ts";
import { GenoseekError, quote } from "../base/errors.ts";
import { ENTRY_LENGTH } from "../zstd/table.ts";
import { KIND, SIGNATURE } from "../format/kinds.ts";
import { type SampleRow, SAMPLES } from "../format/samples.ts";
import { PagedWriter } from "../format/table_writer.ts";
import type { SampleHead } from "./batches.ts";
import type { EncodedBlock } from "./encode_task.ts";
import { Output } from "./output.ts";
import { SampleWriter } from "./sample_writer.ts";
import type { Settings } from "./settings.ts";

/** An archive whose bytes come, as they are, before all that the writer adds. */
export interface Earlier {
  /** Its seek table's entries, then one for that table itself. */
  readonly entries: Uint8Array;
  readonly samples: readonly SampleRow[];
}

/** Takes encoded blocks in order, has their codecs write them, and builds the index. */
export class ArchiveWriter {
  readonly output: Output;
  /** Each codec's writer. */
  readonly codecs: Readonly<Record<Codec, BlockWriter>>;
  readonly #samples: PagedWriter<SampleRow>;
  readonly #names = new Set<string>();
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
    const output = this.output = new Output(compress, settings.level);
    this.codecs = codecs;
    this.#samples = new PagedWriter(SAMPLES, output.addPage);
    if (earlier.length === 0) output.add({ frame: SIGNATURE, contentSize: 0 });

    const shifts = earlier.map(({ entries }) => {
      const shift = output.offset;
      const view = viewOf(entries);
      for (let at = 0; at < entries.length; at += ENTRY_LENGTH) {
        output.table.add(view.getUint32(at, true), view.getUint32(at + 4, true));
      }
      return shift;
    });
    earlier.forEach(({ samples }, i) => {
      for (const row of samples) {
        this.#claim(row.name);
        this.#samples.add({
          ...row,
          manifest: { ...row.manifest, offset: row.manifest.offset + shifts[i] },
        });
      }
    });
  }

  /** Throws if the archive has a sample of this name. */
  checkName(name: string): void {
    if (!this.#names.has(name)) return;
    const problem = `the archive would have two samples named ${quote(name)}`;
    throw new GenoseekError("invalid-argument", `${problem}; pack one of them under another name`);
  }

  #claim(name: string): void {
    this.checkName(name);
    this.#names.add(name);
  }

  startSample(head: SampleHead): void {
    this.#claim(head.name);
    this.#current = { sample: new SampleWriter(head, this.output), codec: this.codecs[head.codec] };
    this.#current.codec.startSample();
  }

  /** Returns false if the block is too long for its codec's writer, and must come in pieces. */
  addBlock(encoded: EncodedBlock): boolean {
    const { sample, codec } = this.#current!;
    const stored = codec.write(encoded.body, this.output);
    if (stored) sample.add(encoded, stored);
    return stored !== undefined;
  }

  endSample(): void {
    this.#samples.add(this.#current!.sample.finish());
  }

  /** Writes the root and the seek table, and returns the last pieces. */
  finish(): Uint8Array[] {
    const { output } = this;
    const writeDirectory = this.#samples.finish();
    output.addPage(KIND.root, (fields) => {
      writeRootHead(fields, output.table);
      writeDirectory(fields);
    });
    return output.finish();
  }
}
