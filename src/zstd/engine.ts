import { viewOf } from "../base/bytes.ts";
import { corrupt, GenoseekError } from "../base/errors.ts";
import { builtin, bun, type BunApi, deno } from "../runtime/host.ts";
import { checkFrame } from "./frame.ts";
import { compressWithKept } from "../seekable/kept_encoder.ts";
import { decodeSmall } from "../seekable/small_frames.ts";

/** zstd's settings. The last two override what the level implies. */
export interface Tuning {
  level: number;
  minMatch?: number;
  hashLog?: number;
}

/** Gives `size` bytes to write a result in. */
export type Allocate = (size: number) => Uint8Array;

/** One frame that states its content's size and checksum. */
export function compressFrame(
  content: Uint8Array,
  tuning: Tuning,
  allocate: Allocate = (size) => new Uint8Array(size),
): Uint8Array {
  const quick = deno && compressWithKept(content, tuning, allocate);
  if (quick) return quick;
  // Bun's own call needs no module loaded, but takes only a level and writes no checksum.
  const own = bun && !tuning.minMatch && !tuning.hashLog && tuning.level > 0 ? bun : undefined;
  const checksum = own && checksumInBun(own, content);
  const compressed = own
    ? own.zstdCompressSync(content, tuning)
    : compressWithZlib(content, tuning);
  const frame = allocate(compressed.length + (own ? 4 : 0));
  frame.set(compressed);
  release(compressed);
  if (checksum !== undefined) {
    frame[4] |= 4;
    viewOf(frame).setUint32(frame.length - 4, checksum, true);
  }
  return frame;
}

/**
 * Frees at once what zstd has returned or been given. The next call then gets the same warm memory,
 * where waiting for the collector costs a page fault for every 4 KiB.
 */
export function release({ buffer, length }: Uint8Array): void {
  // Smaller results, and those that do not fill their buffer, may lie in the pool that Buffers share.
  const isAlone = length >= 40 << 10 &&
    (bun || length === buffer.byteLength || length >= (globalThis.Buffer?.poolSize ?? 0) / 2);
  if (isAlone) (buffer as ArrayBuffer).transfer?.(0);
}

function compressWithZlib(content: Uint8Array, tuning: Tuning): Uint8Array {
  const zlib = nativeZstd();
  if (!zlib) throw new GenoseekError("unsupported", "this runtime has no zstd; use Deno or Bun");
  const { constants } = zlib;
  const params = {
    [constants.ZSTD_c_compressionLevel]: tuning.level,
    [constants.ZSTD_c_checksumFlag]: 1,
    ...tuning.minMatch && { [constants.ZSTD_c_minMatch]: tuning.minMatch },
    ...tuning.hashLog && { [constants.ZSTD_c_hashLog]: tuning.hashLog },
  };
  // One output chunk that is large enough saves joining several.
  const chunkSize = content.length + (content.length >> 7) + 128;
  const options = { params, chunkSize, pledgedSrcSize: content.length };
  return zlib.zstdCompressSync(content, options);
}

/**
 * Decodes exactly one frame, and checks its checksum if it has one. Throws `corrupt` on damage, and
 * before it allocates much more than `maxSize` bytes.
 */
export type Decompress = (frame: Uint8Array, maxSize: number) => Uint8Array;

/** The runtime's own decoder, or fzstd where there is none. Only Bun's is quick on small frames. */
export async function loadDecompress(): Promise<Decompress> {
  if (bun) return decompressNative;
  const decompress = hasNativeZstd()
    ? decompressNative
    : await (await import("./portable.ts")).loadPortableDecompress();
  return (frame, maxSize) =>
    decodeSmall(frame, checkBounds(frame, maxSize)) ?? decompress(frame, maxSize);
}

/** Looking would load node:zlib, so a Deno that is known to have it is taken at its word. */
function hasNativeZstd(): boolean {
  const [major, minor] = deno?.version.deno.split(".").map(Number) ?? [0, 0];
  return major > 2 || (major === 2 && minor >= 9) || nativeZstd() !== undefined;
}

function nativeZstd(): typeof import("node:zlib") | undefined {
  const zlib = builtin("node:zlib");
  return typeof zlib?.zstdCompressSync === "function" ? zlib : undefined;
}

function decompressNative(frame: Uint8Array, maxSize: number): Uint8Array {
  const { contentSize, maxContent } = checkBounds(frame, maxSize);
  let content: Uint8Array;
  try {
    content = bun && contentSize !== undefined
      ? bun.zstdDecompressSync(frame)
      : decompressWithZlib(frame, {
        chunkSize: (contentSize ?? Math.min(maxContent, maxSize)) + 64,
        maxOutputLength: Math.max(maxSize, 1),
      });
  } catch (cause) {
    throw corrupt(`a zstd frame does not decode (${(cause as Error).message})`, cause);
  }
  if (content.length > maxSize || content.length !== (contentSize ?? content.length)) {
    throw corrupt("a zstd frame decodes to the wrong length");
  }
  return plain(content);
}

/** The insides of a node:zlib stream, which its own synchronous calls use. */
export interface Engine {
  _handle?: { close(): void } | null;
  _processChunk?(chunk: Uint8Array, flush: number): Uint8Array;
}

/** Deno's `zstdDecompressSync` never frees its decoder after an error, which costs 27 KB each time. */
function decompressWithZlib(
  frame: Uint8Array,
  options: { chunkSize: number; maxOutputLength: number },
): Uint8Array {
  const zlib = nativeZstd()!;
  const engine: Engine = bun ? {} : zlib.createZstdDecompress(options) as Engine;
  const handle = engine._handle;
  if (!handle || !engine._processChunk) return zlib.zstdDecompressSync(frame, options);
  try {
    return engine._processChunk(frame, zlib.constants.ZSTD_e_end);
  } catch (error) {
    try {
      handle.close();
    } catch {
      // A runtime that has closed it already needs no help.
    }
    throw error;
  }
}

/** The largest window that zstd decodes by default. */
export const MAX_WINDOW = 1 << 27;

/** Refuses a frame whose header asks for more memory than its content may need. */
export function checkBounds(frame: Uint8Array, maxSize: number): ReturnType<typeof checkFrame> {
  const header = checkFrame(frame);
  const { contentSize = 0, maxContent, windowSize } = header;
  if (contentSize > Math.min(maxSize, maxContent) || windowSize > MAX_WINDOW) {
    throw corrupt("a zstd frame claims more content than it may hold");
  }
  return header;
}

/** The checksum that a frame of this content has. */
export function checksumInBun({ hash }: BunApi, content: Uint8Array): number {
  return Number(hash.xxHash64(content) & 0xffffffffn);
}

/** Node's Buffer has a `slice` that does not copy, so none may get past this module. */
function plain(bytes: Uint8Array): Uint8Array {
  return new Uint8Array(bytes.buffer, bytes.byteOffset, bytes.length);
}
