import type { Cancellable, Codec } from "../base/types.ts";
import type { InputOptions } from "../inputs/types.ts";
import type { StorageOptions } from "../storage/store.ts";

export interface CompressOptions extends InputOptions {
  /** Default `dna`, or for `append` that of the last sample. A file that is not FASTA is always stored as `text`. */
  codec?: Codec;
  /** 1 to 19, default 3. Higher is slower and smaller. */
  level?: number;
  /** Original bytes in each frame. Default 256 KiB, at most 16 MiB. */
  frameSize?: number;
  /** The most to use; the default suits the work. The archive is the same for any number. */
  threads?: number;
  /** Bytes for the reference pool and its hash table. Default 2 GiB. */
  memory?: number;
  /** Stores each contig's MD5 and sha512t24u, for refget. Default: as the archive that it joins or comes from does. */
  digests?: boolean;
  onProgress?: (progress: Progress) => void;
}

export interface Progress {
  /** The sample being read. */
  readonly sample: string;
  /** Original bytes so far. */
  readonly size: number;
  /** Archive bytes so far. */
  readonly storedSize: number;
  /** What `size` will reach, where every input's length is known. */
  readonly totalSize?: number;
  /** The samples that have been begun, this one included. */
  readonly samples?: number;
  /** What `samples` will reach, where the inputs show that before they are read. */
  readonly totalSamples?: number;
}

/** What a `pack`, `append` or `merge` wrote. */
export interface Summary {
  /** The samples that it added. */
  readonly samples: number;
  /** Their original bytes. */
  readonly size: number;
  /** The bytes of the whole archive. */
  readonly storedSize: number;
}

export interface AppendOptions extends CompressOptions {
  /** Bytes in each uploaded part. The default suits the size of the inputs. */
  partSize?: number;
}

export interface PackOptions extends AppendOptions {
  /** Replaces an existing archive. If another writer gets there first, this fails with `changed`. */
  force?: boolean;
}

export type MergeOptions = Pick<
  PackOptions,
  "force" | "partSize" | "storage" | "signal" | "onNote"
>;

export interface OpenOptions extends Cancellable {
  /** Bytes of decoded frames and index pages to keep. Default 64 MiB. */
  cacheSize?: number;
  /** For `bytes` and `verify`. The most to use; the default suits the work. */
  threads?: number;
  /** For a zstd file that was compressed with one. */
  dictionary?: Uint8Array;
  storage?: StorageOptions;
}
