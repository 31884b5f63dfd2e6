import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import zlib from "node:zlib";
import { memory } from "../../adapters/memory.ts";
import { concat } from "../../src/base/bytes.ts";
import { decompressStream } from "../../src/seekable/stream.ts";
import {
  compressSeekable,
  type CompressSeekableOptions,
  openSeekable,
  type OpenSeekableOptions,
  type SeekableData,
} from "../../src/seekable/mod.ts";
import { Random } from "../support/random.ts";

export const md5 = (data: Uint8Array | string) => createHash("md5").update(data).digest("hex");

export const fixture = (name: string) =>
  new Uint8Array(readFileSync(new URL(`../data/seekable/${name}`, import.meta.url)));

/** Of the content of `reference-library.fa.zst`. */
export const REFERENCE_MD5 = "8e7bfd25a08c319153057f6295e10803";

export const text = (seed: number, length: number) =>
  new TextEncoder().encode(new Random(seed).bases(length, "ACGTACGTACGTN\n"));

/** Long content that is quick to make and to compress, and in which every offset shows. */
export function counting(length: number) {
  const bytes = new Uint8Array(length);
  const view = new DataView(bytes.buffer);
  for (let at = 0; at + 4 <= length; at += 64) view.setUint32(at, at);
  return bytes;
}

export const join = async (chunks: AsyncIterable<Uint8Array>) =>
  concat(await Array.fromAsync(chunks));

export const seekable = (data: SeekableData, options?: CompressSeekableOptions) =>
  join(compressSeekable(data, options));

export const openBytes = (bytes: Uint8Array, options?: OpenSeekableOptions) =>
  openSeekable(memory(bytes), options);

export async function* flow(chunks: Iterable<Uint8Array>) {
  yield* chunks;
}

export const unzstd = (bytes: Uint8Array, dictionary?: Uint8Array) =>
  join(decompressStream(flow(new Random(0).chunks(bytes, 20_000)), { dictionary }));

/** One frame as other tools write them. */
export function plainFrame(content: Uint8Array, { sized = true, checksum = true } = {}) {
  const params = {
    [zlib.constants.ZSTD_c_compressionLevel]: 1,
    [zlib.constants.ZSTD_c_contentSizeFlag]: Number(sized),
    [zlib.constants.ZSTD_c_checksumFlag]: Number(checksum),
  };
  return new Uint8Array(zlib.zstdCompressSync(content, { params, pledgedSrcSize: content.length }));
}

export function flipped(bytes: Uint8Array, at: number) {
  const copy = bytes.slice();
  copy[at < 0 ? bytes.length + at : at] ^= 1;
  return copy;
}
