import { abortable } from "../base/abortable.ts";
import type { Data } from "./types.ts";
import { GenoseekError } from "../base/errors.ts";
import type { StoredObject } from "../storage/store.ts";
import type { Context } from "./context.ts";

const CHUNK = 1 << 20;

export function isData(data: unknown): data is Data {
  if (typeof data !== "object" || data === null) return false;
  return data instanceof Blob || "getReader" in data || Symbol.asyncIterator in data ||
    Symbol.iterator in data;
}

/** The chunks of `data`. Its source is cancelled if they are not read to the end. */
export async function* readData(data: Data, context: Context): AsyncGenerator<Uint8Array> {
  const { label, signal } = context;
  for await (const chunk of abortable(iterableOf(data), signal)) {
    if (!(chunk instanceof Uint8Array)) {
      throw new GenoseekError(
        "invalid-argument",
        `${label}: chunks of data must be Uint8Arrays, not ${typeof chunk}s; encode text with ` +
          "TextEncoder",
      );
    }
    yield chunk;
  }
}

function iterableOf(data: Data): Iterable<unknown> | AsyncIterable<unknown> {
  if (data instanceof Uint8Array) return slices(data);
  const source = data instanceof Blob ? data.stream() : data;
  if (!("getReader" in source)) return source;
  // Unlike a stream's own iterator, its reader can be cancelled during a read.
  const reader = source.getReader();
  const iterator: AsyncIterator<unknown> = {
    next: () => reader.read() as Promise<IteratorResult<unknown>>,
    return: async () => ({ done: true, value: await reader.cancel() }),
  };
  return { [Symbol.asyncIterator]: () => iterator };
}

function* slices(bytes: Uint8Array): Generator<Uint8Array> {
  for (let at = 0; at < bytes.length; at += CHUNK) yield bytes.subarray(at, at + CHUNK);
}

/** Bun gives a Blob on a pipe an endless or zero size, so neither is believed. */
export function sizeOf(data: Data): number | undefined {
  if (data instanceof Uint8Array) return data.length;
  return data instanceof Blob && data.size > 0 && data.size < Infinity ? data.size : undefined;
}

/** Data that can be read at any position, as an object. */
export async function objectOf(
  data: Data,
  name: string,
  tailLength: number,
): Promise<StoredObject | undefined> {
  const size = sizeOf(data);
  if (size === undefined) return undefined;

  async function read(offset: number, length: number): Promise<Uint8Array> {
    const bytes = data instanceof Uint8Array
      ? new Uint8Array(data.buffer, data.byteOffset, data.length).subarray(offset, offset + length)
      : new Uint8Array(await (data as Blob).slice(offset, offset + length).arrayBuffer());
    if (bytes.length === length) return bytes;
    throw new GenoseekError("changed", `${name} became shorter while it was being read`);
  }

  async function* stream(offset: number, length: number): AsyncGenerator<Uint8Array> {
    for (let at = 0; at < length; at += CHUNK) {
      yield read(offset + at, Math.min(CHUNK, length - at));
    }
  }

  const tail = await read(Math.max(0, size - tailLength), Math.min(size, tailLength));
  return { name, size, version: undefined, tail, read, stream, close: () => Promise.resolve() };
}
