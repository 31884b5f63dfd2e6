import type { BlockRead } from "../codecs/codec.ts";
import { type BlockRow, BY } from "../format/rows.ts";
import type { Manifest } from "./manifest.ts";

/** The read path for regions: the blocks that hold a sample's bases from `start` on, then those bases. */
export async function readBases(
  manifest: Manifest,
  start: number,
  bases: Uint8Array,
  signal?: AbortSignal,
): Promise<void> {
  const end = start + bases.length;
  const rows = await manifest.blocks.range(BY.bases, start, end, signal);
  await Promise.all(rows.map(({ row, at }) => {
    const first = at[BY.bases];
    const from = Math.max(start, first), to = Math.min(end, first + row.bases);
    const target = bases.subarray(from - start, to - start);
    return manifest.codec.readBases(blockRead(manifest, row, signal), from - first, target);
  }));
}

export function blockRead(
  { frames, sample }: Manifest,
  row: BlockRow,
  signal?: AbortSignal,
): BlockRead {
  return { frames, row, encoding: sample.encoding, signal };
}
