import { checkOf } from "../../codec/fields.ts";
import { corrupt } from "../../errors.ts";
import { parseFrameHeader } from "../../seekable/frame.ts";
import type { Decompress } from "../../seekable/zstd.ts";

/** Decodes a frame that must be the one that `check` belongs to, and must have a checksum. */
export function openFrame(
  decompress: Decompress,
  frame: Uint8Array,
  check: number,
  maxSize: number,
): Uint8Array {
  const content = decompress(frame, maxSize);
  if (!parseFrameHeader(frame).hasChecksum || checkOf(frame) !== check) {
    throw corrupt("it is not the frame that the index expects");
  }
  return content;
}

/** Refuses, before it is read, a frame that is longer than its content could make it. */
export function checkFrameSize(size: number, maxSize: number): void {
  if (size > maxSize + maxSize / 128 + 1024) throw corrupt("it is too long for what it holds");
}
