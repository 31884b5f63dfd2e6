import { GenoseekError, quote } from "../base/errors.ts";
import type { Items } from "../base/iterate.ts";
import type { ArchiveInfo, Contig, Damage, Sample, VerifyOptions } from "../base/types.ts";

/**
 * What each archive format implements. `Archive` builds the public API on it, and has checked
 * every base position against the contig's length before a reader sees it.
 */
export interface Reader {
  readonly format: ArchiveInfo["format"];
  info(signal?: AbortSignal): Promise<ArchiveInfo>;
  /** The samples in order, from position `from`. */
  samples(from: number, signal?: AbortSignal): AsyncIterable<SampleReader>;
  find(name: string, signal?: AbortSignal): Promise<SampleReader | undefined>;
  verify(options: VerifyOptions): Promise<Damage[]>;
  /** Releases what the reader holds beside the object. */
  close?(): Promise<void>;
}

export interface SampleReader {
  readonly name: string;
  /** Asynchronous, because some formats must read more of their index to fill it in. */
  describe(signal?: AbortSignal): Promise<Sample>;
  /** The contigs in order, from position `from`. */
  contigs(from: number, signal?: AbortSignal): AsyncIterable<ContigReader>;
  /** Every contig of this name, in order, or the one at this position. */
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

export async function hasDigests(sample: SampleReader, signal?: AbortSignal): Promise<boolean> {
  const [first] = await sample.find(0, signal);
  return first?.contig.md5 !== undefined;
}

export function pastEnd(sample: string, offset: number, size: number): GenoseekError {
  const problem = `offset ${offset} is past the end of ${quote(sample)}, which has ${size} bytes`;
  return new GenoseekError("invalid-argument", problem);
}
