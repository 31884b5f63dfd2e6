import { concat, viewOf } from "../base/bytes.ts";
import { corrupt, hasCode } from "../base/errors.ts";
import { mapAhead, untilAborted } from "../base/iterate.ts";
import { LoadingCache } from "../base/loading_cache.ts";
import type { StoredObject } from "../storage/store.ts";
import { loadDecoder } from "./decoder.ts";
import {
  FRAME_MAGIC,
  isSkippableMagic,
  MAX_FRAME_HEADER,
  parseFrameHeader,
} from "../zstd/frame.ts";
import { FrameIndex } from "./frame_index.ts";
import { readTables } from "./read_tables.ts";
import { type Cursor, type Frames, HELD, walk } from "./walk.ts";

/** A range over more frames than this is streamed in one request, and leaves the cache alone. */
const CACHED_SPAN = 3;

export interface FileOptions {
  cacheSize: number;
  dictionary?: Uint8Array;
  signal?: AbortSignal;
}

export interface DamagedFrame {
  offset: number;
  length: number;
  problem: string;
}

/** Random access to the content of any zstd file, with or without a seek table. */
export class ZstdFile {
  readonly index: FrameIndex;
  readonly #object: StoredObject;
  readonly #frames: Frames;
  readonly #cache: LoadingCache<number, Uint8Array>;
  #lastScan: Promise<unknown> = Promise.resolve();

  static async open(object: StoredObject, options: FileOptions): Promise<ZstdFile> {
    const { cacheSize, dictionary, signal } = options;
    const decoder = await loadDecoder(dictionary);
    const index = new FrameIndex(object.size, await readTables(object, signal));
    if (index.length === 0) {
      const magic = object.size < 4 ? 0 : magicOf(await object.read(0, 4, signal));
      if (magic !== FRAME_MAGIC && !isSkippableMagic(magic)) {
        throw corrupt(`${object.name} is not a zstd file`);
      }
    }
    return new ZstdFile({ object, index, decoder }, cacheSize);
  }

  private constructor(frames: Frames, cacheSize: number) {
    this.index = frames.index;
    this.#object = frames.object;
    this.#frames = frames;
    this.#cache = new LoadingCache(cacheSize, (content) => content.buffer.byteLength + 128);
  }

  /** The length of the content. Without a seek table, this decodes all that is not yet indexed. */
  async size(signal?: AbortSignal): Promise<number> {
    await this.scan(() => true, signal);
    await this.#confirmBefore(Infinity, signal);
    return this.index.size;
  }

