import { hasCode } from "../base/errors.ts";
import { mapAhead } from "../base/iterate.ts";
import type { Damage, VerifyOptions } from "../base/types.ts";
import type { SampleRow } from "../format/samples.ts";
import { ENTRY_LENGTH } from "../zstd/table.ts";
import type { BlockDecoder, BlockGroup } from "./bytes.ts";
import { type ListedFrame, listFrames, soundFrame } from "./check_frames.ts";
import { allRows, readEntries, type Root } from "./find_root.ts";
import { FrameError, type Frames } from "./frames.ts";
import type { HealingFrames } from "./healing_frames.ts";
import { loadManifest } from "./manifest.ts";
import { loadMetadata } from "./metadata.ts";

/** The parts of an open archive. */
interface Opened {
  readonly frames: HealingFrames;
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
      return await frames.healing(check, signal);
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
    for (const row of rows) await attempt(() => loadMetadata(frames, row, signal));
  }
  // `append` reads the frames of removed samples, but damage to them costs no sample by itself.
  for (const row of await attempt(() => allRows(root.removed, signal)) ?? []) {
    await verifySample(reader, row, (check) => attempt(check), () => {}, signal);
  }
  const entries = await attempt(() => readEntries(frames, root, signal));
  if (entries) await verifySkippable(frames, entries, attempt, signal);
  const healed = frames.patches.map(({ offset, bytes }): Damage => (
    { offset, length: bytes.length, problem: "parity heals it", samples: [], healed: true }
  ));
  return [...found.values()]
    .map((damage): Damage => ({ ...damage, samples: namesInOrder(damage.samples) }))
    .concat(healed)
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

/** Covers what no sample needs: signatures, parity, changes, and the ends that writes have left. */
async function verifySkippable(
  frames: Frames,
  entries: Uint8Array,
  attempt: Attempt,
  signal?: AbortSignal,
): Promise<void> {
  function* skippable(): Generator<ListedFrame> {
    for (const frame of listFrames(entries.subarray(0, -ENTRY_LENGTH))) {
      if (frame.contentSize === 0) yield frame;
    }
  }
  const check = (frame: ListedFrame): Promise<unknown> =>
    attempt(() => soundFrame(frames, frame, signal));
  for await (const _ of mapAhead(skippable(), 64, check));
}
