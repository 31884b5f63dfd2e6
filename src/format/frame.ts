// The one place where an archive's frames are sealed, and the one where they are opened.
import { viewOf } from "../base/bytes.ts";
import { corrupt, GenoseekError } from "../base/errors.ts";
import type { Tuning } from "../runtime/zstd.ts";
import type { Allocate, Compress, Decompress } from "../zstd/engine.ts";
import { parseFrameHeader, SKIPPABLE_HEADER, skippableFrame } from "../zstd/frame.ts";
import { checkOf } from "./fields.ts";
import { INDEX_MAGIC, MAX_PAGE } from "./kinds.ts";

/** What a frame is to hold, and how that is compressed. With no tuning it is left as it is. */
export interface Unsealed {
  readonly content: Uint8Array;
  readonly tuning: Tuning | undefined;
  /** A page goes inside a skippable frame, which other zstd tools pass over. */
  readonly isPage?: boolean;
}

export interface Sealed {
  readonly frame: Uint8Array;
  /** What the seek table gives as the frame's decompressed size. */
  readonly contentSize: number;
}

export function sealFrame(
  compress: Compress,
  { content, tuning, isPage }: Unsealed,
  allocate?: Allocate,
): Sealed {
  if (!isPage) return { frame: compress(content, tuning, allocate), contentSize: content.length };
  if (content.length > MAX_PAGE) {
    throw new GenoseekError("limit", `an index page needs over ${MAX_PAGE} bytes; split the input`);
  }
  return { frame: skippableFrame(INDEX_MAGIC, compress(content, tuning)), contentSize: 0 };
}

/** What a reader knows of a frame before it opens it. */
export interface Expected {
  readonly isPage?: boolean;
  /** The most content that it may have. */
  readonly maxSize: number;
}

export const PAGE: Expected = { isPage: true, maxSize: MAX_PAGE };

/**
 * Decodes a frame that must have a checksum, and be the one that `check` belongs to, where a
 * reference gives one. The content may be a view of `frame`.
 */
export function openFrame(
  decompress: Decompress,
  frame: Uint8Array,
  { isPage, maxSize }: Expected,
  check: number = checkOf(frame),
): Uint8Array {
  const inner = isPage ? unwrapPage(frame) : frame;
  const content = decompress(inner, maxSize);
  if (!parseFrameHeader(inner).hasChecksum || checkOf(frame) !== check) {
    throw corrupt("it is not the frame that the index expects");
  }
  return content;
}

function unwrapPage(frame: Uint8Array): Uint8Array {
  const length = frame.length - SKIPPABLE_HEADER;
  if (
    length < 0 || viewOf(frame).getUint32(0, true) !== INDEX_MAGIC ||
    viewOf(frame).getUint32(4, true) !== length
  ) {
    throw corrupt("no index frame starts here");
  }
  return frame.subarray(SKIPPABLE_HEADER);
}

/** Refuses, before it is read, a frame that is longer than its content could make it. */
export function checkFrameSize(size: number, maxSize: number): void {
  if (size > maxSize + maxSize / 128 + 1024) throw corrupt("it is too long for what it holds");
}
