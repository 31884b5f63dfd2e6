import type {
  AppendOptions,
  CompressOptions,
  Inputs,
  MergeOptions,
  PackOptions,
  Summary,
} from "./api.ts";
import type { NativeReader } from "./archive/read/native_reader.ts";
import { ArchiveWriter, type Earlier } from "./archive/write/archive_writer.ts";
import { writeArchive } from "./archive/write/pipeline.ts";
import { type Settings, settingsOf, THOROUGH_LEVEL } from "./archive/write/settings.ts";
import type { Collection } from "./collection/collection.ts";
import { GenoseekError, hasCode, quote } from "./errors.ts";
import { type Plan, planInputs } from "./formats/inputs.ts";
import { mapAhead } from "./iterate.ts";
import { locate } from "./locate.ts";
import type { Location, Piece, Store, StoredObject } from "./storage/store.ts";

/** An archive's new bytes, each piece valid until the next, and what they have come to so far. */
interface Packing {
  readonly pieces: AsyncGenerator<Uint8Array>;
  summary(): Summary;
}

export async function pack(
  inputs: Inputs,
  destination: Location,
  options: PackOptions,
): Promise<Summary> {
  const { force = false, partSize, signal } = options;
  const settings = settingsOf(options);
  const store = await locate(destination, options.storage);
  const replace = force === true && await presentVersion(store, signal);
  const plan = await planInputs(inputs, options);
  try {
    const { pieces, summary } = startPacking(
      plan,
      settings,
      options,
      [],
      await collectionFor(plan, settings),
    );
    await store.write(pieces, {
      replace,
      sizeHint: plan.sizeHint,
      partSize,
      signal,
    });
    return summary();
  } finally {
    await plan.close();
  }
}

export async function* compress(
  inputs: Inputs,
  options: CompressOptions,
): AsyncGenerator<Uint8Array> {
  const settings = settingsOf(options);
  const plan = await planInputs(inputs, options);
  try {
    const { pieces } = startPacking(
      plan,
      settings,
      options,
      [],
      await collectionFor(plan, settings),
    );
    for await (const piece of pieces) yield piece.slice();
  } finally {
    await plan.close();
  }
}

export async function append(
  archive: Location,
  inputs: Inputs,
  options: AppendOptions,
): Promise<Summary> {
  const { partSize, signal } = options;
  const { restorePool, settingsOfLast } = await import("./archive/write/earlier.ts");
  const store = await locate(archive, options.storage);
  const { object, reader, earlier } = await openEarlier(store, signal);
  let plan: Plan | undefined;
  try {
    const old = await settingsOfLast(reader, earlier, signal);
    const { codec = old.codec, digests = old.digests } = options;
    const settings = settingsOf({ ...options, codec, digests });
    plan = await planInputs(inputs, options);
    const collection = await collectionFor({ single: false }, settings);
    const { pieces, summary } = startPacking(plan, settings, options, [earlier], collection);
    const all = async function* (): AsyncGenerator<Piece> {
      if (collection) await restorePool(collection, reader, earlier.samples, signal);
      yield object;
      yield* pieces;
    };
    const sizeHint = plan.sizeHint === undefined ? undefined : object.size + plan.sizeHint;
    await store.write(all(), { replace: object, sizeHint, partSize, signal });
    return summary();
  } finally {
    await plan?.close();
    await object.close();
  }
}

