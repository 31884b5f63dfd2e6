import type { Codec, Metadata } from "../base/types.ts";
import type { StoredObject } from "../storage/store.ts";

/** One sample on its way into an archive, with any container and compression undone. */
export interface SampleSource {
  readonly name: string;
  /** The name to extract it under. */
  readonly fileName: string;
  /** Set where `fileName` was made from a given name, and so may lack an extension. */
  readonly named?: boolean;
  /** Set where it comes from an archive that holds its digests. */
  readonly digests?: boolean;
  /** Set where it is to keep this codec, whatever the settings say. */
  readonly codec?: Codec;
  /** An empty value stands for no value, also where the sample replaces one that has that key. */
  readonly metadata?: Metadata;
  /**
   * Its bytes. They are read once, to the end, before the next source is asked for. A chunk is
   * copied before the next is pulled, so a producer may reuse its buffer.
   */
  readonly chunks: AsyncIterable<Uint8Array>;
  /**
   * Set where the bytes are those of a whole local file (`file.local` is set). The writer may then
   * read that and never start `chunks`. It stays open until the next source is asked for.
   */
  readonly file?: StoredObject;
}
