import { viewOf } from "../base/bytes.ts";
import type { Collection } from "../codecs/dna/match/collection.ts";
import { crc32 } from "../runtime/crc32.ts";
import { GenoseekError, quote } from "../base/errors.ts";
import { ENTRY_LENGTH } from "../zstd/table.ts";
import { KIND, SIGNATURE, VERSION } from "../format/kinds.ts";
import { type SampleRow, SAMPLES } from "../format/rows.ts";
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

/** Takes encoded blocks in order, matches them if it has a collection, and builds the index. */
export class ArchiveWriter {
  readonly output: Output;
  readonly #collection: Collection | undefined;
  readonly #samples: PagedWriter<SampleRow>;
  readonly #names = new Set<string>();
  #sample: SampleWriter | undefined;

  constructor(settings: Settings, earlier: readonly Earlier[], collection?: Collection) {
    const output = this.output = new Output(settings.level);
    this.#collection = collection;
    this.#samples = new PagedWriter(SAMPLES, output.addPage);
    if (earlier.length === 0) output.addFrame(SIGNATURE, 0);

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
    this.#sample = new SampleWriter(head, this.output);
    if (head.codec === "dna") this.#collection?.startSample();
  }

  addBlock(encoded: EncodedBlock): void {
    const { body } = encoded;
    if ("frame" in body) {
      return this.#sample!.add(encoded, this.output.addFrame(body.frame, body.contentSize), false);
    }
    const { ref, block } = this.#collection!.store(body, (block) => this.output.addBlock(block));
    this.#sample!.add(encoded, ref, block.sources.length > 0);
  }

  endSample(): void {
    this.#samples.add(this.#sample!.finish());
  }

  /** Writes the root and the seek table, and returns the last pieces. */
  finish(): Uint8Array[] {
    const { output } = this;
    const writeDirectory = this.#samples.finish();
    output.addPage(KIND.root, (fields) => {
      fields.number(VERSION);
      fields.number(output.offset);
      fields.number(output.table.frames);
      fields.fixed(crc32(output.table.entries), 4);
      writeDirectory(fields);
    });
    return output.finish();
  }
}
