import { sameBytes, viewOf } from "../base/bytes.ts";
import { FieldReader } from "../format/fields.ts";
import { corrupt, hasCode } from "../base/errors.ts";
import { mapAhead } from "../base/iterate.ts";
import { ENTRY_LENGTH, TABLE_MAGIC } from "../zstd/table.ts";
import { KIND, SIGNATURE } from "../format/kinds.ts";
import type { SampleRow } from "../format/samples.ts";
import type { Damage, VerifyOptions } from "../base/types.ts";
import type { BlockDecoder, BlockGroup } from "./bytes.ts";
import { FrameError, type Frames } from "./frames.ts";
import { loadManifest } from "./manifest.ts";
import { openFrame, PAGE } from "../format/frame.ts";
import { checkTable, readRootHead } from "../format/root.ts";
import { readEntries, type Root } from "./find_root.ts";

/** The parts of an open archive. */
interface Opened {
  readonly frames: Frames;
  readonly root: Root;
  readonly decoder: BlockDecoder;
}

/** Runs one check. Returns its result, or notes the damage that it met and returns undefined. */
type Attempt = <T>(check: () => Promise<T>, sample?: SampleRow) => Promise<T | undefined>;

/** Small remote samples are checked this many at a time, since each waits for its requests. */
const SMALL_AHEAD = 32;

/** Decodes every sample, then checks every frame that is not data. It goes on past any damage. */
export async function verify(
  reader: Opened,
  { signal, onProgress }: VerifyOptions,
): Promise<Damage[]> {
  const { root, frames } = reader;
  const found = new Map<number, Omit<Damage, "samples"> & { samples: Set<SampleRow> }>();
  const attempt: Attempt = async (check, sample) => {
    signal?.throwIfAborted();
    try {
      return await check();
    } catch (error) {
      if (!hasCode(error, "corrupt")) throw error;
      const { frame: { offset, size }, problem } = error instanceof FrameError
        ? error
        : { frame: sample?.manifest ?? root, problem: error.message };
      if (!found.has(offset)) {
        found.set(offset, { offset, length: size, problem, samples: new Set() });
      }
      if (sample) found.get(offset)!.samples.add(sample);
    }
  };

  let checked = 0;
  const advance = (bytes: number): void => onProgress?.(checked += bytes);
  for (let page = 0; page < root.samples.pageCount; page++) {
    const rows = (await attempt(async () => (await root.samples.page(page, signal)).rows) ?? [])
      .map(({ row }) => row);
    const ahead = rows.every((row) => row.size < 1 << 20) ? SMALL_AHEAD : 1;
    for await (
      const _ of mapAhead(rows, ahead, (row) => verifySample(reader, row, attempt, advance, signal))
    );
  }
  const entries = await attempt(() => readEntries(frames, root, signal));
  if (entries) await verifySkippable(frames, entries, attempt, signal);
  return [...found.values()]
    .map((damage) => ({ ...damage, samples: namesInOrder(damage.samples) }))
    .sort((a, b) => a.offset - b.offset);
}

/** Samples are checked side by side, and so fail in any order. */
function namesInOrder(samples: Iterable<SampleRow>): string[] {
  return [...samples].sort((a, b) => a.manifest.offset - b.manifest.offset).map(({ name }) => name);
}

async function verifySample(
  { frames, decoder }: Opened,
  sample: SampleRow,
  attempt: Attempt,
  advance: (bytes: number) => void,
  signal?: AbortSignal,
): Promise<void> {
  const manifest = await attempt(() => loadManifest(frames, sample, signal), sample);
  if (!manifest) return;
  for (let page = 0; page < manifest.contigs.pageCount; page++) {
    await attempt(async () => (await manifest.contigs.page(page, signal)).rows, sample);
  }
  await attempt(() => manifest.contigs.checkNames(signal), sample);

  async function check(group: BlockGroup): Promise<void> {
    const text = await attempt(() => decoder.decode(manifest!, group, signal), sample);
    if (text) decoder.recycle(text);
    else if (group.length > 1) { for (const block of group) await check([block]); }
  }
  await attempt(async () => {
    const sizes = decoder.mapGroups(manifest, 0, sample.size, async (group) => {
      await check(group);
      return group.reduce((size, { row }) => size + row.size, 0);
    }, signal);
    for await (const size of sizes) advance(size);
  }, sample);
}

/** Covers what no sample needs: signatures, and the roots and seek tables that `append` left. */
async function verifySkippable(
  frames: Frames,
  entries: Uint8Array,
  attempt: Attempt,
  signal?: AbortSignal,
): Promise<void> {
  function* skippable(): Generator<{ offset: number; size: number; before: number }> {
    const view = viewOf(entries);
    for (
      let at = 0, offset = 0, before = 0;
      at < entries.length - ENTRY_LENGTH;
      at += ENTRY_LENGTH
    ) {
      const size = view.getUint32(at, true);
      if (view.getUint32(at + 4, true) === 0) yield { offset, size, before };
      offset += before = size;
    }
  }
  const openPage = (frame: Uint8Array): Uint8Array => openFrame(frames.decompress, frame, PAGE);

  const checks = mapAhead(skippable(), 64, ({ offset, size, before }) =>
    attempt(async () => {
      const isTable = await frames.fetch({ offset, size }, (frame) => {
        if (size >= 4 && viewOf(frame).getUint32(0, true) === TABLE_MAGIC) return true;
        if (!sameBytes(frame, SIGNATURE)) openPage(frame);
        return false;
      }, signal);
      if (!isTable) return;
      // An old seek table is checked against the old root that comes just before it.
      const root = await frames.fetch({ offset: offset - before, size: before }, (frame) => {
        const fields = new FieldReader(openPage(frame), 0);
        if (fields.number() !== KIND.root) throw corrupt("an old seek table follows no root");
        return readRootHead(fields, frames.object.name);
      }, signal);
      await frames.fetch({ offset, size }, (table) => checkTable(table, root, before), signal);
    }));
  for await (const _ of checks);
}
