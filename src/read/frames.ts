import { concat } from "../base/bytes.ts";
import { MAX_BLOCK, maxContent, readBlock } from "../codecs/dna/block.ts";
import type { Packed } from "../codecs/dna/decode.ts";
import { FieldReader, type FrameRef } from "../format/fields.ts";
import { decodeScript, type Script } from "../codecs/dna/segments.ts";
import { corrupt, GenoseekError, hasCode } from "../base/errors.ts";
import { LoadingCache } from "../base/loading_cache.ts";
import { type Decompress, release } from "../zstd/engine.ts";
import { nextTurn } from "../runtime/schedule.ts";
import type { LocalFile, StoredObject } from "../storage/store.ts";
import { KIND, type Kind, MAX_PAGE, unwrapPage } from "../format/kinds.ts";
import type { Blame, LoadPage, Parsed } from "../format/table.ts";
import { checkFrameSize, openFrame } from "../format/frame.ts";

/** How often bytes that crossed a network are fetched before damage is blamed on the object. */
export const ATTEMPTS = 5;

const BYTES_PER_TURN = 8 << 20;

/** A local frame that fits is read into this, since a new buffer costs more than decoding it. */
const SCRATCH = 128 << 10;
let scratch: Uint8Array | undefined;

/** A value, and all the memory that it holds. */
interface Sized<T> {
  readonly value: T;
  readonly size: number;
}

/** Damage that has been traced to one frame. */
export class FrameError extends GenoseekError {
  readonly frame: { readonly offset: number; readonly size: number };
  readonly problem: string;

  constructor(archive: string, frame: FrameError["frame"], cause: GenoseekError) {
    const where = `${archive} is damaged in the frame at byte ${frame.offset}`;
    super("corrupt", `${where}: ${cause.message}; verify lists what that affects`, { cause });
    this.frame = frame;
    this.problem = cause.message;
  }
}

/** Bytes that were fetched with a page, because the frames in them are likely to be wanted next. */
export interface Extent {
  readonly offset: number;
  readonly bytes: Uint8Array;
}

/** The bytes of a frame, if `extent` holds them. */
export function within(
  extent: Extent | undefined,
  { offset, size }: FrameError["frame"],
): Uint8Array | undefined {
  if (!extent || offset < extent.offset || offset + size > extent.offset + extent.bytes.length) {
    return undefined;
  }
  return extent.bytes.subarray(offset - extent.offset, offset - extent.offset + size);
}

/** The extent is good until the next call. */
function readToScratch(local: LocalFile, { offset, size }: FrameRef): Extent {
  const bytes = (scratch ??= new Uint8Array(SCRATCH)).subarray(0, size);
  local.readInto(bytes, offset);
  local.assertUnchanged();
  return { offset, bytes };
}

export interface LoadedBlock extends Script, Parsed {
  readonly ref: FrameRef;
  /** Whether its bases have been checked against their CRC. */
  checked: boolean;
  /** All its bases, if it has sources and they have been worked out. */
  resolved?: Packed;
}

/** Fetches, checks, parses and caches the frames of one archive. */
export class Frames {
  readonly object: StoredObject;
  readonly decompress: Decompress;
  readonly #cache: LoadingCache<number, Sized<Parsed> & { check: number }>;

  #spent = 0;
  #pause: Promise<void> | undefined;

  constructor(object: StoredObject, decompress: Decompress, cacheSize: number) {
    this.object = object;
    this.decompress = decompress;
    this.#cache = new LoadingCache(cacheSize, ({ size }) => size);
  }

  /** Runs `decode`, and blames any damage that it finds on the frame. */
  blame<T>(frame: FrameError["frame"], decode: () => T): T {
    try {
      return decode();
    } catch (error) {
      if (!hasCode(error, "corrupt") || error instanceof FrameError) throw error;
      throw new FrameError(this.object.name, frame, error);
    }
  }

