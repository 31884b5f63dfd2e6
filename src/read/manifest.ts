import type { FieldReader } from "../format/fields.ts";
import { corrupt } from "../base/errors.ts";
import { KIND } from "../format/kinds.ts";
import {
  type BlockRow,
  BLOCKS,
  BY,
  type ContigRow,
  CONTIGS,
  readHeaders,
  type SampleRow,
} from "../format/rows.ts";
import { type Blame, PagedTable, type Parsed } from "../format/table.ts";
import type { Extent, Frames } from "./frames.ts";

/** A remote sample that takes no more than this is fetched whole, which saves a round trip. */
const SMALL_SAMPLE = 64 << 10;

/** One sample's tables, and what is needed to read its blocks. */
export interface Manifest extends Parsed {
  readonly frames: Frames;
  readonly sample: SampleRow;
  readonly blocks: PagedTable<BlockRow>;
  readonly contigs: PagedTable<ContigRow>;
  readonly extent: Extent | undefined;
}

/** `near` may hold the manifest already. */
export async function loadManifest(
  frames: Frames,
  sample: SampleRow,
  near: Extent | undefined,
  signal?: AbortSignal,
): Promise<Manifest> {
  const ref = sample.manifest;
  const manifest = await frames.cached(ref, KIND.manifest, async (shared) => {
    const isSmall = sample.storedSize <= SMALL_SAMPLE;
    const own = isSmall
      ? await frames.prefetch(ref.offset + ref.size, sample.storedSize, shared)
      : undefined;
    const extent = own ?? near;
    const parse = (fields: FieldReader, blame: Blame): Manifest => {
      const name = fields.text();
      const blocks = new PagedTable(BLOCKS, fields, blame, frames.pageLoader(extent));
      const contigs = new PagedTable(CONTIGS, fields, blame, frames.pageLoader(extent));
      // A header that the file ends in has an LF in the index, which no block lays out.
      const unused = contigs.totals[BY.headerBytes] - blocks.totals[BY.headerBytes];
      const agree = name === sample.name && blocks.totals[BY.size] === sample.size &&
        blocks.totals[BY.bases] === sample.bases && contigs.totals[BY.bases] === sample.bases &&
        contigs.totals[BY.index] === sample.contigs && unused >= 0 &&
        (sample.codec === "text" || unused <= 1);
      if (!agree) throw corrupt("a manifest does not match its sample");
      const cost = blocks.cost + contigs.cost + (own?.bytes.length ?? 0) + 1024;
      return { frames, sample, blocks, contigs, extent, cost };
    };
    return frames.page(ref, KIND.manifest, parse, shared, extent);
  }, signal);
  if (manifest.sample.name !== sample.name) throw corrupt("two samples share a manifest");
  return manifest;
}

/** Fills `target` with the sample's header lines, one after another, from their byte `from` on. */
export async function readHeaderText(
  { contigs }: Manifest,
  from: number,
  target: Uint8Array,
  signal?: AbortSignal,
): Promise<void> {
  const to = from + target.length;
  for (const index of contigs.pagesOver(BY.headerBytes, from, to)) {
    const page = await contigs.page(index, signal);
    const start = page.starts[BY.headerBytes];
    const end = Math.min(to, page.ends[BY.headerBytes]);
    const part = page.read(readHeaders).subarray(Math.max(0, from - start), end - start);
    target.set(part, Math.max(0, start - from));
  }
}
