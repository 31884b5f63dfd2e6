import { nameAsGiven } from "../fasta/file_names.ts";
import { FieldReader, type FrameRef } from "../format/fields.ts";
import { openFrame } from "../format/frame.ts";
import { KIND } from "../format/kinds.ts";
import { type BlockRow, BLOCKS, BY, CONTIGS } from "../format/rows.ts";
import { readManifestEnd, type SampleRow, type Traits } from "../format/samples.ts";
import { PagedTable } from "../format/table.ts";
import type { Frames } from "./frames.ts";

/** The row of the sample whose manifest has this content. Undefined for any other page. */
export async function rowOfManifest(
  frames: Frames,
  content: Uint8Array,
  manifest: FrameRef,
  signal?: AbortSignal,
): Promise<{ row: Omit<SampleRow, "storedSize">; isGuessed: boolean } | undefined> {
  const fields = new FieldReader(content, manifest.offset);
  if (fields.number() !== KIND.manifest) return undefined;
  const blame = <T>(check: () => T): T => frames.blame(manifest, check);
  const name = fields.text();
  const blocks = new PagedTable(BLOCKS, fields, blame, frames.loadPage);
  const contigs = new PagedTable(CONTIGS, fields, blame, frames.loadPage).totals[BY.index];
  const counts = { size: blocks.totals[BY.size], contigs, bases: blocks.totals[BY.bases] };
  const stated = readManifestEnd(fields, name);
  const traits = stated ?? await guessTraits(frames, name, blocks, contigs, signal);
  return { row: { ...traits, ...counts, manifest }, isGuessed: !stated };
}

/** Format 1 has these in its root alone. All but the file name can be told from the sample itself. */
async function guessTraits(
  frames: Frames,
  name: string,
  blocks: PagedTable<BlockRow>,
  contigs: number,
  signal?: AbortSignal,
): Promise<Traits> {
  const { fileName } = nameAsGiven(name);
  if (contigs === 0) return { name, fileName, codec: "text", encoding: "none" };
  const fasta = { name, fileName: `${fileName}.fa` };
  // Only the `dna` codec lays out header text, and only `text` can hold UTF-16.
  if (blocks.totals[BY.headerBytes] > 0) return { ...fasta, codec: "dna", encoding: "bytes" };
  const [{ row }] = await blocks.range(BY.index, 0, 1, signal);
  const open = (frame: Uint8Array): Uint8Array =>
    openFrame(frames.decompress, frame, { maxSize: row.size }, row.ref.check);
  const [first, second] = await frames.fetch(row.ref, open, signal), mark = first << 8 | second;
  const encoding = mark === 0xfffe ? "utf-16le" : mark === 0xfeff ? "utf-16be" : "bytes";
  return { ...fasta, codec: "text", encoding };
}
