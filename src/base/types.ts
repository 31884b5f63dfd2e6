/** Taken by every call that waits. */
export interface Cancellable {
  signal?: AbortSignal;
}

/** `dna` packs bases at 2 bits and matches across samples. `text` is plain zstd. */
export type Codec = "dna" | "text";

/** What is known about a sample, such as its year or its sequence type. No value is empty. */
export type Metadata = Readonly<Record<string, string>>;

/** One file in an archive. */
export interface Sample {
  readonly name: string;
  /** The name that `extract` gives it. */
  readonly fileName: string;
  /** The length of the original file in bytes. */
  readonly size: number;
  /** Its number of FASTA records; 0 for a file that is not FASTA. */
  readonly contigs: number;
  readonly bases: number;
  /** The bytes that it adds to the archive, where the format can tell. */
  readonly storedSize?: number;
  /** Absent in other tools' formats. */
  readonly codec?: Codec;
  /** Absent where it has none. */
  readonly metadata?: Metadata;
}

/** One FASTA record. */
export interface Contig {
  /** The first word of the header. */
  readonly name: string;
  /** The rest of the header. Absent where there is none. */
  readonly description?: string;
  /** Its position in the sample, from 0. This tells apart contigs that share a name. */
  readonly index: number;
  readonly length: number;
  /** The refget digests, in samples packed with `digests`. Hexadecimal. */
  readonly md5?: string;
  /** Base64url, with no `SQ.` prefix. */
  readonly sha512t24u?: string;
}

/** A stretch of a contig: 0-based and half-open. */
export interface Span {
  /** May be left out where the archive has one sample. */
  sample?: string;
  /** Default 0. A start past the end of the contig is an error. */
  start?: number;
  /** Default and maximum: the end of the contig. */
  end?: number;
  /** `-` gives the reverse complement. Positions always count along the `+` strand. */
  strand?: "+" | "-";
}

export interface Region extends Span {
  /** A name, or a position in the sample from 0. */
  contig: string | number;
}

/** What is known of an archive without reading its samples. */
export interface ArchiveInfo {
  /** `zstd` is any zstd file that genoseek did not write, seekable or not. */
  readonly format: "genoseek" | "agc" | "zstd";
  /** The format's version; absent for `zstd`. */
  readonly version?: number;
  /** The length of the archive in bytes. */
  readonly storedSize: number;
  /** The total length of the original files in bytes. */
  readonly size: number;
  readonly samples: number;
  readonly contigs: number;
  readonly bases: number;
  /** The number of zstd frames, skippable ones included; absent for `agc`. */
  readonly frames?: number;
  /** How many removed or replaced samples still have their bases in it. This and the rest are absent if 0. */
  readonly removed?: number;
  /** About how many bytes `compact` would free; fewer, where other samples copy from removed ones. */
  readonly reclaimable?: number;
  /** The percentage of parity that it is written with. */
  readonly parity?: number;
  /** With parity, the bytes that were written before it was asked for, and have none. */
  readonly unprotected?: number;
}

/** A damaged stretch of an archive. */
export interface Damage {
  /** Where the frame lies in the archive. */
  readonly offset: number;
  readonly length: number;
  readonly problem: string;
  /** The samples that cannot be read whole because of it. */
  readonly samples: readonly string[];
  /** Set where parity makes up for it, so that every read is still right. */
  readonly healed?: boolean;
}

export interface VerifyOptions extends Cancellable {
  /** Called with the number of original bytes checked so far. */
  onProgress?: (bytes: number) => void;
}
