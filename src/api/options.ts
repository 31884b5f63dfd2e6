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
  /** How far back a cold read may have to fetch; more makes a collection smaller. Default 3 MiB, at most 64. */
  runSize?: number;
  /** Stores each contig's MD5 and sha512t24u, for refget. Default: as the archive that it joins or comes from does. */
  digests?: boolean;
  /** Adds this percentage of erasure codes, from which damage is healed. Default: as the archive has, else 0. */
  parity?: number;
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

/** What a write did. */
export interface Summary {
  /** The samples that it added, or that it changed or removed. */
  readonly samples: number;
  /** Their original bytes. */
  readonly size: number;
  /** The bytes of the whole archive. */
  readonly storedSize: number;
}

export interface AppendOptions extends CompressOptions {
  /** Bytes in each uploaded part. The default suits the size of the inputs. */
  partSize?: number;
  /** Leaves out the samples whose names are taken. It is then no error if none is left. */
  skipExisting?: boolean;
  /** A sample takes the place, and the metadata, of the one that has its name. */
  replace?: boolean;
}

export interface PackOptions extends Omit<AppendOptions, "skipExisting" | "replace"> {
  /** Replaces an existing archive. If another writer gets there first, this fails with `changed`. */
  force?: boolean;
}

export type MergeOptions = Pick<
  PackOptions,
  "force" | "partSize" | "storage" | "signal" | "onNote"
>;

export type EditOptions = Omit<MergeOptions, "force">;

export type CompactOptions =
  & EditOptions
  & Pick<
    PackOptions,
    "exclude" | "parity" | "level" | "frameSize" | "runSize" | "threads" | "memory" | "onProgress"
  >;

export type RepairOptions = MergeOptions & Pick<PackOptions, "threads" | "memory">;

export interface AnnotateSummary extends Summary {
  /** The names that are those of no sample. */
  readonly unmatched: readonly string[];
}

/** Nothing was found missing if both lists are empty. */
export interface RepairSummary extends Summary {
  /** The samples that could not be recovered. */
  readonly lost: readonly string[];
  /** Messages about lost metadata, and about lost bytes whose samples have no known names. */
  readonly otherLosses: readonly string[];
}

export interface OpenOptions extends Cancellable {
  /** Bytes of decoded frames and index pages to keep. Default 64 MiB. */
  cacheSize?: number;
  /** For `bytes` and `verify`. The most to use; the default suits the work. */
  threads?: number;
  /** For a zstd file that was compressed with one. */
  dictionary?: Uint8Array;
  /** Told when a read heals damage from the archive's parity. */
  onNote?: (message: string) => void;
  storage?: StorageOptions;
}
