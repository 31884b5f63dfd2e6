import { decodeBases, literalsOf } from "../codecs/dna/decode.ts";
import { scan } from "../codecs/dna/encode.ts";
import { corrupt } from "../base/errors.ts";
import { type BlockRow, BY } from "../format/rows.ts";
import type { LoadedBlock } from "./frames.ts";
import type { Manifest } from "./manifest.ts";
import { resolve } from "./resolve.ts";

/** The cache slot for the bases of a `text` frame. The others are the kinds of frame. */
const TEXT_BASES = 7;

/** The read path for regions: the blocks that hold a sample's bases from `start` on, then those bases. */
export async function readBases(
  manifest: Manifest,
  start: number,
  bases: Uint8Array,
  signal?: AbortSignal,
): Promise<void> {
  const end = start + bases.length;
  const rows = await manifest.blocks.range(BY.bases, start, end, signal);
  const copy = manifest.sample.codec === "dna" ? copyFromBlock : copyFromText;
  const copies = rows.map(({ row, at }) => {
    const first = at[BY.bases];
    const from = Math.max(start, first), to = Math.min(end, first + row.bases);
    return copy(manifest, row, from - first, bases.subarray(from - start, to - start), signal);
  });
  await (copies.length === 1 ? copies[0] : Promise.all(copies));
}

export async function loadBlock(
  { frames, extent }: Pick<Manifest, "frames" | "extent">,
  row: BlockRow,
  signal?: AbortSignal,
): Promise<LoadedBlock> {
  const loaded = frames.peekBlock(row.ref) ?? await frames.block(row.ref, signal, extent);
  return frames.blame(row.ref, () => {
    if (loaded.block.count !== row.bases) throw corrupt("a block does not match the index");
    return loaded;
  });
}

async function copyFromBlock(
  manifest: Manifest,
  row: BlockRow,
  from: number,
  target: Uint8Array,
  signal?: AbortSignal,
): Promise<void> {
  const loaded = await loadBlock(manifest, row, signal);
  const { block } = loaded;
  const to = from + target.length;
  const packed = block.sources.length > 0
    ? await resolve(manifest.frames, loaded, from, to, signal)
    : literalsOf(block);
  manifest.frames.blame(row.ref, () => {
    if (loaded.checked || block.sources.length > 0) {
      return target.set(decodeBases(block, packed, from, to));
    }
    // All its bases are at hand, so their CRC costs no request.
    target.set(decodeBases(block, packed, 0, block.count).subarray(from, to));
    loaded.checked = true;
  });
}

async function copyFromText(
  { frames, sample, extent }: Manifest,
  row: BlockRow,
  from: number,
  target: Uint8Array,
  signal?: AbortSignal,
): Promise<void> {
  // Only the bases are kept, and they take no more than the text that the cache counts.
  const parse = (text: Uint8Array) => ({
    bases: scan(text, sample.encoding, row.state).bases.slice(),
    cost: 256,
  });
  const load = (shared?: AbortSignal) =>
    frames.parse(row.ref, { maxSize: row.size, extent }, parse, shared);
  const { bases } = await frames.cached(row.ref, TEXT_BASES, load, signal);
  frames.blame(row.ref, () => {
    if (bases.length !== row.bases) throw corrupt("a frame's bases do not match the index");
  });
  target.set(bases.subarray(from, from + target.length));
}
