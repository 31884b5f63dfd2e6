import { GenoseekError, hasCode, quote, RegionError } from "../base/errors.ts";
import { didYouMean } from "../base/near.ts";
import type { Contig, Sample } from "../base/types.ts";
import { place, type Placement, type Reading, UnknownContig } from "../fasta/region.ts";
import type { Archive } from "./archive.ts";

/** A near match is looked for among this many first names, which bounds what a typo costs. */
const MAX_CANDIDATES = 200_000;

type Contigs = (Contig | undefined)[];

/** Places regions, as people write them, on one sample's contigs. It uses the public API only. */
export class RegionFinder {
  readonly #archive: Archive;
  readonly #sample: string;
  readonly #signal: AbortSignal | undefined;
  /** Every contig by name, once `preload` has run; null where several share one. */
  #byName: Map<string, Contig | null> | undefined;
  /** The same by whole header. It is made only where a name is shared. */
  #byHeader: Promise<Map<string, Contig | null>> | undefined;

  constructor(archive: Archive, sample: string, signal?: AbortSignal) {
    this.#archive = archive;
    this.#sample = sample;
    this.#signal = signal;
  }

  /** Lists the contigs once, which is faster than a look-up for each of many regions. */
  async preload(): Promise<void> {
    this.#byName ??= await this.#index(({ name }) => name.normalize());
  }

  /** `text` is the region as it was written, and `readings` are what it may mean. */
  async place(text: string, readings: readonly Reading[]): Promise<Placement<Contig>> {
    return place(text, readings, await this.contigsOf(readings));
  }

  /** The contig of each reading, if it has one. After `preload`, most need no promise. */
  contigsOf(readings: readonly Reading[]): Contigs | Promise<Contigs> {
    const known = readings.map(({ name }) => this.#known(name));
    return known.includes(null) || !known.some(Boolean)
      ? this.#lookUp(readings, known)
      : known as Contigs;
  }

  async #lookUp(
    readings: readonly Reading[],
    known: (Contig | null | undefined)[],
  ): Promise<Contigs> {
    let contigs = await Promise.all(
      readings.map(({ name }, i) => known[i] === null ? this.#find(name) : known[i]),
    );
    if (!contigs.some(Boolean)) {
      // @N is the contig at position N, unless one has that name.
      contigs = /^@\d{1,15}$/.test(readings[0].name)
        ? [await this.#find(Number(readings[0].name.slice(1)))]
        : await Promise.all(readings.map(({ name }) => this.#findByHeader(name)));
    }
    return contigs;
  }

  /** An error of `place`, with the near match of the name if one was not found. It lists the contigs. */
  async explain(error: GenoseekError): Promise<GenoseekError> {
    if (!(error instanceof UnknownContig) || error.contig === undefined) return error;
    const contigs = this.#archive.contigs(this.#sample, { signal: this.#signal });
    const names = await firstNames(contigs);
    const hint = didYouMean(error.contig, names) ??
      didYouMean(error.contig.replace(/^>\s*/, "").split(/[\s:]/)[0], names);
    return hint ? new GenoseekError("not-found", `${error.problem}; ${hint}`) : error;
  }

  /** Null where the archive must be asked. */
  #known(name: string): Contig | null | undefined {
    if (!this.#byName) return null;
    const contig = this.#byName.get(name);
    return contig !== undefined || /^[ -~]*$/.test(name) ? contig : null;
  }

  async #find(contig: string | number): Promise<Contig | undefined> {
    try {
      return await this.#archive.contig(contig, { sample: this.#sample, signal: this.#signal });
    } catch (error) {
      if (!hasCode(error, "not-found")) throw error;
    }
  }

  /** The contig whose whole header this is, with or without its `>`. */
  async #findByHeader(text: string): Promise<Contig | undefined> {
    const header = tidied(text.replace(/^>/, ""));
    const [name] = header.split(" ", 1);
    if (name === text) return undefined;
    try {
      const contig = await this.#find(name);
      return contig && (header === name || header === headerOf(contig)) ? contig : undefined;
    } catch (error) {
      if (!(error instanceof RegionError)) throw error;
      // Several contigs have this name, and their descriptions may tell them apart.
      const contig = (await (this.#byHeader ??= this.#index(headerOf))).get(header);
      if (contig === null) throw error;
      return contig;
    }
  }

  async #index(keyOf: (contig: Contig) => string): Promise<Map<string, Contig | null>> {
    const index = new Map<string, Contig | null>();
    for await (const contig of this.#archive.contigs(this.#sample, { signal: this.#signal })) {
      const key = keyOf(contig);
      index.set(key, index.has(key) ? null : contig);
    }
    return index;
  }
}

function tidied(header: string): string {
  return header.normalize().trim().replace(/\s+/g, " ");
}

function headerOf({ name, description = "" }: Contig): string {
  return tidied(`${name} ${description}`);
}

async function firstNames(items: AsyncIterable<{ name: string }>): Promise<string[]> {
  const names: string[] = [];
  for await (const { name } of items) if (names.push(name) === MAX_CANDIDATES) break;
  return names;
}

/** A sample by name, with no metadata. Unlike `Archive.sample`, it lists the samples to offer a near match for a typo. */
export async function sampleNamed(archive: Archive, name: string): Promise<Sample> {
  try {
    return await archive.sample(name, { metadata: false });
  } catch (error) {
    if (!hasCode(error, "not-found")) throw error;
    const hint = didYouMean(name, await firstNames(archive.samples({ metadata: false })));
    if (!hint) throw error;
    throw new GenoseekError("not-found", `no sample ${quote(name)} in the archive; ${hint}`);
  }
}
