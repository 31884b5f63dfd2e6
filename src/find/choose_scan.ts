import type { Sample } from "../base/types.ts";
import { dna } from "../codecs/dna/mod.ts";
import { BY } from "../format/rows.ts";
import type { SampleRow } from "../format/samples.ts";
import type { Archive } from "../read/archive.ts";
import { allRows } from "../read/find_root.ts";
import { NativeReader } from "../read/native_reader.ts";
import { readerBehind } from "../read/survey.ts";
import { BlockScan } from "./block_scan.ts";
import type { Kernels } from "./kernels.ts";
import { MarkedBlocks } from "./marked_blocks.ts";
import { PlainScan } from "./plain_scan.ts";
import { ReadAhead, startOf } from "./read_ahead.ts";
import type { Target } from "./target.ts";

/**
 * Marking a sample's blocks means marking all that they descend from. Below this share of an
 * archive's bases, it is quicker to read the chosen samples plainly.
 */
const MIN_SHARE = 1 / 64;

/** Returns a function that opens each of these samples in the quickest way that it has. */
export async function chooseScan(
  archive: Archive,
  samples: readonly Sample[],
  kernels: Kernels,
  signal?: AbortSignal,
): Promise<(sample: string) => Promise<Target>> {
  const plain = (name: string): Target => new PlainScan(archive, name, kernels, signal);
  const reader = readerBehind(archive);
  const bases = samples.reduce((sum, sample) => sum + sample.bases, 0);
  if (
    !(reader instanceof NativeReader) || bases < MIN_SHARE * reader.root.samples.totals[BY.bases]
  ) {
    return (name) => Promise.resolve(plain(name));
  }

  const names = new Set(samples.map(({ name }) => name)), rows = new Map<string, SampleRow>();
  for (const row of await allRows(reader.root.samples, signal)) {
    if (names.has(row.name)) rows.set(row.name, row);
  }
  const readAhead = new ReadAhead(reader.frames, rows.values(), signal);
  const blocks = new MarkedBlocks(reader.frames, kernels, reader.frames.cacheSize, signal);
  return async (name) => {
    const row = rows.get(name)!;
    await readAhead.reach(startOf(row));
    const manifest = await reader.manifest(row, signal);
    if (manifest.codec !== dna) return plain(name);
    return new BlockScan(manifest, { frames: reader.frames, kernels, blocks, readAhead, signal });
  };
}
