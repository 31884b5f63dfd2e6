import { corrupt } from "../base/errors.ts";
import type { Extent } from "../format/fields.ts";
import { openParityFrame, STRIPE } from "../format/parity.ts";
import type { NativeReader } from "../read/native_reader.ts";
import { checkedOnTheWay, listFrames } from "../read/check_frames.ts";
import { allRows, deadBytesOf, readEntries, type Root } from "../read/find_root.ts";
import { collect } from "../storage/answer.ts";
import { ENTRY_LENGTH } from "../zstd/table.ts";
import { hasDigests } from "../read/reader.ts";
import type { Earlier } from "./archive_writer.ts";
import type { Settings } from "./settings.ts";

/** Where an archive's end begins: its last parity frame, the pages of its root, and that root. */
export function endOffsetOf(root: Root): number {
  return root.offset - root.endBytes;
}

/**
 * What a new index must say of an archive that a write builds on, with or without its end. With
 * `parity`, the write takes over the protection of its last bytes.
 */
export async function describeEarlier(
  reader: NativeReader,
  { keepsEnd, parity }: { keepsEnd: boolean; parity: number },
  signal?: AbortSignal,
): Promise<Earlier> {
  const { root, frames } = reader;
  const [samples, removed, all] = await Promise.all([
    allRows(root.samples, signal),
    allRows(root.removed, signal),
    readEntries(frames, root, signal),
  ]);
  const endOffset = endOffsetOf(root), size = keepsEnd ? frames.object.size : endOffset;
  let count = 0, next: Extent | undefined;
  for (const frame of listFrames(all)) {
    if (frame.offset < size) count++;
    else next ??= frame;
  }
  if (!keepsEnd && next?.offset !== size) throw corrupt("the root does not match the seek table");

  let openStripe: Uint8Array | undefined;
  if (parity > 0 && root.parity === 0) {
    const start = Math.max(0, size - STRIPE);
    openStripe = await collect(
      checkedOnTheWay(frames.object, frames, all).stream(start, size - start, signal),
    );
  } else if (parity > 0 && next) {
    // They are checked against the parity that is dropped, or the new parity would make damage final.
    const stripe = await frames.fetch(next, (frame) => openParityFrame(frame, size), signal);
    openStripe = await (await frames.healer()).soundStart(stripe, signal);
  }
  return {
    entries: all.subarray(0, count * ENTRY_LENGTH),
    samples,
    removed,
    deadBytes: deadBytesOf(root, samples) + size - endOffset,
    openStripe,
    unprotectedBytes: root.parity > 0 ? root.unprotectedBytes : size - (openStripe?.length ?? 0),
  };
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
