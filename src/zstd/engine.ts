// Whole zstd frames, on the runtime's own zstd where it has one and on libraries elsewhere.
import { viewOf } from "../base/bytes.ts";
import { corrupt } from "../base/errors.ts";
import {
  loadChecksum,
  type NativeZstd,
  nativeZstd,
  release,
  type Tuning,
} from "../runtime/zstd.ts";
import {
  checkBounds,
  headerLength,
  parseFrameHeader,
  storedChecksum,
  writeHeader,
} from "./frame.ts";

/** Gives `size` bytes to write a result in. */
export type Allocate = (size: number) => Uint8Array;

/**
 * Makes one frame that states its content's size and checksum. With no tuning, content that fits
 * one block is stored as it is, which is several times faster to write and to read.
 */
export type Compress = (
  content: Uint8Array,
  tuning: Tuning | undefined,
  allocate?: Allocate,
) => Uint8Array;

/**
 * Decodes exactly one frame, and checks its checksum if it has one. Throws `corrupt` on damage, and
 * before it allocates much more than `maxSize` bytes. The result may be a view of `frame`.
 */
export type Decompress = (frame: Uint8Array, maxSize: number) => Uint8Array;

/** The most content that one block of a frame holds. */
const MAX_RAW = 128 << 10;

export async function loadCompress(): Promise<Compress> {
  const checksum = await loadChecksum();
  const compress = nativeZstd()?.compress ??
    await (await import("./libzstd.ts")).loadWasmCompress();
  return (content, tuning, allocate = (size) => new Uint8Array(size)) => {
    // It is worked out first, because `allocate` may give the memory that `content` lies in.
    const sum = checksum(content);
    let frame: Uint8Array;
    if (!tuning && content.length <= MAX_RAW) {
      const blockAt = headerLength(content.length);
      frame = allocate(blockAt + 3 + content.length + 4);
      // Each of these two may write past its field, into the next.
      writeHeader(viewOf(frame), content.length);
      viewOf(frame).setUint32(blockAt, content.length << 3 | 1, true);
      frame.set(content, blockAt + 3);
    } else {
      const compressed = compress(content, tuning ?? { level: 1 });
      frame = allocate(compressed.length + 4);
      frame.set(compressed);
      release(compressed);
      // Not every engine has a switch for the checksum, which is only this flag and 4 more bytes.
      frame[4] |= 4;
    }
    viewOf(frame).setUint32(frame.length - 4, sum, true);
    return frame;
  };
}

export async function loadDecompress(): Promise<Decompress> {
  const checksum = await loadChecksum();
  const native = nativeZstd();
  const decompress: Decompress = native
    ? (frame, maxSize) => decompressNative(native, frame, maxSize)
    : await (await import("./portable.ts")).loadPortableDecompress();
  return (frame, maxSize) => {
    const content = rawContent(frame, maxSize);
    if (!content) return decompress(frame, maxSize);
    if (checksum(content) === storedChecksum(frame)) return content;
    throw corrupt("a zstd frame does not match its checksum");
  };
}

/** The content of a frame that is one uncompressed block and a checksum. */
function rawContent(frame: Uint8Array, maxSize: number): Uint8Array | undefined {
  const { length: at, contentSize = -1, hasChecksum, dictionaryId } = parseFrameHeader(frame);
  const isRaw = hasChecksum && dictionaryId === 0 && frame.length === at + 3 + contentSize + 4 &&
    contentSize <= Math.min(MAX_RAW, maxSize) &&
    (frame[at] | frame[at + 1] << 8 | frame[at + 2] << 16) === (contentSize << 3 | 1);
  return isRaw ? frame.subarray(at + 3, -4) : undefined;
}

function decompressNative(native: NativeZstd, frame: Uint8Array, maxSize: number): Uint8Array {
  const { contentSize, maxContent } = checkBounds(frame, maxSize);
  let content: Uint8Array;
  try {
    content = native.decompress(frame, contentSize, Math.min(maxContent, maxSize));
  } catch (cause) {
    throw corrupt(`a zstd frame does not decode (${(cause as Error).message})`, cause);
  }
  if (content.length > maxSize || content.length !== (contentSize ?? content.length)) {
    throw corrupt("a zstd frame decodes to the wrong length");
  }
  // Node's Buffer has a `slice` that does not copy, so none may get past this module.
  return new Uint8Array(content.buffer, content.byteOffset, content.length);
}
