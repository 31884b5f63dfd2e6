import { viewOf } from "../base/bytes.ts";
import { corrupt } from "../base/errors.ts";
import { bun } from "../runtime/host.ts";
import { headerLength, parseFrameHeader, storedChecksum, writeHeader } from "../zstd/frame.ts";
import { checksumOfSmall } from "../seekable/small_frames.ts";
import { type Allocate, checksumInBun, compressFrame, type Decompress } from "../zstd/engine.ts";
import { checkOf } from "./fields.ts";
import { workspace } from "../codecs/dna/kernels.ts";

// Packed bases are close to random. Where zstd would gain next to nothing, a frame is one raw block,
// which is written and read here several times faster than a call into zstd returns.

const MAX_RAW = 128 << 10;
/** What a Huffman table and the headers of a compressed block take, about. */
const TABLE_BYTES = 64;

/** A zstd frame of a block's content. It is left raw unless zstd is likely to save `minGain` of it. */
export function frameOf(
  content: Uint8Array,
  level: number,
  minGain: number,
  allocate: Allocate,
): Uint8Array {
  // Above level 3 zstd searches for repeats. Up to there, entropy coding is nearly all it gains.
  if (level > 3) return compressFrame(content, { level }, allocate);
  const { length } = content;
  if (length <= MAX_RAW) {
    const { kernels, at, heap } = workspace(length);
    heap.set(content, at.spare);
    const gain = length < 2 * TABLE_BYTES
      ? 0
      : kernels.likelyGain(at.spare, length) - TABLE_BYTES / length;
    if (gain <= minGain) return rawFrame(content, kernels.checksum(at.spare, length), allocate);
  }
  return compressFrame(content, { level: 1 }, allocate);
}

function rawFrame(content: Uint8Array, checksum: number, allocate: Allocate): Uint8Array {
  const { length } = content;
  const blockAt = headerLength(length);
  const frame = allocate(blockAt + 3 + length + 4);
  const view = viewOf(frame);
  // Each of these may write past its field, into the next.
  writeHeader(view, length);
  view.setUint32(blockAt, length << 3 | 1, true);
  frame.set(content, blockAt + 3);
  view.setUint32(frame.length - 4, checksum, true);
  return frame;
}

/**
 * Decodes a frame that must have a checksum, and be the one that `check` belongs to. The content
 * may be a view of `frame`.
 */
export function openFrame(
  decompress: Decompress,
  frame: Uint8Array,
  check: number,
  maxSize: number,
): Uint8Array {
  const { length, contentSize = -1, hasChecksum } = parseFrameHeader(frame);
  const isRaw = frame.length === length + 3 + contentSize + 4 &&
    contentSize <= Math.min(MAX_RAW, maxSize) &&
    (frame[length] | frame[length + 1] << 8 | frame[length + 2] << 16) === (contentSize << 3 | 1);
  const content = isRaw ? frame.subarray(length + 3, -4) : decompress(frame, maxSize);
  if (isRaw && checksumOf(content) !== storedChecksum(frame)) {
    throw corrupt("a zstd frame does not match its checksum");
  }
  if (!hasChecksum || checkOf(frame) !== check) {
    throw corrupt("it is not the frame that the index expects");
  }
  return content;
}

/** Neither way needs the workspace, which a sweep does without. */
function checksumOf(content: Uint8Array): number {
  return bun ? checksumInBun(bun, content) : checksumOfSmall(content);
}

/** Refuses, before it is read, a frame that is longer than its content could make it. */
export function checkFrameSize(size: number, maxSize: number): void {
  if (size > maxSize + maxSize / 128 + 1024) throw corrupt("it is too long for what it holds");
}
