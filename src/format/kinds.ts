import { skippableFrame } from "../zstd/frame.ts";

/** Of every skippable frame but the seek table. */
export const INDEX_MAGIC = 0x184d2a57;

/** An archive's first frame. It tells a damaged archive from another tool's zstd file. */
export const SIGNATURE: Uint8Array = skippableFrame(
  INDEX_MAGIC,
  new TextEncoder().encode("genoseek"),
);

/** What an index page holds, which it states in its first field. */
export const KIND = {
  root: 1,
  samples: 2,
  manifest: 3,
  blocks: 4,
  contigs: 5,
  names: 6,
  removals: 7,
  renames: 8,
  metadata: 9,
} as const;
export type Kind = typeof KIND[keyof typeof KIND];

/** The most original bytes that one block may hold. */
export const MAX_BLOCK = 16 << 20;
/** The furthest that a block lies from the start of its run. */
export const MAX_RUN = 64 << 20;
/** The most that an index page may decode to. */
export const MAX_PAGE = 16 << 20;
/** The most pages in one table. */
export const MAX_PAGES = 1 << 18;
