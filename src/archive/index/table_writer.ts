import type { FieldWriter, FrameRef } from "../../codec/fields.ts";
import { GenoseekError } from "../../errors.ts";
import { KIND, type Kind } from "./format.ts";
import { hashName, MAX_NAMES, type NameIndex, writeNameIndex, writeNameIndexes } from "./names.ts";
import type { Columns } from "./rows.ts";
import { MAX_PAGES } from "./table.ts";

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
  #rows: Row[] = [];
  #weight = 0;

  constructor(columns: Columns<Row>, addPage: AddPage) {
    this.#columns = columns;
    this.#addPage = addPage;
  }

  add(row: Row): void {
    if (this.#rows.length === this.#columns.maxRows || this.#weight >= PAGE_WEIGHT) {
      this.#closePage();
    }
    this.#rows.push(row);
    this.#weight += this.#columns.weight(row);
  }

  #closePage(): void {
    if (this.#pages.length === MAX_PAGES) {
      throw new GenoseekError(
        "limit",
        `a table of the index needs over ${MAX_PAGES} pages; split the input`,
      );
    }
    const rows = this.#rows;
    const { kind, write, name } = this.#columns;
    this.#pages.push({
      ref: this.#addPage(kind, (fields) => write(fields, rows)),
      totals: this.#totals(),
    });
    this.#rows = [];
    this.#weight = 0;
    if (!name) return;
    this.#hashes.push(Uint32Array.from(rows, (row) => hashName(name(row))));
    if ((this.#hashCount += rows.length) >= MAX_NAMES) this.#closeNameIndex();
  }

  #totals(): number[] {
    return this.#columns.measures.map((measure) =>
      this.#rows.reduce((sum, row) => sum + measure(row), 0)
    );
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
      for (const total of this.#totals()) fields.number(total);
      writeNameIndexes(fields, this.#nameIndexes);
      fields.nested((inner) => this.#columns.write(inner, this.#rows));
    };
  }
}
