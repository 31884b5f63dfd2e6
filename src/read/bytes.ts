import { Buffers } from "../base/buffers.ts";
import { hasCode } from "../base/errors.ts";
import { mapAhead } from "../base/iterate.ts";
import { checkFrameSize } from "../format/frame.ts";
import type { Placed } from "../format/page.ts";
import { type BlockRow, BY } from "../format/rows.ts";
import { WorkerPool } from "../runtime/pool.ts";
import { blockRead } from "./bases.ts";
import { DECODE_WORKER, decodeBlocks, type DecodeTask } from "./decode_task.ts";
import type { Frames } from "./frames.ts";
import { type Manifest, readHeaderText, readRecordEnds } from "./manifest.ts";

/** A group closes at this many original bytes, or this many blocks. */
const GROUP_BYTES = 1 << 20;
const GROUP_BLOCKS = 1024;
/** Groups under way for a remote archive, where each waits for a request. */
const REMOTE_DEPTH = 12;
/** Whatever the size of its frames, a read has no more original bytes than this under way. */
const MAX_AHEAD = 64 << 20;

const NO_ENDS = new Int32Array(0);

/** Consecutive blocks of one sample that are fetched and decoded together. */
export type BlockGroup = readonly Placed<BlockRow>[];

/** Turns the blocks of one archive back into their original bytes, on all its threads. */
export class BlockDecoder {
  readonly #buffers = new Buffers();
  readonly #workers: WorkerPool<DecodeTask, { text: Uint8Array }>;
  readonly #frames: Frames;

  constructor(frames: Frames, threads: number | undefined) {
    this.#frames = frames;
    const run = (task: DecodeTask): { text: Uint8Array } => decodeBlocks(frames.decompress, task);
    this.#workers = new WorkerPool(DECODE_WORKER, run, threads);
  }

  /** The read path for files: the blocks that hold bytes `start` to `end`, then those bytes. */
  async *bytes(
    manifest: Manifest,
    start: number,
    end: number,
    reuse: boolean,
    signal?: AbortSignal,
  ): AsyncGenerator<Uint8Array> {
    const decode = async (group: BlockGroup): Promise<[number, Uint8Array]> => [
      group[0].at[BY.size],
      await this.decode(manifest, group, signal),
    ];
    for await (const [offset, text] of this.mapGroups(manifest, start, end, decode, signal)) {
      signal?.throwIfAborted();
      const wanted = text.subarray(Math.max(0, start - offset), end - offset);
      yield reuse ? wanted : wanted.slice();
      this.recycle(text);
    }
  }

