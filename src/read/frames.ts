import { concat } from "../base/bytes.ts";
import { corrupt, GenoseekError, hasCode } from "../base/errors.ts";
import { LoadingCache } from "../base/loading_cache.ts";
import type { FrameSource, FrameUse } from "../codecs/codec.ts";
import {
  type Blame,
  type Extent,
  FieldReader,
  type FrameRef,
  type Parsed,
} from "../format/fields.ts";
import { checkFrameSize, openFrame, PAGE } from "../format/frame.ts";
import type { Kind } from "../format/kinds.ts";
import type { LoadPage } from "../format/table.ts";
import { nextTurn } from "../runtime/schedule.ts";
import type { StoredObject } from "../storage/store.ts";
import type { Decompress } from "../zstd/engine.ts";
import { FetchedBytes } from "./fetched.ts";

/** How often bytes that crossed a network are fetched before damage is blamed on the object. */
export const ATTEMPTS = 5;

const BYTES_PER_TURN = 8 << 20;

/** Damage that has been traced to one frame. */
export class FrameError extends GenoseekError {
  readonly frame: Extent;
  readonly problem: string;

  constructor(archive: string, frame: Extent, cause: GenoseekError) {
    const where = `${archive} is damaged in the frame at byte ${frame.offset}`;
    super("corrupt", `${where}: ${cause.message}; verify lists what that affects`, { cause });
    this.frame = frame;
    this.problem = cause.message;
  }
}

/** What the cache holds of a frame, and what it was loaded as. */
interface Cached {
  readonly value: Parsed;
  readonly memory: number;
  readonly use: string;
  readonly check: number;
}

/** Fetches, checks, parses and caches the frames of one archive. */
export class Frames implements FrameSource {
  readonly object: StoredObject;
  readonly decompress: Decompress;
  readonly cacheSize: number;
  readonly bytes: FetchedBytes;
  readonly #cache: LoadingCache<number, Cached>;
  #spent = 0;
  #pause: Promise<void> | undefined;

  constructor(object: StoredObject, decompress: Decompress, cacheSize: number) {
    this.object = object;
    this.decompress = decompress;
    this.cacheSize = cacheSize;
    const forBytes = object.origin ? cacheSize / 4 : 0;
    this.bytes = new FetchedBytes(object, forBytes);
    this.#cache = new LoadingCache(cacheSize - forBytes, ({ memory }) => memory);
  }

  blame<T>(frame: Extent, decode: () => T): T {
    try {
      return decode();
    } catch (error) {
      if (!hasCode(error, "corrupt") || error instanceof FrameError) throw error;
      throw new FrameError(this.object.name, frame, error);
    }
  }

  /** Decodes the bytes of a frame. Where they fail, and may have been hurt on the way, it asks again. */
  async fetch<T>(
    frame: Extent,
    decode: (bytes: Uint8Array) => T,
    signal?: AbortSignal,
  ): Promise<T> {
    let bytes = await this.bytes.read(frame, signal);
    for (let attempt = 1;; attempt++) {
      while (this.#pause) await this.#pause;
      try {
        return this.blame(frame, () => decode(bytes));
      } catch (error) {
        if (!hasCode(error, "corrupt") || !this.object.origin || attempt === ATTEMPTS) throw error;
      }
      this.bytes.forget(frame);
      bytes = await this.readAfresh(frame, signal);
    }
  }

  /** Reads from the store itself, and not from the tail, a cache or a shared request. */
  async readAfresh({ offset, size }: Extent, signal?: AbortSignal): Promise<Uint8Array> {
    const chunks: Uint8Array[] = [];
    for await (const chunk of this.object.stream(offset, size, signal)) chunks.push(chunk);
    return concat(chunks);
  }

  /** Fetches bytes that will soon be wanted piece by piece. A local file has no need of that. */
  async prefetch(end: number, size: number, signal?: AbortSignal): Promise<void> {
    const offset = Math.max(0, end - size);
    if (this.object.origin) await this.bytes.read({ offset, size: end - offset }, signal);
  }

  async load<T extends Parsed>(ref: FrameRef, use: FrameUse<T>, signal?: AbortSignal): Promise<T> {
    const cached = await this.#cache.get(
      ref.offset,
      (shared) => this.#parse(ref, use, shared),
      signal,
    );
    if (cached.check === ref.check && cached.use === use.name) return cached.value as T;
    throw new FrameError(this.object.name, ref, corrupt("references to it disagree"));
  }

  peek<T extends Parsed>(ref: FrameRef, use: Pick<FrameUse<T>, "name">): T | undefined {
    const cached = this.#cache.peek(ref.offset);
    return cached?.check === ref.check && cached.use === use.name ? cached.value as T : undefined;
  }

  read(extent: Extent, signal?: AbortSignal): Promise<Uint8Array> {
    return this.bytes.read(extent, signal);
  }

  get healings(): number {
    return 0;
  }

  forget(extent: Extent): boolean {
    this.bytes.forget(extent);
    return this.object.origin !== undefined;
  }

  readonly loadPage: LoadPage = (ref, kind, parse, signal) =>
    this.load(ref, this.pageUse(kind, parse), signal);

  pageUse<T extends Parsed>(
    kind: Kind,
    parse: (fields: FieldReader, blame: Blame) => T,
  ): FrameUse<T> {
    return {
      ...PAGE,
      name: `page ${kind}`,
      parse: (content, ref) => {
        const fields = new FieldReader(content, ref.offset);
        if (fields.number() !== kind) throw corrupt("it is not the kind of page that was expected");
        return parse(fields, (check) => this.blame(ref, check));
      },
    };
  }

  async #parse(ref: FrameRef, use: FrameUse<Parsed>, signal?: AbortSignal): Promise<Cached> {
    this.blame(ref, () => checkFrameSize(ref.size, use.maxSize));
    return await this.fetch(ref, (frame) => {
      let content = openFrame(this.decompress, frame, use, ref.check);
      // A view would keep the whole of a much larger buffer alive.
      if (content.buffer.byteLength > content.length + 1024) content = content.slice();
      const value = use.parse(content, ref), memory = content.length + value.cost;
      this.#spend(memory);
      return { value, memory, use: use.name, check: ref.check };
    }, signal);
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
}
