import type { Cancellable, Metadata } from "../base/types.ts";
import type { Location, StorageOptions } from "../storage/store.ts";

/** Bytes in any of the usual shapes. */
export type Data =
  | Uint8Array
  | Blob
  | ReadableStream<Uint8Array>
  | Iterable<Uint8Array>
  | AsyncIterable<Uint8Array>;

/**
 * A file, a directory or a container (ZIP, tar, AGC), at a location or as bytes. Compression and
 * containers are told by content. `name` names the sample; without it, the file's name does.
 * `metadata` goes to each sample that the input gives.
 */
export type Input =
  | Location
  | { location: Location; name?: string; metadata?: Metadata }
  | { data: Data; name: string; metadata?: Metadata };

export type Inputs = Input | Iterable<Input> | AsyncIterable<Input>;

/** How inputs are found and opened. */
export interface InputOptions extends Cancellable {
  /**
   * Patterns (`*`, `**`, `?`) that choose the files of a directory, ZIP or tar, where the default
   * is those named like FASTA, or the samples of an archive.
   */
  include?: readonly string[];
  /** Patterns for the files and samples to leave out. */
  exclude?: readonly string[];
  /** Conditions on metadata, such as `year>=2012`, that choose the samples of an archive. */
  where?: readonly string[];
  /**
   * Stores the sequence of UCSC 2bit, GenBank, EMBL and GFF3 files as FASTA, and not the files
   * themselves. Directories and containers then give the files that are named like those too.
   */
  toFasta?: boolean;
  /** For encrypted ZIP entries. */
  password?: string;
  storage?: StorageOptions;
  /** Told of what is no error but may surprise: a skipped entry, a file that is not FASTA. */
  onNote?: (message: string) => void;
}
