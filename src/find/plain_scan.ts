import { mapAhead } from "../base/iterate.ts";
import { countBelow } from "../base/search.ts";
import type { Archive, Region } from "../read/archive.ts";
import { turnIfDue } from "../runtime/schedule.ts";
import type { Kernels, Mark } from "./kernels.ts";
import { SEED_WIDTH } from "./plan.ts";
import { type PlacedContig, SCAN_STEP, type Target } from "./target.ts";

/** The most contigs that are read in one step. */
const STEP_CONTIGS = 1024;

/** Searches a sample by reading all its bases, which works on every kind of archive. */
export class PlainScan implements Target {
  readonly #archive: Archive;
  readonly #sample: string;
  readonly #kernels: Kernels;
  readonly #signal: AbortSignal | undefined;
  readonly #contigs: PlacedContig[] = [];

  constructor(archive: Archive, sample: string, kernels: Kernels, signal?: AbortSignal) {
    this.#archive = archive;
    this.#sample = sample;
    this.#kernels = kernels;
    this.#signal = signal;
  }

  async mark(onBases: (bases: number) => void): Promise<Mark[]> {
    const signal = this.#signal, marks: Mark[] = [];
    const read = (regions: Region[]) => this.#archive.sequences(regions, { signal });
    // Each step begins with the end of the one before, for the seeds that lie across the two.
    let tail = "", done = 0;
    for await (const parts of mapAhead(this.#steps(), 4, read)) {
      const letters = tail + parts.join("");
      this.#kernels.markLetters(letters, done - tail.length, marks);
      onBases(done += letters.length - tail.length);
      tail = letters.slice(1 - SEED_WIDTH);
      await turnIfDue();
      signal?.throwIfAborted();
    }
    return marks;
  }

  async *#steps(): AsyncGenerator<Region[]> {
    const sample = this.#sample, contigs = this.#archive.contigs(sample, { signal: this.#signal });
    let regions: Region[] = [], room = SCAN_STEP, offset = 0;
    for await (const { name, index, length } of contigs) {
      if (length > 0) this.#contigs.push({ name, index, length, offset });
      offset += length;
      for (let start = 0, end; start < length; start = end) {
        end = Math.min(length, start + room);
        regions.push({ sample, contig: index, start, end });
        if ((room -= end - start) > 0 && regions.length < STEP_CONTIGS) continue;
        yield regions;
        [regions, room] = [[], SCAN_STEP];
      }
    }
    if (regions.length > 0) yield regions;
  }

  contigsOver(start: number, end: number): Promise<PlacedContig[]> {
    const all = this.#contigs;
    const first = countBelow(all.length, (i) => all[i].offset + all[i].length <= start);
    return Promise.resolve(all.slice(first, countBelow(all.length, (i) => all[i].offset < end)));
  }

  read({ index }: PlacedContig, start: number, end: number): Promise<string> {
    const sample = this.#sample, signal = this.#signal;
    return this.#archive.sequence(index, { sample, start, end, signal });
  }
}