  /** Decodes frames and adds them to the index, for as long as `more` returns true. */
  async scan(more: () => boolean, signal?: AbortSignal): Promise<void> {
    if (this.index.complete || !more()) return;
    await this.inTurn(async () => {
      const cursor = { frame: this.index.length };
      // The index jumps ahead when the scan reaches frames that a seek table lists.
      const scanning = (): boolean => !this.index.complete && more();
      if (scanning()) await drain(this.#walk(cursor, this.#object.size, scanning, signal));
    }, signal);
  }

  /** Runs scans one at a time, so that each starts from what the last one learnt. */
  inTurn<T>(scan: () => Promise<T>, signal?: AbortSignal): Promise<T> {
    const previous = this.#lastScan;
    const result = untilAborted(previous, signal).then(scan);
    this.#lastScan = Promise.allSettled([previous, result]).then(() => {});
    return result;
  }

  /**
   * The content from `start` to `end`, or less if it ends sooner. The caller may change the chunks.
   */
  async *chunks(start: number, end: number, signal?: AbortSignal): AsyncGenerator<Uint8Array> {
    const { index } = this;
    const first = start === 0 ? 0 : index.find(start);
    await this.#confirmBefore(first, signal);
    const last = index.find(end - 1);
    const whole = (frame: number): boolean =>
      Math.max(index.sizeOf(frame), index.lengthOf(frame)) <= HELD;
    const few = last < index.length && last - first < CACHED_SPAN;
    const frames = few ? Array.from({ length: last - first + 1 }, (_, i) => first + i) : [];
    const cached = few && frames.every(whole);

    const cursor = { frame: first };
    const more = (): boolean => index.positions[cursor.frame] < end;
    const contents = cached
      ? mapAhead(frames, CACHED_SPAN, (frame) => this.#load(frame, signal))
      : this.#walk(cursor, index.offsets[last + 1] ?? this.#object.size, more, signal);
    let position = index.positions[first];
    for await (const content of contents) {
      const wanted = content.subarray(Math.max(start - position, 0), end - position);
      if (wanted.length > 0) yield cached ? wanted.slice() : wanted;
      // A range that ends exactly with its frame does not return here, so that the frame's checksum
      // is still tested.
      if ((position += content.length) > end) return;
    }
  }

  /** Decodes every frame. Without a seek table, nothing past the first damage can be found. */
  async verify(
    onProgress?: (bytes: number) => void,
    signal?: AbortSignal,
  ): Promise<DamagedFrame[]> {
    const { index } = this;
    const { size } = this.#object;
    const damage: DamagedFrame[] = [];
    let checked = 0;
    for (const cursor = { frame: 0 }; index.offsets[cursor.frame] < size; cursor.frame++) {
      try {
        for await (const content of this.#walk(cursor, size, () => true, signal)) {
          checked += content.length;
          onProgress?.(checked);
        }
      } catch (error) {
        if (!hasCode(error, "corrupt")) throw error;
        const offset = index.offsets[cursor.frame];
        const length = (index.offsets[cursor.frame + 1] ?? size) - offset;
        damage.push({ offset, length, problem: (error.cause as Error).message });
      }
    }
    return damage;
  }

  async *#walk(
    cursor: Cursor,
    endOffset: number,
    more: () => boolean,
    signal?: AbortSignal,
  ): AsyncGenerator<Uint8Array> {
    const offset = this.index.offsets[cursor.frame];
    if (offset >= endOffset) return;
    const chunks = this.#object.stream(offset, endOffset - offset, signal);
    yield* walk(this.#frames, cursor, chunks, more, signal);
  }

  #load(frame: number, signal?: AbortSignal): Promise<Uint8Array> {
    return this.#cache.get(frame, async (shared) => {
      const stored = await this.#object.read(
        this.index.offsets[frame],
        this.index.lengthOf(frame),
        shared,
      );
      const cursor = { frame };
      const contents: Uint8Array[] = [];
      const only = (): boolean => cursor.frame === frame;
      for await (const content of walk(this.#frames, cursor, once(stored), only)) {
        contents.push(content);
      }
      return concat(contents);
    }, signal);
  }

  async #confirmBefore(limit: number, signal?: AbortSignal): Promise<void> {
    const doubts = [...this.index.doubts].filter((frame) => frame < limit);
    if (doubts.length > 0) await drain(mapAhead(doubts, 8, (each) => this.#confirm(each, signal)));
  }

  /**
   * Checks the size that the seek table gives for a frame. The frame's header settles it if it
   * states the same size, and otherwise the frame is decoded.
   */
  async #confirm(frame: number, signal?: AbortSignal): Promise<void> {
    const { index } = this;
    const length = Math.min(MAX_FRAME_HEADER, index.lengthOf(frame));
    const header = await this.#object.read(index.offsets[frame], length, signal);
    const size = isSkippableMagic(magicOf(header)) ? 0 : parseFrameHeader(header).contentSize;
    if (size !== index.sizeOf(frame)) {
      const cursor = { frame };
      await drain(
        this.#walk(cursor, index.offsets[frame + 1], () => cursor.frame === frame, signal),
      );
    }
    index.doubts.delete(frame);
  }
}

function magicOf(bytes: Uint8Array): number {
  return viewOf(bytes).getUint32(0, true);
}

async function* once(bytes: Uint8Array): AsyncGenerator<Uint8Array> {
  yield bytes;
}

async function drain(items: AsyncIterable<unknown>): Promise<void> {
  for await (const _ of items);
}
