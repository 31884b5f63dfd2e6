import { GenoseekError, quote } from "../base/errors.ts";
import type { Metadata } from "../base/types.ts";
import {
  type Annotation,
  MAX_CELLS,
  MAX_CHANGES,
  writeManifests,
  writeMetadata,
  writeRenames,
} from "../format/changes.ts";
import { KIND } from "../format/kinds.ts";
import type { SampleRow } from "../format/samples.ts";
import type { Output } from "./output.ts";

/** A page of metadata closes once it holds this much text. */
const PAGE_WEIGHT = 256 << 10;

/** The samples of the archive that is being written. Each change to them is recorded in a page. */
export class SampleList {
  readonly removed: SampleRow[] = [];
  readonly #output: Output;
  /** By the offset of the manifest, which is also their order. */
  readonly #rows = new Map<number, SampleRow>();
  readonly #offsets = new Map<string, number>();
  /** The size of each page of metadata that a row has referred to, by its offset. */
  readonly #metadataPages = new Map<number, number>();
  /** Metadata that is not in a page yet, with its keys and the length of its text. */
  #waiting = { annotations: [] as Annotation[], keys: new Set<string>(), weight: 0 };

  constructor(output: Output) {
    this.#output = output;
  }

  get rows(): Iterable<SampleRow> {
    return this.#rows.values();
  }

  /** How many samples have metadata that is not in a page yet. */
  get waiting(): number {
    return this.#waiting.annotations.length;
  }

  /** The bytes of the pages of metadata that rows referred to, and that none does any more. */
  get outdatedBytes(): number {
    const pages = new Map(this.#metadataPages);
    for (const { metadata } of this.rows) if (metadata) pages.delete(metadata.offset);
    return [...pages.values()].reduce((sum, size) => sum + size, 0);
  }

  find(name: string): SampleRow | undefined {
    return this.#rows.get(this.#offsets.get(name) ?? -1);
  }

  /** Throws if there is a sample of this name. */
  checkFree(name: string, remedy = "pack one of them under another name"): void {
    if (!this.#offsets.has(name)) return;
    const problem = `the archive would have two samples named ${quote(name)}`;
    throw new GenoseekError("invalid-argument", `${problem}; ${remedy}`);
  }

  add(row: SampleRow): void {
    this.checkFree(row.name);
    this.#rows.set(row.manifest.offset, row);
    this.#offsets.set(row.name, row.manifest.offset);
    if (row.metadata) this.#metadataPages.set(row.metadata.offset, row.metadata.size);
  }

  /** Writes the pages that say that these samples are removed, and leaves the list as it is. */
  recordRemoval(rows: readonly SampleRow[]): void {
    const manifests = rows.map((row) => row.manifest).sort((a, b) => a.offset - b.offset);
    for (let at = 0; at < manifests.length; at += MAX_CHANGES) {
      const some = manifests.slice(at, at + MAX_CHANGES);
      this.#output.addPage(KIND.removals, (fields) => writeManifests(fields, some));
    }
  }

  /** The same for the names that these samples have. */
  recordNames(rows: readonly SampleRow[]): void {
    for (const row of rows) {
      this.#output.addPage(KIND.renames, (fields) => writeRenames(fields, [row]));
    }
  }

  remove(rows: readonly SampleRow[]): void {
    this.recordRemoval(rows);
    for (const row of rows) {
      this.#rows.delete(row.manifest.offset);
      this.#offsets.delete(row.name);
      this.removed.push({ ...row, metadata: undefined });
    }
  }

  rename(row: SampleRow, name: string, fileName: string): void {
    this.checkFree(name, "remove the other one first");
    const renamed = { ...row, name, fileName };
    this.recordNames([renamed]);
    this.#offsets.delete(row.name);
    this.add(renamed);
  }

  /** Gives a sample this metadata in place of any that it has, once `flush` has been called. */
  annotate({ manifest }: SampleRow, metadata: Metadata): void {
    const entries = Object.entries(metadata);
    const cells = (this.#waiting.keys.size + entries.length) * (this.waiting + 1);
    const isFull = this.waiting === MAX_CHANGES || this.#waiting.weight >= PAGE_WEIGHT;
    if (isFull || cells > MAX_CELLS) this.flush();
    this.#waiting.annotations.push({ manifest, metadata });
    for (const [key, value] of entries) {
      if (!this.#waiting.keys.has(key)) this.#waiting.weight += key.length;
      this.#waiting.keys.add(key);
      this.#waiting.weight += value.length;
    }
  }

  /** Writes the metadata that waits. */
  flush(): void {
    const { annotations } = this.#waiting;
    if (annotations.length === 0) return;
    this.#waiting = { annotations: [], keys: new Set(), weight: 0 };
    const page = this.#output.addPage(
      KIND.metadata,
      (fields) => writeMetadata(fields, annotations),
    );
    for (const { manifest: { offset }, metadata } of annotations) {
      const isEmpty = Object.keys(metadata).length === 0;
      this.#rows.set(offset, { ...this.#rows.get(offset)!, metadata: isEmpty ? undefined : page });
    }
    this.#output.protect();
  }
}
