// Recovery in three steps: heal from parity, rebuild the index if it is lost, and keep what verifies.
import { concat } from "../base/bytes.ts";
import { corrupt, hasCode, quote, quoteSome } from "../base/errors.ts";
import type { Metadata } from "../base/types.ts";
import type { Stripe } from "../format/parity.ts";
import type { SampleRow } from "../format/samples.ts";
import { allRows } from "../read/find_root.ts";
import { Frames } from "../read/frames.ts";
import { Healer } from "../read/healer.ts";
import { loadMetadata } from "../read/metadata.ts";
import type { NativeReader } from "../read/native_reader.ts";
import { openNative, TAIL } from "../read/open_native.ts";
import { type Patch, patched } from "../read/patched.ts";
import { coalesce } from "../storage/coalesce.ts";
import { noteLostEncryption } from "../storage/encryption.ts";
import { locate } from "../storage/locate.ts";
import { copyOf, rangeOf } from "../storage/pieces.ts";
import type { Location, Piece, Store, StoredObject } from "../storage/store.ts";
import { ArchiveWriter } from "../write/archive_writer.ts";
import { rebuildIndex } from "../write/rebuild_index.ts";
import { settingsOf } from "../write/settings.ts";
import { loadDecompress } from "../zstd/engine.ts";
import { repack, REPACK_CACHE } from "./compact.ts";
import type { RepairOptions, RepairSummary } from "./options.ts";
import { isAmong, presentVersion } from "./pack.ts";

const AFTER_A_CUT = "Any change after that is lost: a sample that was removed, renamed or " +
  "replaced there has come back, so check the list with ls";

/** The damaged archive in a form that can be opened. */
interface Indexed {
  readonly reader: NativeReader;
  readonly rows: readonly SampleRow[];
  /** The percentage that the result is to have. */
  readonly parity: number;
  /** Losses that belong to no sample whose name is known. */
  readonly losses: readonly string[];
}

export async function repair(
  archive: Location,
  destination: Location,
  options: RepairOptions,
): Promise<RepairSummary> {
  const { force = false, partSize, storage, signal, onNote } = options;
  settingsOf(options);
  const [source, store] = [await locate(archive, storage), await locate(destination, storage)];
  const replace = force === true && await presentVersion(store, signal);
  const stored = coalesce(await source.open(TAIL, signal));
  let indexed: Indexed | undefined, summary: RepairSummary | undefined;
  // The work is done as the pieces are pulled, so that a destination that is taken is refused first.
  async function* pieces(): AsyncGenerator<Piece> {
    const { object, stripes } = await healed(stored, options);
    indexed = await withOwnIndex(object, options);
    // The end that parity has made up for may be an old one, which more had followed.
    if (indexed && object.size > stored.size) {
      onNote?.(`it was cut off, and parity restored it up to byte ${object.size}. ${AFTER_A_CUT}`);
    }
    indexed ??= await withNewIndex(object, stripes, options);
    summary = yield* soundPart(indexed, store, options);
  }
  try {
    const isUnrelated = !isAmong(store, [source]), sizeHint = 2 * stored.size;
    await store.write(pieces(), { replace, isUnrelated, sizeHint, partSize, signal, onNote });
    await noteLostEncryption([source], store, options);
    return summary!;
  } finally {
    await indexed?.reader.close();
    await stored.close();
  }
}

/** All the archive's bytes if they verify, and otherwise a new archive of the samples that do. */
async function* soundPart(
  { reader, rows, parity, losses }: Indexed,
  destination: Store,
  options: RepairOptions,
): AsyncGenerator<Uint8Array, RepairSummary> {
  const { signal } = options, { object } = reader.frames;
  const damage = await reader.verify({ signal });
  if (damage.length === 0 && parity === reader.root.parity) {
    // They go as bytes, since a server that copied the object would copy its damage.
    yield* copyOf(rangeOf(object), signal ?? new AbortController().signal);
    const size = rows.reduce((sum, row) => sum + row.size, 0);
    return { samples: rows.length, size, storedSize: object.size, lost: [], otherLosses: losses };
  }

  const hit = new Set(damage.flatMap(({ samples }) => samples));
  const sound = rows.filter(({ name }) => !hit.has(name));
  if (sound.length === 0 && rows.length > 0) {
    throw corrupt(`no sample of ${object.name} can be recovered; restore it from a copy`);
  }
  const bare: string[] = [];
  const metadataOf = (row: SampleRow): Promise<Metadata | undefined> =>
    loadMetadata(reader.frames, row, signal).catch((error) => {
      if (!hasCode(error, "corrupt")) throw error;
      return void bare.push(row.name);
    });
  const { pieces, summary } = await repack(
    reader,
    sound,
    destination,
    { ...options, parity },
    metadataOf,
  );
  yield* pieces;
  return {
    ...summary(),
    lost: rows.map(({ name }) => name).filter((name) => hit.has(name)),
    otherLosses: bare.length > 0
      ? [...losses, `the metadata of ${quoteSome(bare)} is lost`]
      : losses,
  };
}

