import type { Collection } from "../codecs/dna/match/collection.ts";
import { mapAhead } from "../base/iterate.ts";
import { nextTurn } from "../runtime/schedule.ts";
import { BY, type SampleRow } from "../format/rows.ts";
import { loadBlock } from "../read/bases.ts";
import type { LoadedBlock } from "../read/frames.ts";
import type { NativeReader } from "../read/native_reader.ts";
import { readEntries } from "../read/root.ts";
import { hasDigests } from "../read/reader.ts";
import type { Earlier } from "./archive_writer.ts";
import type { Settings } from "./settings.ts";

/** What a new index must say of an archive that `append` or `merge` builds on. */
export async function describeEarlier(
  reader: NativeReader,
  signal?: AbortSignal,
): Promise<Earlier> {
  const samples: SampleRow[] = [];
  for await (const row of reader.rows(0, signal)) samples.push(row);
  return { entries: await readEntries(reader.frames, reader.root, signal), samples };
}

/** The settings that an archive's last FASTA sample was packed with, as far as they show. */
export async function settingsOfLast(
  reader: NativeReader,
  { samples }: Earlier,
  signal?: AbortSignal,
): Promise<Partial<Settings>> {
  const last = samples.findLast(({ encoding }) => encoding === "bytes");
  const sample = last && await reader.find(last.name, signal);
  return sample ? { codec: last.codec, digests: await hasDigests(sample, signal) } : {};
}

/** Fills the reference pool from an archive's blocks, as packing them did. */
export async function restorePool(
  collection: Collection,
  reader: NativeReader,
  samples: readonly SampleRow[],
  signal?: AbortSignal,
): Promise<void> {
  const withDna = samples.filter((sample) => sample.codec === "dna");
  async function* loads(): AsyncGenerator<() => Promise<LoadedBlock>> {
    let end = 0;
    for await (
      const manifest of mapAhead(withDna, 32, (sample) => reader.manifest(sample, signal))
    ) {
      for await (const rows of manifest.blocks.scan(BY.index, 0, Infinity, signal)) {
        for (const { row } of rows) {
          // A frame that duplicates share is taken once.
          if (row.ref.offset >= end) yield () => loadBlock(manifest, row, signal);
          end = Math.max(end, row.ref.offset + row.ref.size);
        }
      }
    }
  }
  let count = 0;
  for await (const loaded of mapAhead(loads(), 32, (load) => load())) {
    if (collection.isFull) break;
    if (++count % 64 === 0) await new Promise<void>(nextTurn);
    reader.frames.blame(loaded.ref, () => collection.restore(loaded.ref, loaded));
  }
}
