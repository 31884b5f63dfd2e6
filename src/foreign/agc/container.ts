import { latin1, viewOf } from "../../base/bytes.ts";
import { corrupt, GenoseekError, hasCode, quote } from "../../base/errors.ts";
import { parseFrameHeader } from "../../zstd/frame.ts";
import { type Decompress, loadDecompress } from "../../zstd/engine.ts";
import type { StoredObject } from "../../storage/store.ts";
import { Fields } from "./fields.ts";

/** The most bytes in the directory, and in each part of the index once it is decoded. */
export const MAX_INDEX = 256 << 20;
/** The most bytes in a segment, and in a part that holds sequence, stored or decoded. */
export const MAX_SEQUENCE = 1 << 30;
/**
 * The most streams, parts, samples, contigs in a batch, or segments in a pack. Each of these is
 * listed in memory.
 */
export const MAX_ITEMS = 16_000_000;
const MAX_STREAM_NAME = 256;
/** The most bytes that the integer before a part's data can take. */
const MAX_METADATA = 9;

export function checkLimit(what: string, value: number, limit: number): void {
  if (value <= limit) return;
  const problem = `the AGC archive's ${what} is ${value}, above the limit of ${limit}`;
  throw new GenoseekError("limit", `${problem}; it may be damaged, or agc itself may read it`);
}

/** A stretch of the file. */
export interface Place {
  readonly offset: number;
  readonly length: number;
}

/** Damage with its place, for `verify` to list. */
export class DamagedPart extends GenoseekError {
  readonly place: Place;
  readonly problem: string;

  constructor(file: string, place: Place, problem: string) {
    super("corrupt", `${file} is damaged at byte ${place.offset}: ${problem}`);
    this.place = place;
    this.problem = problem;
  }
}

/** Parses a part. `metadata` is the integer stored before it, which is usually its decoded size. */
export type ParsePart<T> = (data: Uint8Array, metadata: number) => T;

/** An AGC file as named streams, each a list of parts. */
export class Container {
  readonly #object: StoredObject;
  readonly #decompress: Decompress;
  readonly #directory: Place;
  /** Where each stream's entry starts in `#entries`. */
  readonly #streams = new Map<string, number>();
  /** For each stream its number of parts, then the offset and the length of each. */
  readonly #entries: number[] = [];

  static async open(object: StoredObject, signal?: AbortSignal): Promise<Container> {
    const { name, size } = object;
    const end = size < 8 ? undefined : viewOf(await object.read(size - 8, 8, signal));
    const length = Number(end?.getBigUint64(0, true) ?? 0);
    if (length === 0 || length > size - 8) {
      throw corrupt(`${name} is no AGC archive, or is cut off`);
    }
    checkLimit("directory size", length, MAX_INDEX);
    const directory = { offset: size - 8 - length, length };
    const bytes = await object.read(directory.offset, length, signal);
    const container = new Container(object, await loadDecompress(), directory);
    container.blaming(directory, () => container.#list(new Fields(bytes)));
    return container;
  }

  private constructor(object: StoredObject, decompress: Decompress, directory: Place) {
    this.#object = object;
    this.#decompress = decompress;
    this.#directory = directory;
  }

  /** Where a part lies. The length is that of its data, without the metadata that comes first. */
  placeOf(stream: string, part: number): Place {
    const entry = this.#streams.get(stream);
    if (entry === undefined || part >= this.#entries[entry]) {
      const problem = `the directory lacks part ${part} of stream ${quote(stream)}`;
      throw new DamagedPart(this.#object.name, this.#directory, problem);
    }
    const at = entry + 1 + 2 * part;
    return { offset: this.#entries[at], length: this.#entries[at + 1] };
  }

  async read<T>(
    stream: string,
    part: number,
    parse: ParsePart<T>,
    signal?: AbortSignal,
  ): Promise<T> {
    const place = this.placeOf(stream, part);
    checkLimit("part size", place.length, MAX_SEQUENCE);
    const length = Math.min(MAX_METADATA + place.length, this.#directory.offset - place.offset);
    const fields = new Fields(await this.#object.read(place.offset, length, signal));
    return this.blaming(place, () => {
      const metadata = fields.counted();
      return parse(fields.take(place.length), metadata);
    });
  }

  /** Decodes a frame whose content is `size` bytes, or with `atMost`, no more than that. */
  unzstd(frame: Uint8Array, size: number, limit: number, atMost = false): Uint8Array {
    const mismatch = (actual: number): boolean => atMost ? actual > size : actual !== size;
    if (mismatch(parseFrameHeader(frame).contentSize ?? size)) throw wrongSize();
    checkLimit("decoded part size", size, limit);
    const content = this.#decompress(frame, size);
    if (mismatch(content.length)) throw wrongSize();
    return content.buffer === frame.buffer ? content.slice() : content;
  }

  /** Runs `work`, and reports any damage that it finds as being at `place`. */
  blaming<T>(place: Place, work: () => T): T {
    try {
      return work();
    } catch (error) {
      if (!hasCode(error, "corrupt")) throw error;
      throw this.damaged(place, error.message);
    }
  }

  damaged(place: Place, problem: string): DamagedPart {
    return new DamagedPart(this.#object.name, place, problem);
  }

  #list(fields: Fields): void {
    let allParts = 0;
    for (let streams = fields.counted(); streams > 0; streams--) {
      const name = fields.string();
      if (name.length > MAX_STREAM_NAME) throw corrupt("a stream's name is too long");
      checkLimit("number of streams", this.#streams.size + 1, MAX_ITEMS);
      const known = this.#streams.size;
      this.#streams.set(latin1(name), this.#entries.length);
      if (this.#streams.size === known) throw corrupt("two streams have one name");
      const parts = fields.counted();
      fields.counted(); // The stream's raw size, which AGC leaves at 0.
      this.#entries.push(parts);
      for (let part = 0; part < parts; part++) {
        checkLimit("number of parts", ++allParts, MAX_ITEMS);
        const offset = fields.counted();
        const length = fields.counted();
        if (offset + length > this.#directory.offset) throw corrupt("a part lies outside the file");
        this.#entries.push(offset, length);
      }
    }
    fields.finish();
  }
}

export function wrongSize(): GenoseekError {
  return corrupt("a part does not have its stated size");
}
