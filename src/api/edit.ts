// Changes to an archive's list of samples, which leave every sample's frames as they are.
import { GenoseekError, quote } from "../base/errors.ts";
import { mapAhead } from "../base/iterate.ts";
import { didYouMean, nearest } from "../base/near.ts";
import type { Metadata } from "../base/types.ts";
import { checkSampleName, renamedFile } from "../fasta/file_names.ts";
import type { SampleRow } from "../format/samples.ts";
import { withChanges } from "../inputs/metadata.ts";
import type { Frames } from "../read/frames.ts";
import { loadMetadata } from "../read/metadata.ts";
import { locate } from "../storage/locate.ts";
import type { Location } from "../storage/store.ts";
import { ArchiveWriter } from "../write/archive_writer.ts";
import type { SampleList } from "../write/sample_list.ts";
import { settingsOf } from "../write/settings.ts";
import { openBase, startAmendment } from "./base_archive.ts";
import type { AnnotateSummary, EditOptions, Summary } from "./options.ts";

/** The pages of metadata that this many samples need are fetched at once. */
const METADATA_AHEAD = 256;

/** `change` returns the samples that it changed. If there are none, the archive is left alone. */
async function edit(
  archive: Location,
  options: EditOptions,
  change: (samples: SampleList, frames: Frames) => SampleRow[] | Promise<SampleRow[]>,
): Promise<Summary> {
  const base = await openBase(await locate(archive, options.storage), options, {
    cacheSize: 64 << 20,
  });
  try {
    const { root: { parity }, frames } = base.reader;
    const { earlier, commit } = await startAmendment(base, parity, options);
    const writer = await ArchiveWriter.start(settingsOf({ parity }), [earlier], true);
    const changed = await change(writer.samples, frames);
    if (changed.length === 0) return { samples: 0, size: 0, storedSize: base.object.size };
    const added = writer.finish();
    await commit(added, added.reduce((sum, { length }) => sum + length, 0));
    const size = changed.reduce((sum, row) => sum + row.size, 0);
    return { samples: changed.length, size, storedSize: writer.output.offset };
  } finally {
    await base.close();
  }
}

function namesOf(samples: SampleList): string[] {
  return Array.from(samples.rows, ({ name }) => name);
}

/** macOS and Windows spell accents differently, so a name finds its other spelling too. */
function find(samples: SampleList, name: string): SampleRow | undefined {
  const text = String(name);
  return samples.find(text) ?? samples.find(text.normalize()) ??
    samples.find(text.normalize("NFD"));
}

function existing(samples: SampleList, name: string): SampleRow {
  const row = find(samples, name);
  if (row) return row;
  const hint = didYouMean(String(name), namesOf(samples)) ?? "ls lists them";
  throw new GenoseekError("not-found", `no sample ${quote(String(name))} in the archive; ${hint}`);
}

export function remove(archive: Location, names: string[], options: EditOptions): Promise<Summary> {
  return edit(archive, options, (samples) => {
    const rows = [...new Set(names.map((name) => existing(samples, name)))];
    samples.remove(rows);
    return rows;
  });
}

export function rename(
  archive: Location,
  oldName: string,
  newName: string,
  options: EditOptions,
): Promise<Summary> {
  checkSampleName(newName, "rename", "give another");
  return edit(archive, options, (samples) => {
    const row = existing(samples, oldName);
    if (newName === row.name) return [];
    samples.rename(row, newName, renamedFile(row, newName));
    return [row];
  });
}

export async function annotate(
  archive: Location,
  changes: ReadonlyMap<string, Metadata>,
  options: EditOptions,
): Promise<AnnotateSummary> {
  const unmatched: string[] = [];
  const summary = await edit(archive, options, async (samples, frames) => {
    const given = new Map<SampleRow, Metadata>();
    for (const [name, metadata] of changes) {
      const row = find(samples, name);
      if (row) given.set(row, metadata);
      else unmatched.push(name);
    }
    if (unmatched.length > 0 && unmatched.length === changes.size) {
      throw noneMatch(unmatched[0], samples);
    }
    const rows = [...samples.rows].filter((row) => given.has(row));
    const withOld = mapAhead(rows, METADATA_AHEAD, async (row) => (
      { row, old: await loadMetadata(frames, row, options.signal) ?? {} }
    ));
    const changed: SampleRow[] = [];
    for await (const { row, old } of withOld) {
      const metadata = withChanges(old, given.get(row)!, quote(row.name));
      if (JSON.stringify(metadata) === JSON.stringify(old)) continue;
      samples.annotate(row, metadata);
      changed.push(row);
    }
    return changed;
  });
  return { ...summary, unmatched };
}

function noneMatch(first: string, samples: SampleList): GenoseekError {
  const near = nearest(String(first), namesOf(samples));
  const hint = near === undefined ? "ls lists them" : `the archive has ${quote(near)}`;
  const problem = `no name in the metadata, such as ${quote(String(first))}, is that of a sample`;
  return new GenoseekError("not-found", `${problem}; ${hint}`);
}
