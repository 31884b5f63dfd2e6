import { hasCode } from "../base/errors.ts";
import { place, type Placement, type Reading } from "../fasta/region.ts";
import type { Archive } from "./archive.ts";
import type { Contig } from "../base/types.ts";

/** Places regions, as people write them, on one sample's contigs. It uses the public API only. */
export class RegionFinder {
  readonly #archive: Archive;
  readonly #sample: string;
  readonly #signal: AbortSignal | undefined;
  /** Every contig by name, once `preload` has run; null where several share one. */
  #all: Map<string, Contig | null> | undefined;

  constructor(archive: Archive, sample: string, signal?: AbortSignal) {
    this.#archive = archive;
    this.#sample = sample;
    this.#signal = signal;
  }

  /** Lists the contigs once, which beats a look-up for each of many regions. */
  async preload(): Promise<void> {
    const all = new Map<string, Contig | null>();
    for await (const contig of this.#archive.contigs(this.#sample, { signal: this.#signal })) {
      all.set(contig.name, all.has(contig.name) ? null : contig);
    }
    this.#all = all;
  }

  /** `text` is the region as it was written, and `readings` are what it may mean. */
  async place(text: string, readings: readonly Reading[]): Promise<Placement<Contig>> {
    const known = readings.map(({ name }) => this.#all ? this.#all.get(name) : null);
    let contigs = known.includes(null)
      ? await Promise.all(readings.map(({ name }) => this.#find(name)))
      : known as (Contig | undefined)[];
    // @N is the contig at position N, unless one has that name.
    if (!contigs.some(Boolean) && /^@\d{1,15}$/.test(readings[0].name)) {
      contigs = [await this.#find(Number(readings[0].name.slice(1)))];
    }
    return place(text, readings, contigs);
  }

  async #find(contig: string | number): Promise<Contig | undefined> {
    try {
      return await this.#archive.contig(contig, { sample: this.#sample, signal: this.#signal });
    } catch (error) {
      if (!hasCode(error, "not-found")) throw error;
    }
  }
}
