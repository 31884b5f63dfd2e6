// Writes that begin with the bytes of earlier archives.
import type { AppendOptions, MergeOptions, Summary } from "./options.ts";
import type { Inputs } from "../inputs/types.ts";
import type { NativeReader } from "../read/native_reader.ts";
import { openNative, TAIL } from "../read/open_native.ts";
import { ArchiveWriter, type Earlier } from "../write/archive_writer.ts";
import { describeEarlier, settingsOfLast } from "../write/earlier.ts";
import { oldFrames } from "../write/old_frames.ts";
import { settingsOf } from "../write/settings.ts";
import { GenoseekError } from "../base/errors.ts";
import { type Plan, planInputs } from "../inputs/inputs.ts";
import { mapAhead } from "../base/iterate.ts";
import { noteLostEncryption } from "../storage/encryption.ts";
import { locate } from "../storage/locate.ts";
import { coalesce } from "../storage/coalesce.ts";
import type { Location, Piece, Store, StoredObject } from "../storage/store.ts";
import { isAmong, presentVersion } from "./pack.ts";
import { startPacking } from "./packing.ts";

export async function append(
  archive: Location,
  inputs: Inputs,
  options: AppendOptions,
): Promise<Summary> {
  const { partSize, signal, onNote } = options;
  const store = await locate(archive, options.storage);
  const { object, reader, earlier } = await openEarlier(store, signal);
  let plan: Plan | undefined;
  try {
    const old = await settingsOfLast(reader, earlier, signal);
    // Where the archive has no digests, a sample that comes from another archive keeps its own.
    const { codec = old.codec, digests = old.digests || undefined } = options;
    const settings = settingsOf({ ...options, codec, digests });
    plan = await planInputs(inputs, options);
    const writer = await ArchiveWriter.start(settings, [earlier], false);
    const { pieces, summary } = startPacking(plan, settings, options, writer);
    const all = async function* (): AsyncGenerator<Piece> {
      const frames = oldFrames(
        reader.frames,
        earlier.entries,
        earlier.samples,
        settings.codec,
        signal,
      );
      await writer.codecs[settings.codec].restore(frames, writer.output.offset);
      yield object;
      yield* pieces;
    };
    const sizeHint = plan.sizeHint === undefined ? undefined : object.size + plan.sizeHint;
    await store.write(all(), { replace: object, sizeHint, partSize, signal, onNote });
    await noteLostEncryption(plan.stores, store, options);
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
  const { force = false, partSize, storage, signal, onNote } = options;
  if (archives.length === 0) {
    throw new GenoseekError("invalid-argument", "there are no archives to merge");
  }
  const store = await locate(destination, storage);
  const replace = force === true && await presentVersion(store, signal);
  const sources = await Promise.all(archives.map((location) => locate(location, storage)));
  const objects: StoredObject[] = [];
  try {
    const opened = mapAhead(sources.entries(), 16, async ([i, source]) => {
      const { object, earlier } = await openEarlier(source, signal);
      objects[i] = object;
      return earlier;
    });
    const earlier: Earlier[] = [];
    for await (const each of opened) earlier.push(each);
    const writer = await ArchiveWriter.start(settingsOf({}), earlier, true);
    const tail = writer.finish();
    const all = async function* (): AsyncGenerator<Piece> {
      yield* objects;
      yield* tail;
    };
    const [isUnrelated, sizeHint] = [!isAmong(store, sources), writer.output.offset];
    await store.write(all(), { replace, isUnrelated, sizeHint, partSize, signal, onNote });
    await noteLostEncryption(sources, store, options);
    const samples = earlier.flatMap((each) => each.samples);
    const size = samples.reduce((sum, sample) => sum + sample.size, 0);
    return { samples: samples.length, size, storedSize: writer.output.offset };
  } finally {
    await Promise.all(objects.map((object) => object.close()));
  }
}

async function openEarlier(
  store: Store,
  signal?: AbortSignal,
): Promise<{ object: StoredObject; reader: NativeReader; earlier: Earlier }> {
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
