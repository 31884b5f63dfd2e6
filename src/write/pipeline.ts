import { Buffers } from "../base/buffers.ts";
import { mapAhead } from "../base/iterate.ts";
import { CODECS } from "../codecs/registry.ts";
import { OddLineLog } from "../fasta/odd_lines.ts";
import { nextTurn } from "../runtime/schedule.ts";
import { WorkerPool } from "../runtime/pool.ts";
import type { ArchiveWriter } from "./archive_writer.ts";
import { type Batch, readBatches, type SampleHead } from "./batches.ts";
import { ENCODE_WORKER, encodeBatch, type Encoded, type EncodeTask } from "./encode_task.ts";
import type { Settings } from "./settings.ts";
import type { SampleSource } from "./source.ts";

export interface Job {
  readonly sources: AsyncIterable<SampleSource>;
  readonly settings: Settings;
  readonly writer: ArchiveWriter;
  /** About how many original bytes are to come, where that is known. */
  readonly sizeHint: number | undefined;
  readonly signal: AbortSignal | undefined;
  readonly onNote: ((message: string) => void) | undefined;
  onBatch(batch: { head: SampleHead; first: boolean }, bytes: number): void;
}

/**
 * The write path: sources -> batches of blocks -> encoded blocks (in parallel, in order) -> frames
 * and index pages. Each stage is pulled by the next, so a slow upload slows the input.
 */
export async function* writeArchive(job: Job): AsyncGenerator<Uint8Array> {
  const { settings, writer, signal } = job, { level, frameSize } = settings;
  const buffers = new Buffers();
  const run = (task: EncodeTask): Encoded => encodeBatch(writer.output.compress, task);
  const workers = new WorkerPool(ENCODE_WORKER, run, settings.threads);
  // Above level 3 zstd searches for repeats, which takes many times as long as the rest.
  const effort = CODECS[settings.codec].effort.encode * (level > 3 ? 4 * level : 1);

  async function encode(batch: Batch): Promise<Batch & Encoded & { size: number }> {
    const size = batch.text.length, { blockSize } = batch.plan;
    workers.expect((job.sizeHint ?? 0) * effort * batch.plan.effort);
    const task = { ...batch, level, spendsText: blockSize <= frameSize };
    return { ...batch, size, ...await workers.run(task, effort * batch.plan.effort) };
  }

  /** A block that is too long for its codec's writer is encoded again, at the frame size. */
  function writeBlocks(batch: Batch & Encoded): void {
    const plan = { ...batch.plan, blockSize: frameSize };
    let at = 0;
    for (const block of batch.blocks) {
      const text = batch.text.subarray(at, at += block.size), { scanState } = block;
      if (writer.addBlock(block)) continue;
      run({ ...batch, text, plan, scanState, level, spendsText: true }).blocks.forEach((piece) =>
        writer.addBlock(piece)
      );
    }
  }

  try {
    const batches = readBatches(
      job.sources,
      settings,
      () => writer.codecs[settings.codec].planSample(),
      (size) => buffers.take(size),
    );
    let first = true;
    let oddLines: OddLineLog | undefined;
    for await (const batch of mapAhead(batches, () => workers.depth, encode)) {
      const { head, blocks, text, size, last } = batch;
      signal?.throwIfAborted();
      if (first) writer.startSample(head);
      writeBlocks(batch);
      if (last) writer.endSample();
      if (first) oddLines = new OddLineLog(head.name, batch.oddStart);
      for (const { lines } of blocks) if (lines) oddLines!.addBlock(lines);
      if (last) oddLines!.notes().forEach((note) => job.onNote?.(note));
      buffers.give(text);
      job.onBatch({ head, first }, size);
      first = last;
      const piece = writer.output.take();
      if (piece) yield piece;
      // Workers are heard and fed only between turns. Where matching is the slow stage, this keeps
      // them ahead of it, so that this thread need not encode as well.
      if (workers.depth > 1) await new Promise<void>(nextTurn);
    }
    yield* writer.finish();
  } finally {
    workers.close();
  }
}
