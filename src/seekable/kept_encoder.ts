// Deno's `zstdCompressSync` sets up a stream and an encoder for each call, which adds half to the
// time of a `dna` block. This keeps one for all of them, by way of the stream's insides.
import { viewOf } from "../base/bytes.ts";
import { builtin } from "../runtime/host.ts";
import { checkFrame, headerLength, storedChecksum, writeHeader } from "../zstd/frame.ts";
import { checksumOfSmall } from "./small_frames.ts";
import type { Allocate, Engine, Tuning } from "../zstd/engine.ts";

/** Between these sizes, level 1 stands for one set of parameters, and makes one block. */
const [ABOVE, BELOW] = [16 << 10, 128 << 10];

/** Null once it has failed. */
let encode: ((content: Uint8Array) => Uint8Array) | null | undefined;

function start(): (content: Uint8Array) => Uint8Array {
  const { constants, createZstdCompress } = builtin("node:zlib")!;
  const params = {
    [constants.ZSTD_c_compressionLevel]: 1,
    [constants.ZSTD_c_checksumFlag]: 1,
    // The encoder is not told the size, from which it would choose these.
    [constants.ZSTD_c_windowLog]: 17,
    [constants.ZSTD_c_hashLog]: 13,
    [constants.ZSTD_c_minMatch]: 6,
  };
  const stream = createZstdCompress({ params, chunkSize: 2 * BELOW });
  const engine = stream as Engine, handle = engine._handle!;
  // A call ends by closing the handle and dropping it, and leaves a listener.
  handle.close = () => {};
  return (content) => {
    engine._handle = handle;
    stream.removeAllListeners("error");
    return engine._processChunk!(content, constants.ZSTD_e_end);
  };
}

/**
 * The frame that `zstdCompressSync` would make. Undefined for other sizes and settings, and from
 * the first result on that is not one whole frame with this content's checksum.
 */
export function compressWithKept(
  content: Uint8Array,
  { level, minMatch, hashLog }: Tuning,
  allocate: Allocate,
): Uint8Array | undefined {
  const size = content.length;
  if (level !== 1 || minMatch || hashLog || size <= ABOVE || size >= BELOW) return undefined;
  const body = encode === null ? undefined : blocksAndChecksum(content);
  if (!body) return void (encode = null);
  const frame = allocate(headerLength(size) + body.length);
  writeHeader(viewOf(frame), size);
  frame.set(body, headerLength(size));
  return frame;
}

function blocksAndChecksum(content: Uint8Array): Uint8Array | undefined {
  try {
    const frame = (encode ??= start())(content);
    const { length, hasChecksum } = checkFrame(frame);
    const isSound = hasChecksum && storedChecksum(frame) === checksumOfSmall(content);
    if (isSound) return frame.subarray(length);
  } catch {
    // The usual call will do.
  }
}
