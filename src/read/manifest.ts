import type { BlockCodec } from "../codecs/codec.ts";
import { CODECS } from "../codecs/registry.ts";
import type { Blame, FieldReader, Parsed } from "../format/fields.ts";
import { corrupt } from "../base/errors.ts";
import { countBelow } from "../base/search.ts";
import type { Page } from "../format/page.ts";
import { KIND } from "../format/kinds.ts";
import {
  type BlockRow,
  BLOCKS,
  BY,
  type ContigRow,
  CONTIGS,
  readContigColumns,
} from "../format/rows.ts";
import type { SampleRow } from "../format/samples.ts";
import { PagedTable } from "../format/table.ts";
import type { Frames } from "./frames.ts";

/** A remote sample that takes no more than this is fetched whole, which saves a round trip. */
const SMALL_SAMPLE = 64 << 10;

/** One sample's tables, and what is needed to read its blocks. */
export interface Manifest extends Parsed {
  readonly frames: Frames;
  readonly sample: SampleRow;
  readonly blocks: PagedTable<BlockRow>;
  readonly contigs: PagedTable<ContigRow>;
  readonly codec: BlockCodec;
  /** The page that it was read from. */
  readonly content: Uint8Array;
}

export async function loadManifest(
  frames: Frames,
  sample: SampleRow,
  signal?: AbortSignal,
): Promise<Manifest> {
  const ref = sample.manifest, codec = CODECS[sample.codec];
  const use = frames.pageUse(KIND.manifest, (fields: FieldReader, blame: Blame): Manifest => {
    const content = fields.rest().raw(fields.remaining);
    fields.text(); // The name that the sample was packed under, which `rename` leaves as it is.
    const blocks = new PagedTable(BLOCKS, fields, blame, frames.loadPage);
    const contigs = new PagedTable(CONTIGS, fields, blame, frames.loadPage);
    // A header that the file ends in has an LF in the index, which no block lays out.
    const unused = contigs.totals[BY.headerBytes] - blocks.totals[BY.headerBytes];
    const agree = blocks.totals[BY.size] === sample.size &&
      blocks.totals[BY.bases] === sample.bases && contigs.totals[BY.bases] === sample.bases &&
      contigs.totals[BY.index] === sample.contigs && unused >= 0 &&
      (!codec.indexesHeaders || unused <= 1);
    if (!agree) throw corrupt("a manifest does not match its sample");
    const cost = blocks.cost + contigs.cost + 1024;
    return { frames, sample, codec, blocks, contigs, content, cost };
  });
  if (frames.object.origin && sample.storedSize <= SMALL_SAMPLE && !frames.peek(ref, use)) {
    const end = ref.offset + ref.size, offset = Math.max(0, end - sample.storedSize);
    await frames.bytes.readOn({ offset, size: end - offset }, signal);
  }
  const manifest = await frames.load(ref, use, signal);
  if (manifest.sample.name !== sample.name) throw corrupt("two samples share a manifest");
  return manifest;
}

const digests = new WeakMap<Manifest, string>();

/** A hash of all that a manifest says, which includes the check of each of its pages and blocks. */
export async function digestOf(manifest: Manifest): Promise<string> {
  if (!digests.has(manifest)) {
    const digest = await crypto.subtle.digest("SHA-256", manifest.content as BufferSource);
    digests.set(manifest, new Uint32Array(digest, 0, 4).join());
  }
  return digests.get(manifest)!;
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
    const part = recordsOf(page).text.subarray(Math.max(0, from - start), end - start);
    target.set(part, Math.max(0, start - from));
  }
}

/** The places between bases `from` and `to` of the sample where a record ends, counted from `from`. */
export async function readRecordEnds(
  { contigs }: Manifest,
  from: number,
  to: number,
  signal?: AbortSignal,
): Promise<Int32Array> {
  const found: number[] = [];
  for (const index of contigs.pagesOver(BY.bases, from, to)) {
    const { ends } = recordsOf(await contigs.page(index, signal));
    for (let i = countBelow(ends.length, (i) => ends[i] <= from); ends[i] < to; i++) {
      if (ends[i] !== ends[i - 1]) found.push(ends[i] - from);
    }
  }
  return Int32Array.from(found);
}

/** A page's header text, and how many of the sample's bases come before the end of each record. */
interface Records {
  readonly text: Uint8Array;
  readonly ends: Float64Array;
}

const recordsByPage = new WeakMap<Page<ContigRow>, Records>();

function recordsOf(page: Page<ContigRow>): Records {
  if (!recordsByPage.has(page)) {
    const { text, lengths } = page.read((fields) => readContigColumns(fields, page.totals));
    let end = page.starts[BY.bases];
    recordsByPage.set(page, {
      text,
      ends: Float64Array.from(lengths).map((length) => end += length),
    });
  }
  return recordsByPage.get(page)!;
}
