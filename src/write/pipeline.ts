import type { Collection } from "../codecs/dna/match/collection.ts";
import { mapAhead } from "../base/iterate.ts";
import { Buffers } from "../base/buffers.ts";
import type { SampleSource } from "./source.ts";
import { Workers } from "../runtime/pool.ts";
import type { ArchiveWriter } from "./archive_writer.ts";
import { type Batch, readBatches, type SampleHead } from "./batches.ts";
import { type Encoded, type EncodeTask, run } from "./encode_task.ts";
import type { Settings } from "./settings.ts";

export interface Job {
  readonly sources: AsyncIterable<SampleSource>;
  readonly settings: Settings;
  readonly writer: ArchiveWriter;
  readonly collection: Collection | undefined;
  /** About how many original bytes are to come, where that is known. */
  readonly sizeHint: number | undefined;
  readonly signal: AbortSignal | undefined;
  onBatch(batch: { head: SampleHead; first: boolean }, bytes: number): void;
}

type EncodedBatch = Batch & Encoded & { size: number };

/**
 * The write path: sources -> batches of blocks -> encoded blocks (in parallel, in order) -> frames
 * and index pages. Each stage is pulled by the next, so a slow upload slows the input.
 */
export async function* writeArchive(job: Job): AsyncGenerator<Uint8Array> {
  const { settings, writer, signal } = job;
  const buffers = new Buffers();
  const workers = new Workers<EncodeTask, Encoded>("encode", run, settings.threads);
  const options = {
    level: settings.level,
    forMatching: !!job.collection,
  };

  // zstd on text, and zstd's search, take several times as long as packing bases does.
  const effort = (settings.codec === "text" ? 4 : 1) * (settings.level > 3 ? settings.level : 1);

  async function encode(batch: Batch): Promise<EncodedBatch> {
    const size = batch.text.length;
    const task = { ...batch, ...options }, work = { bytes: size, effort };
    const encoded = buffers.isNear(batch.text)
      ? workers.runHere(task, work)
      : workers.run(task, batch.text, work);
    return { ...batch, size, ...await encoded };
  }

  let first = true;
  /** In the generator itself, this would take Bun longer to compile than it runs. */
  function write({ head, blocks, text, size, last }: EncodedBatch): Uint8Array | undefined {
    signal?.throwIfAborted();
    if (first) writer.startSample(head);
    blocks.forEach((block) => writer.addBlock(block));
    if (last) writer.endSample();
    buffers.give(text);
    job.onBatch({ head, first }, size);
    first = last;
    return writer.output.take();
  }

  try {
    workers.expect({ bytes: job.sizeHint ?? 0, effort });
    const batches = readBatches(
      job.sources,
      settings,
      (size) => workers.depth === 1 ? buffers.takeNear(size) : buffers.take(size),
    );
    for await (const batch of mapAhead(batches, () => workers.depth, encode)) {
      const piece = write(batch);
      if (piece) yield piece;
    }
    yield* writer.finish();
  } finally {
    workers.close();
    buffers.forfeitNear();
  }
}
