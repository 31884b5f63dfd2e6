import { viewOf } from "../base/bytes.ts";
import { corrupt } from "../base/errors.ts";
import { SKIPPABLE_HEADER, skippableFrame } from "../zstd/frame.ts";

export const VERSION = 1;

/** Of every skippable frame but the seek table. */
export const INDEX_MAGIC = 0x184d2a57;

/** An archive's first frame. It tells a damaged archive from another tool's zstd file. */
export const SIGNATURE: Uint8Array = skippableFrame(
  INDEX_MAGIC,
  new TextEncoder().encode("genoseek"),
);

/** What a frame holds. An index page states this in its first field. */
export const KIND = {
  block: 0,
  root: 1,
  samples: 2,
  manifest: 3,
  blocks: 4,
  contigs: 5,
  names: 6,
} as const;
export type Kind = typeof KIND[keyof typeof KIND];

/** The most that an index page may decode to. */
export const MAX_PAGE = 16 << 20;
/** The most pages in one table. */
export const MAX_PAGES = 1 << 18;

/** The zstd frame inside an index frame. */
export function unwrapPage(frame: Uint8Array): Uint8Array {
  const length = frame.length - SKIPPABLE_HEADER;
  if (
    length < 0 || viewOf(frame).getUint32(0, true) !== INDEX_MAGIC ||
    viewOf(frame).getUint32(4, true) !== length
  ) {
    throw corrupt("no index frame starts here");
  }
  return frame.subarray(SKIPPABLE_HEADER);
}
