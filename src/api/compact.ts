// Packing an archive's own samples again, which leaves behind every byte that they do not need.
import { GenoseekError } from "../base/errors.ts";
import type { Metadata } from "../base/types.ts";
import { DEFAULT_CODEC } from "../codecs/registry.ts";
import type { SampleRow } from "../format/samples.ts";
import { Choice } from "../inputs/choice.ts";
import { allRows } from "../read/find_root.ts";
import { loadMetadata } from "../read/metadata.ts";
import type { NativeReader } from "../read/native_reader.ts";
import { hasDigests } from "../read/reader.ts";
import { locate } from "../storage/locate.ts";
import type { Location, Store } from "../storage/store.ts";
import { ArchiveWriter } from "../write/archive_writer.ts";
import { settingsOf } from "../write/settings.ts";
import type { SampleSource } from "../write/source.ts";
import { openBase } from "./base_archive.ts";
import type { CompactOptions, Summary } from "./options.ts";
import { type Packing, startPacking } from "./packing.ts";
import { Checksums, type Original, readingBack } from "./read_back.ts";

/** For the decoded frames that the samples copy from. */
export const REPACK_CACHE = 64 << 20;
/** An archive that grows by more than this was packed with other settings. */
const NOTED_GROWTH = 1.03;

export async function compact(archive: Location, options: CompactOptions): Promise<Summary> {
  const { exclude, partSize, threads, signal, onNote } = options;
  settingsOf(options);
  const choice = new Choice({ exclude, onNote });
  choice.hasArchive = true;
  const store = await locate(archive, options.storage);
  const { object, reader, close } = await openBase(store, options, {
    cacheSize: REPACK_CACHE,
    threads,
  });
  try {
    const all = await allRows(reader.root.samples, signal);
    const rows = all.filter(({ name }) => choice.takes(name));
    choice.check();
    if (rows.length === 0 && all.length > 0) {
      throw new GenoseekError("invalid-argument", "--exclude would leave out every sample");
    }
    const { parity = reader.root.parity } = options;
    const { pieces, sizeHint, summary } = await repack(
      reader,
      rows,
      store,
      { ...options, parity },
      (row) => loadMetadata(reader.frames, row, signal),
    );
    await store.write(pieces, { replace: object, sizeHint, partSize, signal, onNote });
    choice.report();
    const { storedSize } = summary();
    if (storedSize > object.size * NOTED_GROWTH && parity <= reader.root.parity) {
      onNote?.(
        `${object.name} grew from ${object.size} to ${storedSize} bytes; an archive does not ` +
          "record its --level, --frame-size, --run-size or --memory, so give those again",
      );
    }
    return summary();
  } finally {
    await close();
  }
}

/**
 * A new archive of these samples, each with its own codec, digests and file name. Its pieces end
 * only once it has been read back.
 */
export async function repack(
  reader: NativeReader,
  rows: readonly SampleRow[],
  destination: Store,
  options: CompactOptions,
  metadataOf: (row: SampleRow) => Promise<Metadata | undefined>,
): Promise<Packing> {
  const { threads, signal } = options;
  const originals: Original[] = [], checksums = new Checksums();
  async function* sources(): AsyncGenerator<SampleSource> {
    for (const row of rows) {
      const { name, fileName, codec } = row, sample = reader.sampleReader(row);
      const [digests, metadata] = await Promise.all([hasDigests(sample, signal), metadataOf(row)]);
      const crcs: number[] = [];
      originals.push({ name, fileName, metadata, crcs });
      const chunks = checksums.of(sample.bytes(0, Infinity, true, signal), crcs);
      try {
        yield { name, fileName, codec, digests, metadata, chunks };
      } finally {
        await chunks.return(undefined);
      }
    }
  }
  // Only the codec in the settings compares samples with each other.
  const codec = rows.some((row) => row.codec === DEFAULT_CODEC) ? DEFAULT_CODEC : rows[0]?.codec;
  const settings = settingsOf({ ...options, codec });
  const size = rows.reduce((sum, row) => sum + row.size, 0);
  const plan = {
    names: [],
    single: rows.length === 1,
    totalSize: size,
    sizeHint: size,
    sources: sources(),
    stores: new Set<never>(),
    close: () => Promise.resolve(),
  };
  // What is odd about a file was said when it was first packed.
  const writer = await ArchiveWriter.start(settings, [], plan.single);
  const packing = startPacking(plan, settings, { ...options, onNote: undefined }, writer);
  const reading = { cacheSize: REPACK_CACHE, threads, signal };
  return { ...packing, pieces: readingBack(packing.pieces, originals, destination, reading) };
}
