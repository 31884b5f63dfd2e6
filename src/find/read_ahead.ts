import { countBelow } from "../base/search.ts";
import type { SampleRow } from "../format/samples.ts";
import type { Frames } from "../read/frames.ts";

/** The longest request, and how many are kept under way. */
const MAX_STRETCH = 4 << 20;
const AHEAD = 3;
/** Unwanted bytes between two samples that cost less than a second request. */
const MAX_GAP = 32 << 10;

/** Fetches the bytes of a remote archive's chosen samples in long requests, before they are needed. */
export class ReadAhead {
  readonly #frames: Frames;
  readonly #signal: AbortSignal | undefined;
  readonly #stretches: { start: number; end: number; fetched?: Promise<void> }[] = [];

  constructor(frames: Frames, samples: Iterable<SampleRow>, signal?: AbortSignal) {
    this.#frames = frames;
    this.#signal = signal;
    // All that are under way must fit in the reader's cache, together with the one before them.
    const longest = Math.min(MAX_STRETCH, Math.floor(frames.bytes.capacity / (AHEAD + 1)));
    if (longest < MAX_GAP) return;
    for (const sample of [...samples].sort((a, b) => a.manifest.offset - b.manifest.offset)) {
      const end = sample.manifest.offset + sample.manifest.size;
      for (let start = startOf(sample); start < end;) {
        let last = this.#stretches.at(-1);
        if (!last || start > last.end + MAX_GAP || start >= last.start + longest) {
          this.#stretches.push(last = { start, end: start });
        }
        start = last.end = Math.min(end, last.start + longest);
      }
    }
  }

  /** Waits for the stretch that has this byte, and asks for those that follow it. */
  reach(offset: number): Promise<void> | undefined {
    const stretches = this.#stretches;
    const index = countBelow(stretches.length, (i) => stretches[i].end <= offset);
    if (index === stretches.length || offset < stretches[index].start) return undefined;
    for (const stretch of stretches.slice(index, index + AHEAD)) {
      if (stretch.fetched) continue;
      const { start, end } = stretch;
      stretch.fetched = this.#frames.prefetch(end, end - start, this.#signal);
      // A failure is reported when the stretch is reached.
      stretch.fetched.catch(() => {});
    }
    return stretches[index].fetched;
  }
}

/** Where the bytes begin that a sample added to the archive. */
export function startOf({ manifest, storedSize }: SampleRow): number {
  return Math.max(0, manifest.offset + manifest.size - storedSize);
}
