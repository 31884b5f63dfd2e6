import { maxContent } from "../codecs/dna/block.ts";
import { hasCode } from "../base/errors.ts";
import { mapAhead } from "../base/iterate.ts";
import { Buffers } from "../base/buffers.ts";
import { type BlockRow, BY } from "../format/rows.ts";
import type { Placed } from "../format/page.ts";
import { Workers } from "../runtime/pool.ts";
import { loadBlock } from "./bases.ts";
import { type DecodeTask, decodeWith, resolvedLength } from "./decode_task.ts";
import { type Frames, within } from "./frames.ts";
import { type Manifest, readHeaderText } from "./manifest.ts";
import { checkFrameSize } from "../format/frame.ts";
import { resolve } from "./resolve.ts";

/** A batch closes at this many original bytes, or this many frames. */
const BATCH_BYTES = 1 << 20;
const BATCH_FRAMES = 1024;
/** Batches under way for a remote archive, where each waits for a request. */
const REMOTE_DEPTH = 12;
/** Whatever the size of its frames, a read has no more original bytes than this under way. */
const MAX_AHEAD = 64 << 20;

export type Batch = readonly Placed<BlockRow>[];

/** Turns the blocks of one archive back into their original bytes, on all its threads. */
export class BlockDecoder {
  readonly #buffers = new Buffers();
  readonly #workers: Workers<DecodeTask, Uint8Array>;
  readonly #frames: Frames;

  constructor(frames: Frames, threads: number | undefined) {
    this.#frames = frames;
    this.#workers = new Workers("decode", decodeWith(frames.decompress), threads);
  }

  /** The read path for files: the blocks that hold bytes `start` to `end`, then those bytes. */
  async *bytes(
    manifest: Manifest,
    start: number,
    end: number,
    reuse: boolean,
    signal?: AbortSignal,
  ): AsyncGenerator<Uint8Array> {
    const decode = async (batch: Batch) => ({
      offset: batch[0].at[BY.size],
      text: await this.decode(manifest, batch, signal),
    });
    for await (const { offset, text } of this.mapBatches(manifest, start, end, decode, signal)) {
      signal?.throwIfAborted();
      const wanted = text.subarray(Math.max(0, start - offset), end - offset);
      yield reuse ? wanted : wanted.slice();
      this.recycle(text);
    }
  }

  /** Starts the workers that decoding so many bytes deserves, and says whether there are any. */
  expect(manifest: Manifest, bytes: number): boolean {
    this.#workers.expect({ bytes, effort: effortOf(manifest) });
    return this.#workers.depth > 1;
  }

