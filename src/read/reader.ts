import { GenoseekError, quote } from "../base/errors.ts";
import type { Items } from "../base/iterate.ts";
import type {
  ArchiveInfo,
  Contig,
  Damage,
  Metadata,
  Sample,
  VerifyOptions,
} from "../base/types.ts";

/**
 * What each archive format implements. `Archive` builds the public API on it, and has checked
 * every base position against the contig's length before a reader sees it.
 */
export interface Reader {
  readonly format: ArchiveInfo["format"];
  info(signal?: AbortSignal): Promise<ArchiveInfo>;
  /** The samples in order, from position `from`. `withMetadata` says that theirs will be asked for. */
  samples(from: number, signal?: AbortSignal, withMetadata?: boolean): AsyncIterable<SampleReader>;
  find(name: string, signal?: AbortSignal): Promise<SampleReader | undefined>;
  verify(options: VerifyOptions): Promise<Damage[]>;
  /** Releases what the reader holds beside the object. */
  close?(): Promise<void>;
}

/** A search for a name may stop once it has found more contigs than this. Millions can share one. */
export const MAX_NAMESAKES = 1000;

/** The names and lengths of some consecutive contigs. */
export interface ContigNames {
  readonly names: readonly string[];
  readonly lengths: ArrayLike<number>;
}

export interface SampleReader {
  readonly name: string;
  /** A text that takes no read, and that versions of an archive share for the same stored sample. */
  fingerprint?(): string;
  /** A hash of the sample's index, which tells apart samples that share a fingerprint by chance. */
  indexDigest?(signal?: AbortSignal): Promise<string>;
  /** The first offset from `offset` on at which a frame of the original bytes begins or ends. */
  frameBoundary?(offset: number, signal?: AbortSignal): Promise<number>;
  /** All the contigs in batches, with no object made or kept for each. */
  contigNames?(): AsyncIterable<ContigNames>;
  /** Asynchronous, because some formats must read more of their index to fill it in. */
  describe(signal?: AbortSignal): Promise<Sample>;
  /** Apart from `describe`, because it takes a request of its own. */
  metadata?(signal?: AbortSignal): Promise<Metadata | undefined>;
  /** The contigs in order, from position `from`. */
  contigs(from: number, signal?: AbortSignal): AsyncIterable<ContigReader>;
  /** The contigs of this name, in order (see MAX_NAMESAKES), or the one at this position. */
  find(contig: string | number, signal?: AbortSignal): Promise<ContigReader[]>;
  /**
   * Original bytes. An `end` past the end is clamped; such a `start` is the error `pastEnd`. With
   * `reuse`, a chunk may be overwritten once the next is asked for.
   */
  bytes(start: number, end: number, reuse: boolean, signal?: AbortSignal): Items<Uint8Array>;
}

export interface ContigReader {
  readonly contig: Contig;
  /** Fills `target`, of a few MiB at most, with forward-strand bases as ASCII. */
  read(start: number, target: Uint8Array, signal?: AbortSignal): Promise<void>;
}

export async function describeWithMetadata(
  reader: SampleReader,
  signal?: AbortSignal,
): Promise<Sample> {
  const sample = await reader.describe(signal), metadata = await reader.metadata?.(signal);
  return metadata ? { ...sample, metadata } : sample;
}

export async function hasDigests(sample: SampleReader, signal?: AbortSignal): Promise<boolean> {
  const [first] = await sample.find(0, signal);
  return first?.contig.md5 !== undefined;
}

export function pastEnd(sample: string, offset: number, size: number): GenoseekError {
  const problem = `offset ${offset} is past the end of ${quote(sample)}, which has ${size} bytes`;
  return new GenoseekError("invalid-argument", problem);
}
