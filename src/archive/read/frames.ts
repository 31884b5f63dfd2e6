import { concat } from "../../bytes.ts";
import { MAX_BLOCK, maxContent, readBlock } from "../../codec/block.ts";
import type { Packed } from "../../codec/decode.ts";
import { FieldReader, type FrameRef } from "../../codec/fields.ts";
import { decodeScript, type Script } from "../../codec/segments.ts";
import { corrupt, GenoseekError, hasCode } from "../../errors.ts";
import { LoadingCache } from "../../loading_cache.ts";
import type { Decompress } from "../../seekable/zstd.ts";
import type { StoredObject } from "../../storage/store.ts";
import { KIND, type Kind, MAX_PAGE, unwrapPage } from "../index/format.ts";
import type { Blame, LoadPage, Parsed } from "../index/table.ts";
import { checkFrameSize, openFrame } from "../../codec/frame.ts";

/** How often bytes that crossed a network are fetched before damage is blamed on the object. */
export const ATTEMPTS = 5;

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
  readonly #cache: LoadingCache<number, { value: Parsed; check: number; size: number }>;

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

  /** The frame's content, uncached. */
  content(
    ref: FrameRef,
    isPage: boolean,
    maxSize: number,
    signal?: AbortSignal,
    extent?: Extent,
  ): Promise<Uint8Array> {
    this.blame(ref, () => checkFrameSize(ref.size, maxSize));
    const open = (frame: Uint8Array): Uint8Array => {
      const content = openFrame(
        this.decompress,
        isPage ? unwrapPage(frame) : frame,
        ref.check,
        maxSize,
      );
      // A view would keep all that was read with it in the cache.
      return content.buffer.byteLength > content.length + 1024 ? content.slice() : content;
    };
    return this.fetch(ref, open, signal, extent);
  }

  /** What `load` gives, which is shared between callers and cached. `slot` tells uses of a frame apart. */
  async cached<T extends Parsed>(
    ref: FrameRef,
    slot: number,
    load: (signal?: AbortSignal) => Promise<{ value: T; size: number }>,
    signal?: AbortSignal,
  ): Promise<T> {
    const entry = await this.#cache.get(ref.offset * 8 + slot, async (shared) => {
      const { value, size } = await load(shared);
      return { value, check: ref.check, size: size + value.cost };
    }, signal);
    if (entry.check !== ref.check) {
      throw new FrameError(this.object.name, ref, corrupt("references to it disagree"));
    }
    return entry.value as T;
  }

  /** Reads a page, uncached. */
  async page<T>(
    ref: FrameRef,
    kind: Kind,
    parse: (fields: FieldReader, blame: Blame) => T,
    signal?: AbortSignal,
    extent?: Extent,
  ): Promise<{ value: T; size: number }> {
    const content = await this.content(ref, true, MAX_PAGE, signal, extent);
    return this.blame(ref, () => {
      const fields = new FieldReader(content, ref.offset);
      if (fields.number() !== kind) throw corrupt("it is not the kind of page that was expected");
      return { value: parse(fields, (check) => this.blame(ref, check)), size: content.length };
    });
  }

  pageLoader(extent: Extent | undefined): LoadPage {
    return (ref, kind, parse, signal) =>
      this.cached(ref, kind, (shared) => this.page(ref, kind, parse, shared, extent), signal);
  }

  block(ref: FrameRef, signal?: AbortSignal, extent?: Extent): Promise<LoadedBlock> {
    return this.cached(ref, KIND.block, async (shared) => {
      const content = await this.content(ref, false, maxContent(MAX_BLOCK), shared, extent);
      const script = this.blame(ref, () => decodeScript(readBlock(content, ref.offset)));
      const cost = script.segments.byteLength + script.substitutions.byteLength + 1024;
      return { value: { ...script, ref, checked: false, cost }, size: content.length };
    }, signal);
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