export async function merge(
  archives: Location[],
  destination: Location,
  options: MergeOptions,
): Promise<Summary> {
  const { force = false, partSize, storage, signal } = options;
  if (archives.length === 0) {
    throw new GenoseekError("invalid-argument", "there are no archives to merge");
  }
  const store = await locate(destination, storage);
  const replace = force === true && await presentVersion(store, signal);
  const objects: StoredObject[] = [];
  try {
    const opened = mapAhead(archives.entries(), 16, async ([i, location]) => {
      const { object, earlier } = await openEarlier(await locate(location, storage), signal);
      objects[i] = object;
      return earlier;
    });
    const earlier: Earlier[] = [];
    for await (const each of opened) earlier.push(each);
    const writer = new ArchiveWriter(settingsOf({}), earlier);
    const tail = writer.finish();
    const all = async function* (): AsyncGenerator<Piece> {
      yield* objects;
      yield* tail;
    };
    await store.write(all(), { replace, sizeHint: writer.output.offset, partSize, signal });
    const samples = earlier.flatMap((each) => each.samples);
    const size = samples.reduce((sum, sample) => sum + sample.size, 0);
    return { samples: samples.length, size, storedSize: writer.output.offset };
  } finally {
    await Promise.all(objects.map((object) => object.close()));
  }
}

/**
 * What a forced write may replace: only what is there now, where that can be told. The write may be
 * reading its own destination, under any name, and must not undo an append that comes in between.
 */
async function presentVersion(store: Store, signal?: AbortSignal): Promise<StoredObject | true> {
  try {
    const object = await store.open(0, signal);
    await object.close();
    return object.version === undefined ? true : object;
  } catch (error) {
    signal?.throwIfAborted();
    if (hasCode(error, "io")) throw error;
    // What cannot be opened cannot be an input either.
    return true;
  }
}

/** A lone sample has nothing to be matched against, and keeps its speed and flat memory. */
async function collectionFor(
  { single }: Pick<Plan, "single">,
  settings: Settings,
): Promise<Collection | undefined> {
  const thorough = settings.level >= THOROUGH_LEVEL;
  if (settings.codec !== "dna" || (single && !thorough)) return undefined;
  const { Collection } = await import("./collection/collection.ts");
  return new Collection({ ...settings, thorough, single });
}

function startPacking(
  plan: Plan,
  settings: Settings,
  { signal, onNote, onProgress }: CompressOptions,
  earlier: Earlier[],
  collection: Collection | undefined,
): Packing {
  const { sources, sizeHint, totalSize } = plan;
  const writer = new ArchiveWriter(settings, earlier, collection);
  for (const name of plan.names) writer.checkName(name);
  let samples = 0;
  let size = 0;
  let wasFull = false;
  const pieces = writeArchive({
    sources,
    settings,
    writer,
    collection,
    sizeHint,
    signal,
    onBatch({ head: { name, encoding }, first }, bytes) {
      if (first && encoding === "none") {
        onNote?.(
          `${quote(name)} is ${
            bytes === 0 ? "empty, and " : ""
          }not FASTA, so it is stored as text, with no regions`,
        );
      }
      if (collection?.isFull && !wasFull) {
        wasFull = true;
        onNote?.(
          `the reference pool is full at ${
            quote(name)
          }; more --memory would compress what follows better`,
        );
      }
      samples += Number(first);
      size += bytes;
      onProgress?.({ sample: name, size, storedSize: writer.output.offset, totalSize });
    },
  });
  return { pieces, summary: () => ({ samples, size, storedSize: writer.output.offset }) };
}

async function openEarlier(
  store: Store,
  signal?: AbortSignal,
): Promise<{ object: StoredObject; reader: NativeReader; earlier: Earlier }> {
  const [{ openNative, TAIL }, { describeEarlier }, { coalesce }] = await Promise.all([
    import("./archive/read/open_native.ts"),
    import("./archive/write/earlier.ts"),
    import("./storage/coalesce.ts"),
  ]);
  const object = coalesce(await store.open(TAIL, signal));
  try {
    const reader = await openNative(object, { cacheSize: 4 << 20, signal });
    if (reader) return { object, reader, earlier: await describeEarlier(reader, signal) };
    throw new GenoseekError(
      "unsupported",
      `${object.name} is not a genoseek archive; pack it first`,
    );
  } catch (error) {
    await object.close();
    throw error;
  }
}
