import type { FieldWriter, FrameRef } from "./fields.ts";
import { GenoseekError } from "../base/errors.ts";
import { KIND, type Kind, MAX_PAGES } from "./kinds.ts";
import { hashName, MAX_NAMES, type NameIndex, writeNameIndex, writeNameIndexes } from "./names.ts";
import type { Columns, PageBuilder } from "./rows.ts";

/** Writes an index page where the archive now ends. */
export type AddPage = (kind: Kind, write: (fields: FieldWriter) => void) => FrameRef;

/** A page closes once its rows hold this much text. */
const PAGE_WEIGHT = 256 << 10;

/** Takes a table's rows, and writes each page as it fills. The last rows go into its directory. */
export class PagedWriter<Row> {
  readonly #columns: Columns<Row>;
  readonly #addPage: AddPage;
  readonly #pages: { ref: FrameRef; totals: number[] }[] = [];
  readonly #nameIndexes: NameIndex[] = [];
  /** The hashed names of the pages that no name index covers yet. */
  #hashes: Uint32Array[] = [];
  #hashCount = 0;
  #page: PageBuilder<Row>;
  readonly #pageHashes: number[] = [];
  #totals: number[];
  #weight = 0;

  constructor(columns: Columns<Row>, addPage: AddPage) {
    this.#columns = columns;
    this.#addPage = addPage;
    this.#page = columns.startPage();
    this.#totals = columns.measures.map(() => 0);
  }

  add(row: Row): void {
    const { maxRows, measures, weight, name } = this.#columns;
    if (this.#totals[0] === maxRows || this.#weight >= PAGE_WEIGHT) this.#closePage();
    this.#page.add(row);
    if (name) this.#pageHashes.push(hashName(name(row)));
    for (let by = 0; by < measures.length; by++) this.#totals[by] += measures[by](row);
    this.#weight += weight(row);
  }

  #closePage(): void {
    if (this.#pages.length === MAX_PAGES) {
      throw new GenoseekError(
        "limit",
        `a table of the index needs over ${MAX_PAGES} pages; split the input`,
      );
    }
    this.#pages.push({
      ref: this.#addPage(this.#columns.kind, this.#page.write),
      totals: this.#totals,
    });
    const hashes = Uint32Array.from(this.#pageHashes.splice(0));
    this.#page = this.#columns.startPage();
    this.#totals = this.#totals.map(() => 0);
    this.#weight = 0;
    if (hashes.length === 0) return;
    this.#hashes.push(hashes);
    this.#hashCount += hashes.length;
    if (this.#hashCount >= MAX_NAMES) this.#closeNameIndex();
  }

  #closeNameIndex(): void {
    this.#nameIndexes.push(
      writeNameIndex(this.#hashes, (write) => this.#addPage(KIND.names, write)),
    );
    this.#hashes = [];
    this.#hashCount = 0;
  }

  /** Writes what must come before the directory, and returns what writes that. */
  finish(): (fields: FieldWriter) => void {
    // One page is as quick to read as its index would be.
    if (this.#hashes.length > 1) this.#closeNameIndex();
    return (fields) => {
      fields.number(this.#pages.length);
      fields.refs(this.#pages.map((page) => page.ref));
      for (const { totals } of this.#pages) for (const total of totals) fields.number(total);
      for (const total of this.#totals) fields.number(total);
      writeNameIndexes(fields, this.#nameIndexes);
      fields.nested(this.#page.write);
    };
  }
}
