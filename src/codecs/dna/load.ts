import { corrupt } from "../../base/errors.ts";
import type { FrameRef, Parsed } from "../../format/fields.ts";
import { MAX_BLOCK } from "../../format/kinds.ts";
import type { BlockRead, FrameUse } from "../codec.ts";
import { type Block, maxContent, readBlock } from "./block.ts";

/** A block as the reader's cache holds it. */
export interface LoadedBlock extends Parsed {
  readonly ref: FrameRef;
  readonly block: Block;
  /** Whether its bases have been checked against their CRC. */
  isChecked?: boolean;
  /** The list of its gaps, once that has been needed. */
  gaps?: Uint8Array;
}

export const BLOCK: FrameUse<LoadedBlock> = {
  name: "dna",
  maxSize: maxContent(MAX_BLOCK),
  parse(content, ref) {
    const block = readBlock(content, ref.offset);
    return { ref, block, cost: 1024 + 64 * block.listed.length + (block.gaps ? block.count : 0) };
  },
};

export async function loadBlock({ frames, row, signal }: BlockRead): Promise<LoadedBlock> {
  const loaded = frames.peek(row.ref, BLOCK) ?? await frames.load(row.ref, BLOCK, signal);
  return frames.blame(row.ref, () => {
    if (loaded.block.count !== row.bases) throw corrupt("a block does not match the index");
    return loaded;
  });
}
