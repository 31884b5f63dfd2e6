import { GenoseekError } from "../base/errors.ts";
import { locate } from "../storage/locate.ts";
import type { Location, StorageOptions } from "../storage/store.ts";
import { abortable } from "../base/abortable.ts";
import { loadDictionaryCodec } from "../zstd/dictionary.ts";
import { MAX_INDEXED_FRAMES, tooManyFrames } from "./read_tables.ts";
import { TableWriter } from "../zstd/table.ts";
import { loadCompress } from "../zstd/engine.ts";

/** The largest frame that every runtime can read back with a dictionary. */
const MAX_FRAME_SIZE = 128 << 20;

/** Among the chunks given to the writer, ends the current frame. It never makes an empty one. */
export const END_FRAME: unique symbol = Symbol("END_FRAME");

/** Bytes in any of the usual shapes. A chunk is copied before the next is pulled. */
export type SeekableData =
  | Uint8Array
  | Blob
  | ReadableStream<Uint8Array>
  | Iterable<Uint8Array | typeof END_FRAME>
  | AsyncIterable<Uint8Array | typeof END_FRAME>;

export interface CompressSeekableOptions {
  /** 1 to 22, default 3. */
  level?: number;
  /** The most content in one frame. Default 1 MiB, at most 128 MiB. */
  frameSize?: number;
  /** Trained (`zstd --train`) or raw. Reading needs the same one. */
  dictionary?: Uint8Array;
  signal?: AbortSignal;
}

export interface WriteSeekableOptions extends CompressSeekableOptions {
  /** Replaces an existing file. */
  force?: boolean;
  /** Bytes in each uploaded part. */
  partSize?: number;
  storage?: StorageOptions;
}

/**
 * The bytes of a seekable zstd file, for any sink: checksummed frames, then the seek table.
 *
 * ```ts ignore
 * for await (const chunk of compressSeekable([header, END_FRAME, body])) sink.write(chunk);
 * ```
 */
export async function* compressSeekable(
  data: SeekableData,
  { level = 3, frameSize = 1 << 20, dictionary, signal }: CompressSeekableOptions = {},
): AsyncGenerator<Uint8Array> {
  checkRange("level", level, 22);
  checkRange("frameSize", frameSize, MAX_FRAME_SIZE);
  signal?.throwIfAborted();
  const codec = dictionary === undefined ? undefined : await loadDictionaryCodec(dictionary);
  const compress = await loadCompress();
  const table = new TableWriter();
  for await (const content of cutFrames(data, frameSize, signal)) {
    if (table.frames + 1 === MAX_INDEXED_FRAMES) throw tooManyFrames();
    const frame = codec ? await codec.compress(content, level) : compress(content, { level });
    table.add(frame.length, content.length);
    yield frame;
    signal?.throwIfAborted();
  }
  yield* table.finish().filter((piece) => piece.length > 0);
}

/** Writes a seekable zstd file atomically: on any failure the destination stays as it was. */
export async function writeSeekable(
  data: SeekableData,
  location: Location,
  options: WriteSeekableOptions = {},
): Promise<void> {
  const { force = false, partSize, storage, signal } = options;
  const store = await locate(location, storage);
  await store.write(compressSeekable(data, options), { replace: force, partSize, signal });
}

/** Each frame's content, in a buffer that the next one overwrites. */
async function* cutFrames(
  data: SeekableData,
  frameSize: number,
  signal?: AbortSignal,
): AsyncGenerator<Uint8Array> {
  const buffer = new Uint8Array(frameSize);
  let filled = 0;
  for await (const chunk of abortable(chunksOf(data), signal)) {
    if (chunk === END_FRAME) {
      if (filled > 0) yield buffer.subarray(0, filled);
      filled = 0;
      continue;
    }
    if (!(chunk instanceof Uint8Array)) throw notBytes();
    for (let at = 0; at < chunk.length;) {
      const piece = chunk.subarray(at, at + frameSize - filled);
      buffer.set(piece, filled);
      at += piece.length;
      filled = (filled + piece.length) % frameSize;
      if (filled === 0) yield buffer;
    }
  }
  if (filled > 0) yield buffer.subarray(0, filled);
}

function chunksOf(data: SeekableData): Iterable<unknown> | AsyncIterable<unknown> {
  if (data instanceof Uint8Array) return [data];
  if (data instanceof Blob) return data.stream();
  const isObject = typeof data === "object" && data !== null;
  if (isObject && (Symbol.iterator in data || Symbol.asyncIterator in data)) return data;
  throw notBytes();
}

function notBytes(): GenoseekError {
  const problem = "data must be a Uint8Array, a Blob, or a stream or iterable of Uint8Arrays";
  return new GenoseekError("invalid-argument", problem);
}

function checkRange(name: string, value: number, most: number): void {
  if (Number.isInteger(value) && value >= 1 && value <= most) return;
  const problem = `${name} must be a whole number from 1 to ${most}, not ${value}`;
  throw new GenoseekError("invalid-argument", problem);
}
