import { concat } from "../base/bytes.ts";
import { GenoseekError } from "../base/errors.ts";
import { locate } from "../storage/locate.ts";
import { coalesce } from "../storage/coalesce.ts";
import type { Location, StorageOptions } from "../storage/store.ts";
import { ZstdFile } from "./file.ts";

/**
 * The bytes that the first request takes from the file's end. They hold a seek table of 8,000
 * frames.
 */
const TAIL = 96 << 10;
const MAX_READ = 1 << 30;

export interface OpenSeekableOptions {
  /** The trained or raw dictionary that the file was compressed with. */
  dictionary?: Uint8Array;
  /** Bytes of decoded frames to keep. Default 64 MiB. */
  cacheSize?: number;
  storage?: StorageOptions;
  signal?: AbortSignal;
}

/** A frame that has content. Skippable and empty frames are not counted. */
export interface Frame {
  /** From 0. */
  readonly index: number;
  /** Where it lies in the content. */
  readonly offset: number;
  readonly length: number;
  /** Where it lies in the file. */
  readonly storedOffset: number;
  readonly storedLength: number;
}

/** An open zstd file. Any number of calls may run at once. */
export interface SeekableReader extends AsyncDisposable {
  /** The length of the content. A file with no seek table is decoded once to find it. */
  size(options?: { signal?: AbortSignal }): Promise<number>;
  /** Up to 1 GiB of content. A range is cut short at the end; an offset past it is an error. */
  read(offset: number, length: number, options?: { signal?: AbortSignal }): Promise<Uint8Array>;
  /** The same for a range of any length, by default all of it, in chunks. */
  stream(
    options?: { offset?: number; length?: number; signal?: AbortSignal },
  ): AsyncIterable<Uint8Array>;
  frames(options?: { signal?: AbortSignal }): AsyncIterable<Frame>;
  /** The content of one frame. */
  readFrame(index: number, options?: { signal?: AbortSignal }): Promise<Uint8Array>;
  close(): Promise<void>;
}

/**
 * Opens any zstd file for reading by range. One with no seek table is scanned forward as far as
 * the reads go, and the places of its frames are remembered.
 *
 * ```ts ignore
 * await using file = await openSeekable("s3://bucket/reads.fq.zst");
 * const bytes = await file.read(1_000_000, 500);
 * ```
 */
export async function openSeekable(
  location: Location,
  { dictionary, cacheSize = 64 << 20, storage, signal }: OpenSeekableOptions = {},
): Promise<SeekableReader> {
  checkWhole("cacheSize", cacheSize);
  signal?.throwIfAborted();
  const object = await (await locate(location, storage)).open(TAIL, signal);
  try {
    const file = await ZstdFile.open(coalesce(object), { cacheSize, dictionary, signal });
    return createReader(file, () => object.close());
  } catch (error) {
    await object.close();
    throw error;
  }
}

function createReader(file: ZstdFile, release: () => Promise<void>): SeekableReader {
  const { index } = file;
  let closing: Promise<void> | undefined;
  const close = (): Promise<void> => closing ??= release();

  function checkUsable(signal?: AbortSignal): void {
    if (closing) throw new GenoseekError("invalid-argument", "the file is closed");
    signal?.throwIfAborted();
  }

  async function* stream(offset: number, length: number, signal?: AbortSignal) {
    checkUsable(signal);
    checkWhole("offset", offset);
    if (length !== Infinity) checkWhole("length", length);
    yield* file.chunks(offset, offset + length, signal);
    if (index.complete && offset > index.size) {
      const problem = `offset ${offset} is past the end of the content, at ${index.size}`;
      throw new GenoseekError("invalid-argument", problem);
    }
  }

  function read(offset: number, length: number, signal?: AbortSignal): Promise<Uint8Array> {
    const run = (): Promise<Uint8Array> => collect(stream(offset, length, signal));
    return index.complete || offset + length <= index.size ? run() : file.inTurn(run, signal);
  }

  async function findFrame(at: number, ahead: number, signal?: AbortSignal) {
    checkUsable(signal);
    if (at >= index.filled.length) await file.scan(() => index.filled.length <= at + ahead, signal);
    const frame = index.filled.at(at);
    if (frame === undefined) return undefined;
    return {
      index: at,
      offset: index.positions[frame],
      length: index.sizeOf(frame),
      storedOffset: index.offsets[frame],
      storedLength: index.lengthOf(frame),
    };
  }

  return {
    async size({ signal } = {}) {
      checkUsable(signal);
      return await file.size(signal);
    },
    read: (offset, length, { signal } = {}) => read(offset, length, signal),
    stream: ({ offset = 0, length = Infinity, signal } = {}) => stream(offset, length, signal),
    async *frames({ signal } = {}) {
      // Each scan costs a request, so each one doubles the number of frames that are known.
      for (let at = 0, frame; (frame = await findFrame(at, at, signal)); at++) yield frame;
    },
    async readFrame(at, { signal } = {}) {
      checkWhole("index", at);
      const frame = await findFrame(at, 0, signal);
      if (frame) return await read(frame.offset, frame.length, signal);
      throw new GenoseekError("not-found", `no frame ${at} in a file of ${index.filled.length}`);
    },
    close,
    [Symbol.asyncDispose]: close,
  };
}

async function collect(chunks: AsyncIterable<Uint8Array>): Promise<Uint8Array> {
  const all: Uint8Array[] = [];
  let length = 0;
  for await (const chunk of chunks) {
    if ((length += chunk.length) > MAX_READ) {
      throw new GenoseekError("limit", "one read returns at most 1 GiB; use stream()");
    }
    all.push(chunk);
  }
  // A few bytes should not keep their whole frame in memory.
  return all.length === 1 && all[0].buffer.byteLength > length ? all[0].slice() : concat(all);
}

function checkWhole(name: string, value: number): void {
  if (Number.isSafeInteger(value) && value >= 0) return;
  const problem = `${name} must be a whole number from 0, not ${value}`;
  throw new GenoseekError("invalid-argument", problem);
}