  /** Maps the batches that hold bytes `start` to `end`, as many at once as keep the threads busy. */
  async *mapBatches<R>(
    manifest: Manifest,
    start: number,
    end: number,
    map: (batch: Batch) => Promise<R>,
    signal?: AbortSignal,
  ): AsyncGenerator<R> {
    this.expect(manifest, end - start);
    const fewest = this.#frames.object.origin ? REMOTE_DEPTH : 1;
    for await (const rows of manifest.blocks.scan(BY.size, start, end, signal)) {
      const most = MAX_AHEAD / rows.reduce((size, { row }) => Math.max(size, row.size), 0);
      yield* mapAhead(
        batchesOf(rows),
        () => Math.min(most, Math.max(fewest, this.#workers.depth)),
        map,
      );
    }
  }

  /** The batch's original bytes, in a buffer that should be given to `recycle`. */
  async decode(manifest: Manifest, batch: Batch, signal?: AbortSignal): Promise<Uint8Array> {
    const task = await this.#prepare(manifest, batch, signal);
    try {
      const work = { bytes: task.text.length, effort: effortOf(manifest) };
      return await this.#workers.run(task, task.text, work);
    } catch (error) {
      if (!hasCode(error, "corrupt")) throw error;
      return this.#decodeOneByOne(manifest, batch, signal);
    }
  }

  recycle(text: Uint8Array): void {
    this.#buffers.give(text);
  }

  close(): void {
    this.#workers.close();
  }

  /** The slow way, which fetches a frame again if it fails, and can say which one is damaged. */
  async #decodeOneByOne(
    manifest: Manifest,
    batch: Batch,
    signal?: AbortSignal,
  ): Promise<Uint8Array> {
    const run = decodeWith(this.#frames.decompress);
    const text = new Uint8Array(sum(batch, ({ row }) => row.size));
    for (const placed of batch) {
      const task = await this.#prepare(manifest, [placed], signal);
      try {
        await this.#frames.fetch(placed.row.ref, (frames) => run({ ...task, frames }), signal);
        text.set(task.text, placed.at[BY.size] - batch[0].at[BY.size]);
      } finally {
        this.recycle(task.text);
      }
    }
    return text;
  }

  async #prepare(manifest: Manifest, batch: Batch, signal?: AbortSignal): Promise<DecodeTask> {
    const frames = this.#frames;
    const isDna = manifest.sample.codec === "dna";
    const rows: BlockRow[] = [];
    let textBytes = 0, storedBytes = 0, headerBytes = 0, resolvedBytes = 0;
    for (const { row } of batch) {
      const longest = Math.max(row.ref.size, row.bases, row.headerBytes);
      frames.blame(
        row.ref,
        () => checkFrameSize(longest, isDna ? maxContent(row.size) : 2 * row.size),
      );
      rows.push(row);
      textBytes += row.size;
      storedBytes += row.ref.size;
      headerBytes += row.headerBytes;
      if (isDna) resolvedBytes += resolvedLength(row);
    }
    const firstHeader = batch[0].at[BY.headerBytes];
    const size = storedBytes + headerBytes + resolvedBytes + textBytes;
    const buffer = this.#buffers.take(size);
    let at = 0;
    const task = {
      isDna,
      rows,
      frames: buffer.subarray(at, at += storedBytes),
      headers: buffer.subarray(at, at += headerBytes),
      resolved: buffer.subarray(at, at += resolvedBytes),
      text: buffer.subarray(at, size),
    };
    const reads = this.#readFrames(manifest, rows, task.frames, signal);
    if (headerBytes > 0) reads.push(readHeaderText(manifest, firstHeader, task.headers, signal));
    await Promise.all(reads);
    if (resolvedBytes > 0) await resolveAll(frames, task, signal);
    return task;
  }

  /** Reads each stretch of adjacent frames at once. */
  #readFrames(
    { extent }: Manifest,
    rows: readonly BlockRow[],
    target: Uint8Array,
    signal?: AbortSignal,
  ): Promise<void>[] {
    const { object } = this.#frames;
    const reads: Promise<void>[] = [];
    for (let i = 0, at = 0; i < rows.length;) {
      const { offset } = rows[i].ref;
      let size = 0;
      while (i < rows.length && rows[i].ref.offset === offset + size) size += rows[i++].ref.size;
      const part = target.subarray(at, at += size);
      const held = within(extent, { offset, size });
      if (held) part.set(held);
      else if (object.local) object.local.readInto(part, offset);
      else if (object.readInto) reads.push(object.readInto(part, offset, signal));
      else reads.push(object.read(offset, size, signal).then((bytes) => part.set(bytes)));
    }
    return reads;
  }
}

/** Works out the bases of the task's blocks that have sources. */
async function resolveAll(frames: Frames, task: DecodeTask, signal?: AbortSignal): Promise<void> {
  let storedAt = 0, resolvedAt = 0;
  await Promise.all(task.rows.map(async (row) => {
    const bytes = task.frames.subarray(storedAt, storedAt += row.ref.size);
    if (row.state === 0) return;
    const target = task.resolved.subarray(resolvedAt, resolvedAt += resolvedLength(row));
    const loaded = await loadBlock(
      { frames, extent: { offset: row.ref.offset, bytes } },
      row,
      signal,
    );
    await resolve(frames, loaded, 0, row.bases, signal, target);
  }));
}

/** A download is slower than any decoding, so that never counts as heavy work. */
function effortOf({ sample, frames }: Manifest): number {
  return sample.codec === "dna" ? 0.5 : frames.object.origin ? 1 : 3;
}

function sum<T>(items: readonly T[], measure: (item: T) => number): number {
  return items.reduce((total, item) => total + measure(item), 0);
}

function* batchesOf(rows: Batch): Generator<Batch> {
  for (let first = 0, end = 0; first < rows.length; first = end) {
    for (let size = 0; end < rows.length && size < BATCH_BYTES && end - first < BATCH_FRAMES;) {
      size += rows[end++].row.size;
    }
    yield rows.slice(first, end);
  }
}
