// What the HTTP server needs to know of a sample beyond the public API. Each function also works,
// with less to tell or more slowly, on other formats and on an Archive that a user has wrapped.

import type { Archive } from "./archive.ts";
import type { ContigNames, Reader, SampleReader } from "./reader.ts";

const readers = new WeakMap<Archive, Reader>();

/** How many contigs go in a batch where the format has no pages of its own. */
const BATCH = 4096;

/** Records the reader behind an archive, and returns the archive. */
export function withReader(archive: Archive, reader: Reader): Archive {
  readers.set(archive, reader);
  return archive;
}

/** Undefined for an Archive that a user has wrapped. */
export function readerBehind(archive: Archive): Reader | undefined {
  return readers.get(archive);
}

function readerOf(
  archive: Archive,
  sample: string,
  signal?: AbortSignal,
): Promise<SampleReader | undefined> | undefined {
  return readers.get(archive)?.find(sample, signal);
}

/**
 * A text that two versions of an archive share if they hold the same stored sample. Two others of
 * the same name, sizes and offset share it one time in 65,536. It is undefined if there is no such
 * sample, or the format cannot tell.
 */
export async function fingerprintOf(
  archive: Archive,
  sample: string,
  signal?: AbortSignal,
): Promise<string | undefined> {
  return (await readerOf(archive, sample, signal))?.fingerprint?.();
}

/** A hash that tells apart samples with the same fingerprint. It reads the sample's index. */
export async function indexDigestOf(
  archive: Archive,
  sample: string,
  signal?: AbortSignal,
): Promise<string | undefined> {
  return (await readerOf(archive, sample, signal))?.indexDigest?.(signal);
}

/** The first offset from `offset` on where a sample's bytes can be cut with no frame decoded twice. */
export async function frameBoundary(
  archive: Archive,
  sample: string,
  offset: number,
  signal?: AbortSignal,
): Promise<number> {
  return await (await readerOf(archive, sample, signal))?.frameBoundary?.(offset, signal) ?? offset;
}

/** The names and lengths of all a sample's contigs, in batches. */
export async function* contigNames(archive: Archive, sample: string): AsyncGenerator<ContigNames> {
  const reader = await readerOf(archive, sample);
  if (reader?.contigNames) return yield* reader.contigNames();
  let names: string[] = [], lengths: number[] = [];
  for await (const { name, length } of archive.contigs(sample)) {
    names.push(name);
    if (lengths.push(length) < BATCH) continue;
    yield { names, lengths };
    [names, lengths] = [[], []];
  }
  yield { names, lengths };
}
