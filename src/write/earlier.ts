import type { SampleRow } from "../format/samples.ts";
import type { NativeReader } from "../read/native_reader.ts";
import { readEntries } from "../read/find_root.ts";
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
