import { corrupt } from "../../base/errors.ts";
import { LoadingCache } from "../../base/loading_cache.ts";
import {
  checkLimit,
  type Container,
  MAX_ITEMS,
  MAX_SEQUENCE,
  type Place,
  wrongSize,
} from "./container.ts";
import { applyDelta, wrongLength } from "./delta.ts";
import type { Params } from "./header.ts";
import { toLetters, tuplesToLetters } from "./symbols.ts";

/** Groups below this have no reference, and hold whole sequences. */
const RAW_GROUPS = 16;
const SEPARATOR = 0xff;
const DIGITS = "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz_#";
/**
 * Only segments longer than this are cached. Shorter ones are quick to rebuild for each read, which
 * leaves the cache's room to the references and packs that they are built from.
 */
const CACHED_LENGTH = 1 << 20;

/**
 * A cached item. It is either bases as ASCII, or a pack: the raw sequences or deltas of several
 * segments, one after another, with the offset at which each ends.
 */
interface Decoded {
  readonly bytes: Uint8Array;
  readonly ends?: readonly number[];
}

/** Fetches and decodes segments by their descriptors. */
export class Segments {
  readonly #container: Container;
  readonly #params: Params;
  readonly #cache: LoadingCache<string, Decoded>;

  constructor(container: Container, params: Params, cacheSize: number) {
    this.#container = container;
    this.#params = params;
    this.#cache = new LoadingCache(
      cacheSize,
      ({ bytes, ends = [] }) => 256 + bytes.length + 8 * ends.length,
    );
  }

  /** The bases as ASCII, on the strand that they were stored on. They must not be changed. */
  async read(group: number, id: number, length: number): Promise<Uint8Array> {
    if (length <= CACHED_LENGTH || isReference(group, id)) return this.#build(group, id, length);
    const build = async () => ({ bytes: await this.#build(group, id, length) });
    return (await this.#cache.get(`${group} ${id} ${length}`, build)).bytes;
  }

  /** The part that holds a segment, or its differences. */
  placeOf(group: number, id: number): Place {
    if (isReference(group, id)) return this.#container.placeOf(streamName(group, "r"), 0);
    return this.#container.placeOf(streamName(group, "d"), this.#inPack(group, id).part);
  }

  async #build(group: number, id: number, length: number): Promise<Uint8Array> {
    const [reference, entry] = await Promise.all([
      group < RAW_GROUPS ? undefined : this.#reference(group),
      isReference(group, id) ? undefined : this.#entry(group, id),
    ]);
    return this.#container.blaming(this.placeOf(group, id), () => {
      checkLimit("segment length", length, MAX_SEQUENCE);
      if (reference && entry) return applyDelta(entry, reference, this.#params.minMatch, length);
      if ((reference ?? entry!).length !== length) throw wrongLength();
      return reference ?? toLetters(entry!);
    });
  }

  #inPack(group: number, id: number): { part: number; entry: number } {
    const { packSize } = this.#params;
    const position = group < RAW_GROUPS ? id : id - 1;
    return { part: Math.floor(position / packSize), entry: position % packSize };
  }

  async #reference(group: number): Promise<Uint8Array> {
    const stream = streamName(group, "r");
    const load = (): Promise<Decoded> =>
      this.#container.read(stream, 0, (data, size) => {
        if (size === 0) return { bytes: toLetters(data) };
        const tuples = isTuples(data);
        const content = this.#unzstd(data, tuples ? size + 1 : size, tuples);
        const bytes = tuples ? tuplesToLetters(content) : toLetters(content);
        if (bytes.length !== size) throw wrongSize();
        return { bytes };
      });
    return (await this.#cache.get(stream, load)).bytes;
  }

  async #entry(group: number, id: number): Promise<Uint8Array> {
    const stream = streamName(group, "d");
    const { part, entry } = this.#inPack(group, id);
    const load = (): Promise<Decoded> =>
      this.#container.read(stream, part, (data, size) => {
        // `data` may be a view of a much larger response, which the cache must not keep alive.
        return splitPack(size === 0 ? data.slice() : this.#unzstd(data, size, false));
      });
    const { bytes, ends = [] } = await this.#cache.get(`${stream}${part}.`, load);
    if (entry < ends.length) return bytes.subarray(entry && ends[entry - 1] + 1, ends[entry]);
    throw this.#container.damaged(this.placeOf(group, id), "a pack lacks a segment");
  }

  /**
   * A compressed part is a zstd frame followed by one marker byte. A part whose metadata is 0 is
   * not compressed, and does not come here.
   */
  #unzstd(data: Uint8Array, size: number, atMost: boolean): Uint8Array {
    return this.#container.unzstd(data.subarray(0, -1), size, MAX_SEQUENCE, atMost);
  }
}

function isReference(group: number, id: number): boolean {
  return group >= RAW_GROUPS && id === 0;
}

function isTuples(data: Uint8Array): boolean {
  const marker = data.at(-1);
  if (marker === 0 || marker === 1) return marker === 1;
  throw corrupt("a reference is packed in an unknown way");
}

function streamName(group: number, kind: "r" | "d"): string {
  let digits = "";
  do digits += DIGITS[group & 63]; while ((group >>>= 6) > 0);
  return `x${digits}${kind}`;
}

function splitPack(bytes: Uint8Array): Decoded {
  const ends: number[] = [];
  for (let end = -1; (end = bytes.indexOf(SEPARATOR, end + 1)) >= 0;) {
    checkLimit("number of segments in a pack", ends.push(end), MAX_ITEMS);
  }
  return { bytes, ends };
}
