// Writes that add samples after the bytes of earlier archives.
import { GenoseekError, quoteSome } from "../base/errors.ts";
import { mapAhead } from "../base/iterate.ts";
import { type Plan, planInputs } from "../inputs/inputs.ts";
import type { Inputs } from "../inputs/types.ts";
import { checkedOnTheWay } from "../read/check_frames.ts";
import { loadMetadata } from "../read/metadata.ts";
import { noteLostEncryption } from "../storage/encryption.ts";
import { locate } from "../storage/locate.ts";
import type { Location, Piece } from "../storage/store.ts";
import { ArchiveWriter, type Earlier } from "../write/archive_writer.ts";
import { describeEarlier, settingsOfLast } from "../write/earlier.ts";
import { oldFrames } from "../write/old_frames.ts";
import { settingsOf } from "../write/settings.ts";
import type { SampleSource } from "../write/source.ts";
import { type BaseArchive, openBase, startAmendment } from "./base_archive.ts";
import type { AppendOptions, MergeOptions, Summary } from "./options.ts";
import { isAmong, presentVersion } from "./pack.ts";
import { startPacking } from "./packing.ts";

export async function append(
  archive: Location,
  inputs: Inputs,
  options: AppendOptions,
): Promise<Summary> {
  const { skipExisting, replace, signal, onNote } = options;
  if (skipExisting && replace) {
    throw new GenoseekError("invalid-argument", "give --skip-existing or --replace, not both");
  }
  const base = await openBase(await locate(archive, options.storage), options), { reader } = base;
  let plan: Plan | undefined;
  try {
    const { parity } = settingsOf({ parity: options.parity ?? reader.root.parity });
    const { earlier, commit } = await startAmendment(base, parity, options);
    const old = await settingsOfLast(reader, earlier, signal);
    // Where the archive has no digests, a sample that comes from another archive keeps its own.
    const { codec = old.codec, digests = old.digests || undefined } = options;
    const settings = settingsOf({ ...options, codec, digests, parity });
    const sizes = new Map(earlier.samples.map(({ name, size }) => [name, size]));
    const bytes = async function* (name: string): AsyncGenerator<Uint8Array> {
      yield* (await reader.find(name, signal))!.bytes(0, Infinity, false, signal);
    };
    plan = await planInputs(
      inputs,
      { ...options, parity },
      skipExisting ? { sizes, bytes } : undefined,
    );
    const sources = skipExisting ? await unlessEmpty(plan.sources) : plan.sources;
    if (!sources) return { samples: 0, size: 0, storedSize: base.object.size };

    const writer = await ArchiveWriter.start(settings, [earlier], false);
    if (replace) sizes.forEach((_, name) => writer.replaceable.add(name));
    const checked = withOldNames(sources, base, writer, signal);
    for (const name of plan.names) checkNewName(name, writer);
    const { pieces, summary } = startPacking(
      { ...plan, sources: checked },
      settings,
      options,
      writer,
    );
    const added = async function* (): AsyncGenerator<Piece> {
      const rows = [...earlier.samples, ...earlier.removed];
      const frames = oldFrames(reader.frames, earlier.entries, rows, settings.codec, signal);
      await writer.codecs[settings.codec].restore(frames, writer.output.offset);
      yield* pieces;
    };
    await commit(added(), plan.sizeHint);
    await noteLostEncryption(plan.stores, base.store, options);
    const replaced = writer.samples.removed.slice(earlier.removed.length).map(({ name }) => name);
    if (replaced.length > 0) {
      const kept = "the old bases stay in the archive until compact erases them";
      onNote?.(`replaced ${quoteSome(replaced)}; ${kept}`);
    }
    return summary();
  } finally {
    await plan?.close();
    await base.close();
  }
}

/** The same items, or undefined if there are none. */
async function unlessEmpty<T>(items: AsyncIterable<T>): Promise<AsyncIterable<T> | undefined> {
  const iterator = items[Symbol.asyncIterator](), first = await iterator.next();
  return first.done ? undefined : (async function* (): AsyncGenerator<T> {
    yield first.value;
    yield* { [Symbol.asyncIterator]: () => iterator };
  })();
}

function checkNewName(name: string, { samples, replaceable }: ArchiveWriter): void {
  if (replaceable.has(name)) return;
  samples.checkFree(name, "give --skip-existing or --replace, or pack one under another name");
}

/** Refuses a name that is taken, or gives a sample the metadata of the one that it replaces. */
async function* withOldNames(
  sources: AsyncIterable<SampleSource>,
  { reader }: BaseArchive,
  writer: ArchiveWriter,
  signal?: AbortSignal,
): AsyncGenerator<SampleSource> {
  for await (const source of sources) {
    const { name, metadata } = source;
    checkNewName(name, writer);
    const replaced = writer.samples.find(name);
    const old = replaced && await loadMetadata(reader.frames, replaced, signal);
    yield old ? { ...source, metadata: { ...old, ...metadata } } : source;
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
  const parts: BaseArchive[] = [];
  try {
    const opened = mapAhead(sources.entries(), 16, async ([i, source]) => {
      const { reader } = parts[i] = await openBase(source, options);
      return describeEarlier(reader, { keepsEnd: true, parity: 0 }, signal);
    });
    const earlier: Earlier[] = [];
    for await (const each of opened) earlier.push(each);
    const parity = parts.reduce((most, { reader }) => Math.max(most, reader.root.parity), 0);
    const writer = await ArchiveWriter.start(settingsOf({ parity }), earlier, true);
    const end = writer.finish();
    const all = async function* (): AsyncGenerator<Piece> {
      for (const [i, { object, reader }] of parts.entries()) {
        yield checkedOnTheWay(object, reader.frames, earlier[i].entries);
      }
      yield* end;
    };
    const [isUnrelated, sizeHint] = [!isAmong(store, sources), writer.output.offset];
    await store.write(all(), { replace, isUnrelated, sizeHint, partSize, signal, onNote });
    await noteLostEncryption(sources, store, options);
    const bare = parts.filter(({ reader }) => reader.root.parity === 0).map(({ store }) =>
      store.name
    );
    if (parity > 0 && bare.length > 0) {
      onNote?.(`what came from ${quoteSome(bare)} has no parity; compact protects it too`);
    }
    const samples = earlier.flatMap((each) => each.samples);
    const size = samples.reduce((sum, sample) => sum + sample.size, 0);
    return { samples: samples.length, size, storedSize: writer.output.offset };
  } finally {
    await Promise.all(parts.map((part) => part.close()));
  }
}
