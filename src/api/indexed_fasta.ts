/**
 * An archive's sample behind the methods of `@gmod/indexedfasta`.
 *
 * @module
 */
import type { Archive } from "../read/archive.ts";
import type { Cancellable, Contig } from "../base/types.ts";
import { GenoseekError, hasCode } from "../base/errors.ts";
import { LoadingCache } from "../base/loading_cache.ts";

interface Listing {
  readonly names: string[];
  readonly sizes: Record<string, number>;
}

/**
 * Positions are 0-based and half-open. An unknown name gives undefined, and a range is cut to its
 * contig. The archive stays yours to close.
 *
 * ```ts ignore
 * const fasta = new IndexedFasta({ archive: await open("genomes.gsk"), sample: "a" });
 * const bases = await fasta.getSequence("chr1", 1000, 2000);
 * ```
 */
export class IndexedFasta {
  readonly #archive: Archive;
  readonly #sample: string | undefined;
  readonly #listing = new LoadingCache<null, Listing>(1, () => 1);

  /** `sample` may be left out where the archive has one. */
  constructor({ archive, sample }: { archive: Archive; sample?: string }) {
    if (typeof archive?.contigs !== "function") {
      const problem = "IndexedFasta needs { archive }, the result of await open()";
      throw new GenoseekError("invalid-argument", problem);
    }
    this.#archive = archive;
    this.#sample = sample;
  }

  /** In file order. */
  async getSequenceNames(options?: Cancellable): Promise<string[]> {
    return (await this.#list(options)).names;
  }

  async getSequenceSizes(options?: Cancellable): Promise<Record<string, number>> {
    return (await this.#list(options)).sizes;
  }

  async getSequenceSize(name: string, options?: Cancellable): Promise<number | undefined> {
    return (await this.#find(name, options))?.length;
  }

  async hasReferenceSequence(name: string, options?: Cancellable): Promise<boolean> {
    try {
      return await this.#find(name, options) !== undefined;
    } catch (error) {
      // Several contigs may have the name, which is an error only when one must be chosen.
      if (!hasCode(error, "invalid-argument")) throw error;
      return Object.hasOwn(await this.getSequenceSizes(options), name);
    }
  }

  async getSequence(
    name: string,
    start = 0,
    end = Infinity,
    options?: Cancellable,
  ): Promise<string | undefined> {
    const contig = await this.#find(name, options);
    if (!contig) return undefined;
    if (start < 0) throw new TypeError(`start must not be negative, but is ${start}`);
    end = Math.min(end, contig.length);
    if (start >= end) return "";
    const span = { sample: this.#sample, start, end, signal: options?.signal };
    return this.#archive.sequence(contig.index, span);
  }

  /** Another name for `getSequence`. */
  getResiduesByName(
    name: string,
    start?: number,
    end?: number,
    options?: Cancellable,
  ): Promise<string | undefined> {
    return this.getSequence(name, start, end, options);
  }

  /** By the archive's own index, so that one region does not cost a list of every contig. */
  async #find(name: string, { signal }: Cancellable = {}): Promise<Contig | undefined> {
    // A sample that is missing is an error, and must not pass for a contig that is.
    const { name: sample } = await this.#archive.sample(this.#sample, { signal, metadata: false });
    try {
      // To the archive a number is a position, but here it can only be a name such as 1.
      return await this.#archive.contig(String(name), { sample, signal });
    } catch (error) {
      if (!hasCode(error, "not-found")) throw error;
    }
  }

  #list({ signal }: Cancellable = {}): Promise<Listing> {
    return this.#listing.get(null, async () => {
      const sizes = new Map<string, number>();
      for await (const { name, length } of this.#archive.contigs(this.#sample)) {
        // Like an index that samtools wrote, this has only the first contig of each name.
        if (!sizes.has(name)) sizes.set(name, length);
      }
      return { names: [...sizes.keys()], sizes: Object.fromEntries(sizes) };
    }, signal);
  }
}
