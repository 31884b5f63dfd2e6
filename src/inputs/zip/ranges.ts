import { Reader } from "@zip.js/zip.js/lib/zip-core.js";
import { concat } from "../../base/bytes.ts";
import { GenoseekError } from "../../base/errors.ts";
import type { StoredObject } from "../../storage/store.ts";
import { ByteReader } from "../../base/byte_reader.ts";
import type { Context } from "../context.ts";

/** Reading past this many unwanted bytes is cheaper than another request. */
const MAX_GAP = 1 << 20;
const MAX_DIRECTORY = 256 << 20;

export interface Span {
  start: number;
  end: number;
}

/** Serves zip.js's many small reads from one streamed request for each run of wanted entries. */
export class RangeReader extends Reader<StoredObject> {
  /** The most that one chunk given to zip.js may hold. */
  chunkSize = 1 << 16;
  readonly #object: StoredObject;
  readonly #context: Context;
  #runs: Span[] = [];
  #cursor: (Span & { reader: ByteReader }) | undefined;

  constructor(object: StoredObject, context: Context) {
    super(object);
    this.#object = object;
    this.#context = context;
    this.size = object.size;
  }

  /** Says which spans will be read, in ascending order. */
  expect(spans: readonly Span[]): void {
    for (const { start, end } of spans) {
      const last = this.#runs.at(-1);
      if (last && start - last.end <= MAX_GAP) last.end = end;
      else this.#runs.push({ start, end });
    }
  }

  override async readUint8Array(offset: number, length: number): Promise<Uint8Array> {
    if (Math.min(length, this.size - offset) > MAX_DIRECTORY) {
      const problem =
        `${this.#context.label}: the ZIP's directory is over 256 MiB; unpack it first`;
      throw new GenoseekError("limit", problem);
    }
    const chunks: Uint8Array[] = [];
    for await (const chunk of this.#copies(offset, length)) chunks.push(chunk);
    return concat(chunks);
  }

  override createReadable(
    { offset = 0, size = Infinity }: { offset?: number; size?: number } = {},
  ): ReadableStream<Uint8Array> {
    const chunks = this.#copies(offset, size);
    return new ReadableStream({
      async pull(controller): Promise<void> {
        const { done, value } = await chunks.next();
        if (done) controller.close();
        else controller.enqueue(value);
      },
    }, { highWaterMark: 0 });
  }

  async close(): Promise<void> {
    const cursor = this.#cursor;
    this.#cursor = undefined;
    await cursor?.reader.close();
  }

  /** zip.js asks for what a damaged file says, and expects a short answer past the end. */
  async *chunks(offset: number, length: number): AsyncGenerator<Uint8Array> {
    const { size, tail } = this.#object;
    const end = Math.min(size, offset + length);
    if (offset < 0 || offset >= end) return;
    const tailStart = size - tail.length;
    if (offset >= tailStart) yield tail.subarray(offset - tailStart, end - tailStart);
    else yield* this.#fetch(offset, end);
  }

  /** zip.js queues its chunks, and may decrypt them in place. */
  async *#copies(offset: number, length: number): AsyncGenerator<Uint8Array> {
    for await (const chunk of this.chunks(offset, length)) {
      for (let at = 0; at < chunk.length; at += this.chunkSize) {
        yield new Uint8Array(chunk.subarray(at, at + this.chunkSize));
      }
    }
  }

  async *#fetch(start: number, end: number): AsyncGenerator<Uint8Array> {
    let cursor = this.#cursor;
    if (!cursor || start < cursor.start || start > cursor.start + MAX_GAP || end > cursor.end) {
      await this.close();
      const run = this.#runs.find((run) => run.start <= start && end <= run.end);
      const last = run?.end ?? end;
      const reader = new ByteReader(this.#object.stream(start, last - start, this.#context.signal));
      cursor = this.#cursor = { start, end: last, reader };
    }
    for await (const gap of cursor.reader.chunks(start - cursor.start)) cursor.start += gap.length;
    for await (const chunk of cursor.reader.chunks(end - start)) {
      cursor.start += chunk.length;
      yield chunk;
    }
  }
}