  /** Maps the groups that hold bytes `start` to `end`, as many at once as keep the threads busy. */
  async *mapGroups<R>(
    manifest: Manifest,
    start: number,
    end: number,
    map: (group: BlockGroup) => Promise<R>,
    signal?: AbortSignal,
  ): AsyncGenerator<R> {
    this.#workers.expect((end - start) * effortOf(manifest));
    const fewest = this.#frames.object.origin ? REMOTE_DEPTH : 1;
    for await (const rows of manifest.blocks.scan(BY.size, start, end, signal)) {
      const most = MAX_AHEAD / rows.reduce((size, { row }) => Math.max(size, row.size), 0);
      const depth = (): number => Math.min(most, Math.max(fewest, this.#workers.depth));
      yield* mapAhead(groupsOf(rows), depth, map);
    }
  }

  /** The group's original bytes, in a buffer that should be given to `recycle`. */
  async decode(manifest: Manifest, group: BlockGroup, signal?: AbortSignal): Promise<Uint8Array> {
    const task = await this.#prepare(manifest, group, signal);
    try {
      return (await this.#workers.run(task, effortOf(manifest))).text;
    } catch (error) {
      if (!hasCode(error, "corrupt")) throw error;
      return this.#decodeOneByOne(manifest, group, signal);
    }
  }

  recycle(text: Uint8Array): void {
    this.#buffers.give(text);
  }

  close(): void {
    this.#workers.close();
  }

  /** After a failure, this fetches each frame by itself, and so can say which one is damaged. */
  async #decodeOneByOne(
    manifest: Manifest,
    group: BlockGroup,
    signal?: AbortSignal,
  ): Promise<Uint8Array> {
    const { decompress } = this.#frames;
    const text = new Uint8Array(group.reduce((size, { row }) => size + row.size, 0));
    for (const placed of group) {
      const task = await this.#prepare(manifest, [placed], signal);
      const decode = (frames: Uint8Array): unknown => decodeBlocks(decompress, { ...task, frames });
      await this.#frames.fetch(placed.row.ref, decode, signal);
      text.set(task.text, placed.at[BY.size] - group[0].at[BY.size]);
      this.recycle(task.text);
    }
    return text;
  }

  /** Gathers all that decoding the group needs in one buffer, which can then go to any thread. */
  async #prepare(manifest: Manifest, group: BlockGroup, signal?: AbortSignal): Promise<DecodeTask> {
    const { codec } = manifest, rows = group.map(({ row }) => row);
    let stored = 0, headers = 0, borrowed = 0, text = 0;
    for (const row of rows) {
      // UTF-16 can have more bytes of bases than of text.
      const longest = Math.max(row.ref.size, row.bases / 2, row.headerBytes);
      this.#frames.blame(row.ref, () => checkFrameSize(longest, codec.maxContent(row.size)));
      stored += row.ref.size;
      headers += row.headerBytes;
      borrowed += codec.borrowedSize(row);
      text += row.size;
    }
    const buffer = this.#buffers.take(stored + headers + borrowed + text);
    let at = 0;
    const task = {
      codec: manifest.sample.codec,
      rows,
      ends: rows.map((): Int32Array => NO_ENDS),
      frames: buffer.subarray(at, at += stored),
      headers: buffer.subarray(at, at += headers),
      borrowed: buffer.subarray(at, at += borrowed),
      text: buffer.subarray(at, at + text),
    };
    const reads = this.#readFrames(rows, task.frames, signal);
    if (headers > 0) {
      reads.push(readHeaderText(manifest, group[0].at[BY.headerBytes], task.headers, signal));
    }
    at = 0;
    for (const [i, { row, at: { [BY.bases]: first } }] of group.entries()) {
      // A record that ends inside a block is followed there by the next one's header.
      if (row.headerBytes > 0) {
        reads.push(
          readRecordEnds(manifest, first, first + row.bases, signal).then((ends) =>
            void (task.ends[i] = ends)
          ),
        );
      }
      const target = task.borrowed.subarray(at, at += codec.borrowedSize(row));
      if (target.length > 0) reads.push(codec.borrow(blockRead(manifest, row, signal), target));
    }
    await Promise.all(reads);
    return task;
  }

  /** Reads each stretch of adjacent frames at once. */
  #readFrames(
    rows: readonly BlockRow[],
    target: Uint8Array,
    signal?: AbortSignal,
  ): Promise<void>[] {
    const reads: Promise<void>[] = [];
    for (let i = 0, at = 0; i < rows.length;) {
      const { offset } = rows[i].ref;
      let size = 0;
      while (i < rows.length && rows[i].ref.offset === offset + size) size += rows[i++].ref.size;
      reads.push(this.#frames.bytes.readInto(target.subarray(at, at += size), offset, signal));
    }
    return reads;
  }
}

/** A download is slower than any decoding, so a remote archive never counts as heavy work. */
function effortOf({ codec, frames }: Manifest): number {
  return Math.min(codec.effort.decode, frames.object.origin ? 0.5 : Infinity);
}

function* groupsOf(rows: BlockGroup): Generator<BlockGroup> {
  for (let first = 0, end = 0; first < rows.length; first = end) {
    for (let size = 0; end < rows.length && size < GROUP_BYTES && end - first < GROUP_BLOCKS;) {
      size += rows[end++].row.size;
    }
    yield rows.slice(first, end);
  }
}