  /** Decodes the bytes of a frame. Where they fail, and may have been hurt on the way, it asks again. */
  async fetch<T>(
    frame: FrameError["frame"],
    decode: (bytes: Uint8Array) => T,
    signal?: AbortSignal,
    extent?: Extent,
  ): Promise<T> {
    const { offset, size } = frame;
    let bytes = within(extent, frame) ?? await this.object.read(offset, size, signal);
    for (let attempt = 1;; attempt++) {
      while (this.#pause) await this.#pause;
      try {
        return this.blame(frame, () => decode(bytes));
      } catch (error) {
        if (!hasCode(error, "corrupt") || !this.object.origin || attempt === ATTEMPTS) throw error;
      }
      bytes = await this.readAfresh(offset, size, signal);
    }
  }

  /** Reads past the tail and any shared request. */
  async readAfresh(offset: number, size: number, signal?: AbortSignal): Promise<Uint8Array> {
    const chunks: Uint8Array[] = [];
    for await (const chunk of this.object.stream(offset, size, signal)) chunks.push(chunk);
    return concat(chunks);
  }

  /** Fetches a frame, and makes something to cache of its content, which `parse` may keep. */
  async parse<T extends Parsed>(
    ref: FrameRef,
    { isPage, maxSize, extent }: { isPage?: boolean; maxSize: number; extent: Extent | undefined },
    parse: (content: Uint8Array) => T,
    signal?: AbortSignal,
  ): Promise<Sized<T>> {
    this.blame(ref, () => checkFrameSize(ref.size, maxSize));
    if (this.object.local && ref.size <= SCRATCH && !within(extent, ref)) {
      // With no pause left, `fetch` decodes the frame before anything else can run.
      while (this.#pause) await this.#pause;
      signal?.throwIfAborted();
      extent = readToScratch(this.object.local, ref);
    }
    let own: Uint8Array | undefined;
    if (this.object.readInto && !within(extent, ref)) {
      await this.object.readInto(own = new Uint8Array(ref.size), ref.offset, signal);
      extent = { offset: ref.offset, bytes: own };
    }
    return this.fetch(
      ref,
      (frame) => {
        let content = openFrame(
          this.decompress,
          isPage ? unwrapPage(frame) : frame,
          ref.check,
          maxSize,
        );
        // An extent may be a buffer that is about to be used again.
        const isBorrowed = !own && extent?.bytes.buffer === content.buffer;
        if (isBorrowed || content.buffer.byteLength > content.length + 1024) {
          content = content.slice();
        }
        const value = parse(content);
        if (own && own.buffer !== content.buffer) release(own);
        const size = content.length + value.cost;
        this.#spend(size);
        return { value, size };
      },
      signal,
      extent,
    );
  }

  /**
   * Local reads never wait. Pausing after so many bytes lets timers and signals run, and lets large
   * frames be used and dropped before the next are decoded.
   */
  #spend(bytes: number): void {
    if ((this.#spent += bytes) < BYTES_PER_TURN) return;
    this.#spent = 0;
    this.#pause = new Promise<void>(nextTurn).then(() => this.#pause = undefined);
  }

  /** What `load` gives, which is shared between callers and cached. `slot` tells uses of a frame apart. */
  async cached<T extends Parsed>(
    ref: FrameRef,
    slot: number,
    load: (signal?: AbortSignal) => Promise<Sized<T>>,
    signal?: AbortSignal,
  ): Promise<T> {
    const entry = await this.#cache.get(ref.offset * 8 + slot, async (shared) => {
      return { ...await load(shared), check: ref.check };
    }, signal);
    if (entry.check !== ref.check) {
      throw new FrameError(this.object.name, ref, corrupt("references to it disagree"));
    }
    return entry.value as T;
  }

  /** Reads a page, uncached. */
  page<T extends Parsed>(
    ref: FrameRef,
    kind: Kind,
    parse: (fields: FieldReader, blame: Blame) => T,
    signal?: AbortSignal,
    extent?: Extent,
  ): Promise<Sized<T>> {
    return this.parse(ref, { isPage: true, maxSize: MAX_PAGE, extent }, (content) => {
      const fields = new FieldReader(content, ref.offset);
      if (fields.number() !== kind) throw corrupt("it is not the kind of page that was expected");
      return parse(fields, (check) => this.blame(ref, check));
    }, signal);
  }

  pageLoader(extent: Extent | undefined): LoadPage {
    return (ref, kind, parse, signal) =>
      this.cached(ref, kind, (shared) => this.page(ref, kind, parse, shared, extent), signal);
  }

  block(ref: FrameRef, signal?: AbortSignal, extent?: Extent): Promise<LoadedBlock> {
    const parse = (content: Uint8Array): LoadedBlock => {
      const script = decodeScript(readBlock(content, ref.offset));
      const cost = script.segments.byteLength + script.substitutions.byteLength + 1024;
      return { ...script, ref, checked: false, cost };
    };
    const limits = { maxSize: maxContent(MAX_BLOCK), extent };
    return this.cached(ref, KIND.block, (shared) => this.parse(ref, limits, parse, shared), signal);
  }

  /** The block, if it is in the cache. */
  peekBlock(ref: FrameRef): LoadedBlock | undefined {
    const entry = this.#cache.peek(ref.offset * 8 + KIND.block);
    return entry?.check === ref.check ? entry.value as LoadedBlock : undefined;
  }

  keepResolved(loaded: LoadedBlock, bytes: Uint8Array): void {
    const key = loaded.ref.offset * 8 + KIND.block;
    const entry = this.#cache.peek(key);
    if (entry?.value !== loaded) return;
    loaded.resolved = { bytes, first: 0 };
    this.#cache.set(key, { ...entry, size: entry.size + bytes.length });
  }

  /** Up to `length` bytes that end at `end`. Undefined for a local file, where it saves nothing. */
  async prefetch(end: number, length: number, signal?: AbortSignal): Promise<Extent | undefined> {
    if (!this.object.origin) return undefined;
    const offset = Math.max(0, end - length);
    return { offset, bytes: await this.object.read(offset, end - offset, signal) };
  }
}
