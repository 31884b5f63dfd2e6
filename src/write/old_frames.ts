import { viewOf } from "../base/bytes.ts";
import { mapAhead } from "../base/iterate.ts";
import type { Codec } from "../base/types.ts";
import type { OldFrame } from "../codecs/codec.ts";
import { checkOf, type Extent } from "../format/fields.ts";
import { checkFrameSize, openFrame } from "../format/frame.ts";
import type { SampleRow } from "../format/samples.ts";
import type { Frames } from "../read/frames.ts";
import { ENTRY_LENGTH } from "../zstd/table.ts";

/** Frames are read this many at a time, so that neighbours share requests. */
const AHEAD = 256;

/**
 * An archive's data frames, less those of its samples that have another codec. The seek table's
 * `entries` find them with no manifest read, and find those of removed samples too, which later
 * blocks may have copied from.
 */
export function oldFrames(
  frames: Frames,
  entries: Uint8Array,
  samples: readonly SampleRow[],
  codec: Codec,
  signal?: AbortSignal,
): AsyncGenerator<OldFrame> {
  const others = samples.filter((sample) => sample.codec !== codec)
    .map(({ manifest: { offset, size }, storedSize }) => [offset + size - storedSize, offset])
    .sort(([a], [b]) => b - a);

  function* wanted(): Generator<Extent & { number: number; maxSize: number }> {
    const view = viewOf(entries);
    for (let at = 0, offset = 0, number = 0; at < entries.length; at += ENTRY_LENGTH) {
      const size = view.getUint32(at, true), maxSize = view.getUint32(at + 4, true);
      while (others.length > 0 && others.at(-1)![1] <= offset) others.pop();
      if (maxSize > 0 && offset < (others.at(-1)?.[0] ?? Infinity)) {
        yield { offset, size, number, maxSize };
      }
      offset += size;
      if (maxSize > 0) number++;
    }
  }

  // Large frames are read fewer at a time.
  let largest = 0;
  return mapAhead(
    wanted(),
    () => Math.min(AHEAD, (16 << 20) / largest),
    async ({ offset, size, number, maxSize }) => {
      largest = Math.max(largest, maxSize);
      frames.blame({ offset, size }, () => checkFrameSize(size, maxSize));
      return await frames.fetch({ offset, size }, (frame) => ({
        ref: { offset, size, check: checkOf(frame) },
        number,
        content: openFrame(frames.decompress, frame, { maxSize }),
      }), signal);
    },
  );
}
