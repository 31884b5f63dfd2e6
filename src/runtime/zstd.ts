import { freeNow } from "./garbage.ts";
import { builtin, bun } from "./host.ts";
import { untilCompiled } from "./wasm.ts";

/** zstd's settings. The last two override what the level implies, where the engine allows. */
export interface Tuning {
  level: number;
  minMatch?: number;
  hashLog?: number;
}

/** The runtime's own zstd. Its results may be Buffers, and its errors are the runtime's. */
export interface NativeZstd {
  /** One frame that states its content's size, and has no checksum. */
  compress(content: Uint8Array, tuning: Tuning): Uint8Array;
  /** Decodes one frame, which states `size` or else has at most `maxSize` bytes of content. */
  decompress(frame: Uint8Array, size: number | undefined, maxSize: number): Uint8Array;
}

const NATIVE: NativeZstd = {
  compress(content, { level, minMatch, hashLog }) {
    // Bun's own function is faster than its node:zlib, but takes only a level.
    if (bun && !minMatch && !hashLog) return bun.zstdCompressSync(content, { level });
    const { constants, zstdCompressSync } = builtin("node:zlib")!;
    const params = {
      [constants.ZSTD_c_compressionLevel]: level,
      ...minMatch && { [constants.ZSTD_c_minMatch]: minMatch },
      ...hashLog && { [constants.ZSTD_c_hashLog]: hashLog },
    };
    // One output chunk that is large enough saves joining several.
    const chunkSize = content.length + (content.length >> 7) + 128;
    return zstdCompressSync(content, { params, chunkSize, pledgedSrcSize: content.length });
  },
  decompress(frame, size, maxSize) {
    if (bun && size !== undefined) return bun.zstdDecompressSync(frame);
    const options = { chunkSize: (size ?? maxSize) + 64, maxOutputLength: Math.max(maxSize, 1) };
    return builtin("node:zlib")!.zstdDecompressSync(frame, options);
  },
};

let works: boolean | undefined;

/**
 * Undefined where the runtime has no zstd. Some versions of Deno have the functions but only throw
 * from them, so the only way to know is to try.
 */
export function nativeZstd(): NativeZstd | undefined {
  try {
    works ??= NATIVE.decompress(NATIVE.compress(Uint8Array.of(7), { level: 1 }), 1, 1)[0] === 7;
  } catch {
    works = false;
  }
  return works ? NATIVE : undefined;
}

/**
 * Frees the buffer of a large result of zstd at once. The next call then reuses that memory, whereas
 * waiting for the garbage collector costs a page fault for every 4 KiB of each result.
 */
export function release({ buffer, length }: Uint8Array): void {
  // Smaller results, and those that do not fill their buffer, may lie in the pool that Buffers share.
  const isAlone = length >= 40 << 10 &&
    (bun || length === buffer.byteLength || length >= (globalThis.Buffer?.poolSize ?? 0) / 2);
  if (isAlone) freeNow(buffer);
}

/** A new instance of the hash library. It keeps as much memory as the longest input it was given. */
export async function loadXxhash(): ReturnType<typeof import("xxhash-wasm").default> {
  return await untilCompiled((await import("xxhash-wasm")).default());
}

/** Gives the checksum of a zstd frame's content: the low 32 bits of its XXH64. */
export async function loadChecksum(): Promise<(content: Uint8Array) => number> {
  const hash = bun?.hash.xxHash64 ?? (await loadXxhash()).h64Raw;
  return (content) => Number(hash(content) & 0xffffffffn);
}
