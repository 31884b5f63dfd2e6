import { viewOf } from "../base/bytes.ts";
import { corrupt } from "../base/errors.ts";

export const FRAME_MAGIC = 0xfd2fb528;
/** The magic number and the length that come before a skippable frame's payload. */
export const SKIPPABLE_HEADER = 8;
/** The longest frame header, magic number included. */
export const MAX_FRAME_HEADER = 18;

export function isSkippableMagic(magic: number): boolean {
  return magic >>> 4 === 0x184d2a5;
}

/** A frame that zstd decoders pass over. */
export function skippableFrame(magic: number, payload: Uint8Array): Uint8Array {
  const frame = new Uint8Array(SKIPPABLE_HEADER + payload.length);
  viewOf(frame).setUint32(0, magic, true);
  viewOf(frame).setUint32(4, payload.length, true);
  frame.set(payload, SKIPPABLE_HEADER);
  return frame;
}

/** The length of the header that `writeHeader` writes. */
export function headerLength(contentSize: number): number {
  return contentSize < 256 ? 6 : contentSize < 256 + 65536 ? 7 : 9;
}

/** Begins a frame of one segment, with a checksum. It may write 3 bytes past the header. */
export function writeHeader(frame: DataView, contentSize: number): void {
  const sizeFlag = Math.log2(headerLength(contentSize) - 5);
  frame.setUint32(0, FRAME_MAGIC, true);
  frame.setUint8(4, sizeFlag << 6 | 0x24);
  frame.setUint32(5, sizeFlag === 1 ? contentSize - 256 : contentSize, true);
}

/** RFC 8878, section 3.1.1.1. */
export interface FrameHeader {
  /** In bytes, magic number included. */
  length: number;
  contentSize: number | undefined;
  windowSize: number;
  /** 0 for none. */
  dictionaryId: number;
  hasChecksum: boolean;
}

export function parseFrameHeader(bytes: Uint8Array): FrameHeader {
  if (bytes.length < 6 || littleEndian(bytes, 0, 4) !== FRAME_MAGIC || bytes[4] & 8) {
    throw corrupt("no zstd frame starts here");
  }
  const descriptor = bytes[4];
  const singleSegment = (descriptor & 32) !== 0;
  const idAt = singleSegment ? 5 : 6;
  const idLength = [0, 1, 2, 4][descriptor & 3];
  const sizeLength = [singleSegment ? 1 : 0, 2, 4, 8][descriptor >> 6];
  const length = idAt + idLength + sizeLength;
  if (bytes.length < length) throw corrupt("a zstd frame ends inside its header");
  const contentSize = sizeLength === 0
    ? undefined
    : littleEndian(bytes, idAt + idLength, sizeLength) + (sizeLength === 2 ? 256 : 0);
  return {
    length,
    contentSize,
    windowSize: singleSegment ? contentSize! : 2 ** (7 + (bytes[5] >> 3)) * (8 + (bytes[5] & 7)),
    dictionaryId: littleEndian(bytes, idAt, idLength),
    hasChecksum: (descriptor & 4) !== 0,
  };
}

/** RFC 8878, section 3.1.1.2. */
export interface BlockHeader {
  /** The block's bytes in the frame, these 3 included. */
  length: number;
  /** The most that it can decode to. */
  maxContent: number;
  last: boolean;
}

export function parseBlockHeader(bytes: Uint8Array, at: number): BlockHeader {
  if (at + 3 > bytes.length) throw corrupt("a zstd frame is cut off");
  const header = littleEndian(bytes, at, 3);
  const type = (header >> 1) & 3;
  const size = header >> 3;
  if (type === 3 || size > 128 << 10) throw corrupt("a zstd frame has an invalid block");
  return {
    length: 3 + (type === 1 ? 1 : size),
    maxContent: type === 2 ? 128 << 10 : size,
    last: (header & 1) !== 0,
  };
}

/** The header of the frame that `bytes` begin with, its size, and the most that it can decode to. */
export function measureFrame(
  bytes: Uint8Array,
): FrameHeader & { size: number; maxContent: number } {
  const header = parseFrameHeader(bytes);
  let size = header.length;
  let maxContent = 0;
  for (let last = false; !last;) {
    const block = parseBlockHeader(bytes, size);
    size += block.length;
    maxContent += block.maxContent;
    last = block.last;
  }
  return { ...header, size: size + (header.hasChecksum ? 4 : 0), maxContent };
}

/**
 * `measureFrame`, for what must be one whole frame and no more. The runtimes disagree on cut-off and
 * joined frames, and Deno decodes a cut-off one to nothing with no error.
 */
export function checkFrame(frame: Uint8Array): ReturnType<typeof measureFrame> {
  const measured = measureFrame(frame);
  if (measured.size === frame.length) return measured;
  throw corrupt(`a zstd frame takes ${measured.size} bytes, not ${frame.length}`);
}

/** The largest window that zstd decodes by default. */
export const MAX_WINDOW = 1 << 27;

/** `checkFrame`, which also refuses a header that asks for more memory than the content may need. */
export function checkBounds(frame: Uint8Array, maxSize: number): ReturnType<typeof checkFrame> {
  const header = checkFrame(frame);
  const { contentSize = 0, maxContent, windowSize } = header;
  if (contentSize > Math.min(maxSize, maxContent) || windowSize > MAX_WINDOW) {
    throw corrupt("a zstd frame claims more content than it may hold");
  }
  return header;
}

/** The low 32 bits of XXH64, as a frame's last 4 bytes hold them. */
export function storedChecksum(frame: Uint8Array): number {
  return viewOf(frame).getUint32(frame.length - 4, true);
}

function littleEndian(bytes: Uint8Array, at: number, length: number): number {
  let value = 0;
  for (let i = length - 1; i >= 0; i--) value = value * 256 + bytes[at + i];
  return value;
}
