import type { Archive, Region } from "../read/archive.ts";
import { mapAhead } from "../base/iterate.ts";
import { buffered } from "./body.ts";

/** How many windows of one body are read at once. */
export const AHEAD = 2;

/**
 * The size of a body's next window, after `done` bases. They start small, because samtools asks for
 * all that follows an offset and hangs up when it has enough. They stay well under the library's
 * own, because every slow client holds a few.
 */
export function windowAfter(done: number): number {
  return Math.min(Math.max(done, 64 << 10), 1 << 20);
}

export function readBases(
  archive: Archive,
  region: Required<Region>,
  signal: AbortSignal,
): AsyncIterable<Uint8Array> {
  const { sample, contig, strand, start, end } = region;
  function* windows(): Generator<{ start: number; end: number }> {
    for (let done = 0; done < end - start;) {
      const size = Math.min(windowAfter(done), end - start - done);
      const from = strand === "+" ? start + done : end - done - size;
      yield { start: from, end: from + size };
      done += size;
    }
  }
  return mapAhead(
    windows(),
    AHEAD,
    (window) => buffered(archive.bases(contig, { sample, strand, signal, ...window })),
  );
}
