/** Where one object is kept. Get one from an adapter; its members are not public API. */
export interface Store {
  /** The location as messages show it: no credentials and no query string. */
  readonly name: string;
  /** Pins the object's current version and reads up to `tailLength` last bytes, in one request. */
  open(tailLength: number, signal?: AbortSignal): Promise<StoredObject>;
  /**
   * Makes the object from `pieces`, atomically: on any failure, the iterable's own included, the
   * destination stays as it was. A byte piece is valid only until the next is pulled. The bytes of
   * an object or of a range are copied on the server where that is possible.
   */
  write(pieces: AsyncIterable<Piece>, options?: WriteOptions): Promise<void>;
  /**
   * Whether `write` copies all of `object` on the server, but has to download and upload any lesser
   * range of it, as on GCS. Otherwise a range costs no more than the whole object does.
   */
  copiesOnlyWhole?(object: StoredObject): boolean;
  /**
   * All the bytes, front to back, of what `open` refuses as `unsupported`: a pipe, or a server
   * without range requests. A chunk is valid only until the next is pulled.
   */
  download?(signal?: AbortSignal): AsyncIterable<Uint8Array>;
  /** Set in a bucket. The KMS key that encrypts the object, if there is one. */
  kmsKey?(signal: AbortSignal): Promise<string | undefined>;
  /** Set for a prefix in a bucket, which is no object. All that is under it, in no set order. */
  list?(signal?: AbortSignal): AsyncIterable<Listed>;
}

/** An object under a prefix. */
export interface Listed {
  /** Its key, without the prefix. */
  readonly path: string;
  readonly size: number;
  store(): Store;
}

/** Some of what is written: new bytes, all of a stored object, or a range of one. */
export type Piece = Uint8Array | StoredObject | ObjectRange;

/** The bytes of an object from `start` up to, but not including, `end`. */
export interface ObjectRange {
  readonly object: StoredObject;
  readonly start: number;
  readonly end: number;
}

export interface WriteOptions {
  /**
   * What may be at the destination: nothing (the default; else `exists`, found before the first
   * piece is pulled), anything (`true`), or just this version (else `changed`).
   */
  replace?: boolean | StoredObject;
  /**
   * An object that replaces a given version keeps its storage class, KMS key and user metadata,
   * unless this says that it is not made from that version.
   */
  isUnrelated?: boolean;
  /** An upper estimate of the object's size, from which the part size is chosen. */
  sizeHint?: number;
  partSize?: number;
  signal?: AbortSignal;
  /** Told of what is no error but may surprise, such as a setting that has no effect. */
  onNote?: (message: string) => void;
}

/** One version of an object. Reads are positional and share no state, so any number may overlap. */
export interface StoredObject {
  readonly name: string;
  readonly size: number;
  /** The ETag, generation or file identity that reads are pinned to. */
  readonly version: string | undefined;
  readonly tail: Uint8Array;
  /** Set for a regular file on this machine. */
  readonly local?: LocalFile;
  /** Set where the bytes cross a network. */
  readonly origin?: Origin;
  /** Exactly these bytes, in a buffer that the caller may keep but must not change. */
  read(offset: number, length: number, signal?: AbortSignal): Promise<Uint8Array>;
  /** The same into a buffer of the caller's, where that saves an allocation. */
  readInto?(target: Uint8Array, offset: number, signal?: AbortSignal): Promise<void>;
  /**
   * The same in chunks, pulled as they are consumed. They never come from `tail` or a cache. With
   * `lend`, each is valid only until the next is pulled.
   */
  stream(
    offset: number,
    length: number,
    signal?: AbortSignal,
    lend?: boolean,
  ): AsyncIterable<Uint8Array>;
  close(): Promise<void>;
}

/** Where a remote object is, so that a store can tell whether its server can copy it. */
export interface Origin {
  /** Equal for two objects on one server. */
  readonly service: string;
  readonly bucket?: string;
  readonly key?: string;
  /** Throws `changed` if the location no longer holds this version. */
  assertCurrent?(version: string, signal?: AbortSignal): Promise<void>;
}

/** The fast path for files, which neither waits nor allocates. */
export interface LocalFile {
  /** Fills all of `target`, or throws. */
  readInto(target: Uint8Array, offset: number): void;
  /** Throws `changed` if the open file has been written to since it was opened. */
  assertUnchanged(): void;
}

/** A path, a URL (`s3://`, `gs://`, `http(s)://`, `file://`) or an adapter. */
export type Location = string | URL | Store;

/** Settings for locations given as URLs. An adapter takes its own. */
export interface StorageOptions {
  /** Sends unsigned requests, for public buckets. */
  anonymous?: boolean;
  /** Accepts the charges of a requester-pays bucket. */
  requesterPays?: boolean;
  /** The storage class of new objects, in the provider's spelling. */
  storageClass?: string;
  /** The KMS key that encrypts new objects. */
  kmsKey?: string;
}
