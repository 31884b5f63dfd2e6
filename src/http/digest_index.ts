import type { Archive } from "../read/archive.ts";
import type { Contig, Sample } from "../base/types.ts";
import { Cache } from "../base/cache.ts";
import { hasCode } from "../base/errors.ts";
import { untilAborted } from "../base/iterate.ts";
import { countBelow } from "../base/search.ts";
import { fingerprintOf } from "../read/survey.ts";
import { Refusal } from "./refusal.ts";

type Algorithm = "md5" | "sha512t24u";

/** In the spelling of a Contig's field of that name. */
export interface Digest {
  readonly algorithm: Algorithm;
  readonly value: string;
}

export interface Match {
  readonly sample: string;
  readonly contig: Contig;
}

/** At 8 bytes each, these take 128 MiB. */
const MAX_CONTIGS = 1 << 24;
/** Samples that are listed at once. */
const STEP = 32;
const CACHE_BYTES = 8 << 20;

/** The keys of one sample's contigs. */
type Keys = Record<Algorithm, Int32Array>;

/** An index for each version of the archive. A new one need not list the samples that an old one did. */
export class DigestIndexes {
  readonly #byArchive = new WeakMap<Archive, DigestIndex>();
  readonly #byFingerprint = new Cache<string, Keys>(CACHE_BYTES);

  /** The first contig in the archive that has this digest. */
  find(archive: Archive, digest: Digest, signal: AbortSignal): Promise<Match | undefined> {
    let index = this.#byArchive.get(archive);
    if (!index) this.#byArchive.set(archive, index = new DigestIndex(archive, this.#byFingerprint));
    return index.find(digest, signal);
  }
}

/**
 * Finds contigs by digest. The archive has no such index, so its contigs are listed once, and only
 * as far as requests need. 32 bits of each digest are kept, in archive order: searching a million
 * of those takes about a millisecond, and a hit is checked against the archive.
 */
class DigestIndex {
  readonly archive: Archive;
  readonly #known: Cache<string, Keys>;
  readonly #keys = { md5: new Int32Array(0), sha512t24u: new Int32Array(0) };
  /** The samples that have digests, each with the position of its first key. */
  readonly #samples: { name: string; first: number }[] = [];
  #count = 0;
  #listed = 0;
  #isDone: boolean;
  #step: Promise<void> | undefined;
  /** Why some contigs were left out. A digest that is not found may be one of theirs. */
  #gap: Error | undefined;

  constructor(archive: Archive, known: Cache<string, Keys>) {
    this.#known = known;
    this.archive = archive;
    this.#isDone = archive.format !== "genoseek";
  }

  async find({ algorithm, value }: Digest, signal: AbortSignal): Promise<Match | undefined> {
    const key = keyOf(value);
    for (let from = 0;;) {
      const at = this.#keys[algorithm].subarray(0, this.#count).indexOf(key, from);
      if (at >= 0) {
        const match = await this.#contigAt(at, signal);
        if (match.contig[algorithm] === value) return match;
        from = at + 1;
      } else if (this.#isDone) {
        if (this.#gap) throw this.#gap;
        return undefined;
      } else {
        from = this.#count;
        // A step is shared, so it takes no request's signal, and one that failed is tried again.
        this.#step ??= this.#listMore().finally(() => this.#step = undefined);
        await untilAborted(this.#step, signal);
      }
    }
  }

  async #contigAt(at: number, signal: AbortSignal): Promise<Match> {
    const samples = this.#samples;
    const { name, first } = samples[countBelow(samples.length, (i) => samples[i].first <= at) - 1];
    return {
      sample: name,
      contig: await this.archive.contig(at - first, { sample: name, signal }),
    };
  }

  async #listMore(): Promise<void> {
    const samples: Sample[] = [];
    let room = MAX_CONTIGS - this.#count;
    for await (const sample of this.archive.samples({ offset: this.#listed, metadata: false })) {
      if ((room -= sample.contigs) < 0 || samples.push(sample) === STEP) break;
    }
    const lists = await Promise.all(samples.map(({ name }) => this.#keysOf(name)));
    lists.forEach((keys, i) => this.#add(samples[i].name, keys));
    this.#listed += samples.length;
    this.#isDone = samples.length === 0;
    if (this.#isDone && room < 0) {
      const problem =
        `the digest is not among the first ${this.#count} contigs, and no more are searched`;
      this.#gap = new Refusal(501, "limit", problem);
    }
  }

  async #keysOf(sample: string): Promise<Keys> {
    const fingerprint = await fingerprintOf(this.archive, sample);
    const known = fingerprint && this.#known.get(fingerprint);
    if (known) return known;
    let isWhole = true;
    const keys: Record<Algorithm, number[]> = { md5: [], sha512t24u: [] };
    try {
      for await (const { md5, sha512t24u } of this.archive.contigs(sample)) {
        // Either all of a sample's contigs have digests, or none.
        if (!md5 || !sha512t24u) break;
        keys.md5.push(keyOf(md5));
        keys.sha512t24u.push(keyOf(sha512t24u));
      }
    } catch (error) {
      // Damage to one sample must not hide the samples after it.
      if (!hasCode(error, "corrupt")) throw error;
      this.#gap = error;
      isWhole = false;
    }
    const found = { md5: Int32Array.from(keys.md5), sha512t24u: Int32Array.from(keys.sha512t24u) };
    if (fingerprint && isWhole) this.#known.set(fingerprint, found, 512 + 8 * found.md5.length);
    return found;
  }

  #add(name: string, keys: Keys): void {
    if (keys.md5.length === 0) return;
    const count = this.#count + keys.md5.length;
    for (const algorithm of ["md5", "sha512t24u"] as const) {
      if (count > this.#keys[algorithm].length) {
        const larger = new Int32Array(Math.min(2 * count, MAX_CONTIGS));
        larger.set(this.#keys[algorithm]);
        this.#keys[algorithm] = larger;
      }
      this.#keys[algorithm].set(keys[algorithm], this.#count);
    }
    this.#samples.push({ name, first: this.#count });
    this.#count = count;
  }
}

function keyOf(digest: string): number {
  let key = 0;
  for (let i = 0; i < digest.length; i++) key = (Math.imul(key, 131) + digest.charCodeAt(i)) | 0;
  return key;
}