/** The object with all its parity applied, which may make up for a few lost last bytes too. */
async function healed(
  stored: StoredObject,
  { signal, onNote }: RepairOptions,
): Promise<{ object: StoredObject; stripes: Stripe[] }> {
  const patches: Patch[] = [];
  const stripes = await new Healer(stored, (patch) => patches.push(patch)).healAll(signal);
  const size = patches.reduce(
    (end, { offset, bytes }) => Math.max(end, offset + bytes.length),
    stored.size,
  );
  if (patches.length > 0) {
    const bytes = patches.reduce((sum, patch) => sum + patch.bytes.length, 0);
    onNote?.(
      `healed ${bytes} damaged bytes from the parity, the first at byte ${patches[0].offset}`,
    );
  }
  return { object: patched(stored, patches, size), stripes };
}

async function withOwnIndex(
  object: StoredObject,
  { threads, signal }: RepairOptions,
): Promise<Indexed | undefined> {
  let reader: NativeReader | undefined;
  try {
    reader = await openNative(object, { cacheSize: REPACK_CACHE, threads, signal });
    if (!reader) return undefined;
    const rows = await allRows(reader.root.samples, signal);
    return { reader, rows, parity: reader.root.parity, losses: [] };
  } catch (error) {
    await reader?.close();
    if (!hasCode(error, "corrupt")) throw error;
  }
}

/** Lays a new end over what is left of the old one. */
async function withNewIndex(
  object: StoredObject,
  stripes: readonly Stripe[],
  { threads, signal, onNote }: RepairOptions,
): Promise<Indexed> {
  const index = await rebuildIndex(
    new Frames(object, await loadDecompress(), REPACK_CACHE),
    signal,
  );
  const { earlier, size, soundEnd, endsInRoot, superseded, namesakes, guessed } = index;
  if (earlier.samples.length === 0 && !endsInRoot) {
    throw corrupt(`${object.name} holds no whole sample of a genoseek archive`);
  }
  const writer = await ArchiveWriter.start(settingsOf({}), [earlier], true);
  // What was decided here is recorded in pages, or a later repair could decide otherwise.
  writer.samples.recordRemoval(superseded);
  writer.samples.recordNames(namesakes.map(({ row }) => row));
  const end = concat(writer.finish());
  const whole = patched(object, [{ offset: size, bytes: end }], size + end.length);
  const reader = (await openNative(whole, { cacheSize: REPACK_CACHE, threads, signal }))!;

  const parity = endsInRoot ? index.parity : index.parity || percentOf(stripes);
  onNote?.(
    `the list of samples was rebuilt from the frames up to byte ${soundEnd}. ${AFTER_A_CUT}`,
  );
  if (!endsInRoot && stripes.at(-1)?.frameEnd !== soundEnd) {
    onNote?.(
      "metadata and parity are written after the samples that they belong to, so if the archive " +
        "had them, check the last samples with ls --long, and the parity with info",
    );
  }
  if (superseded.length > 0) {
    const names = quoteSome(superseded.map(({ name }) => name));
    onNote?.(`left out the replaced, earlier version of ${names}`);
  }
  if (guessed.length > 0) {
    onNote?.(
      `format 1 keeps file names only in its index, so those of ${quoteSome(guessed)} are guessed`,
    );
  }
  const losses = index.unaccounted.map(({ offset, size }) =>
    `bytes ${offset} to ${offset + size} are damaged or cut off; any sample, removal or other ` +
    "change that they recorded is lost, and its name is not known"
  );
  for (const { row, taken } of namesakes) {
    losses.push(
      `two joined archives each had a sample named ${quote(taken)}, and no record says what ` +
        `became of the later one; it is now ${quote(row.name)}, so rename or remove it`,
    );
  }
  return { reader, rows: earlier.samples, parity, losses };
}

/** The percentage that these stripes were written with, as the largest shows it. */
function percentOf(stripes: readonly Stripe[]): number {
  if (stripes.length === 0) return 0;
  const { dataShards, parityShards } = stripes.reduce((a, b) =>
    b.dataShards > a.dataShards ? b : a
  );
  return Math.max(1, Math.min(100, Math.floor(100 * parityShards / Math.max(dataShards, 150))));
}
