import type { FieldReader, FrameRef } from "../../codec/fields.ts";
import { corrupt } from "../../errors.ts";
import { countBelow } from "../../search.ts";
import { KIND, type Kind } from "./format.ts";
import {
  type Bucket,
  hashName,
  type NameIndex,
  placeOf,
  readBucket,
  readNameIndexes,
} from "./names.ts";
import type { Columns } from "./rows.ts";

/** The most pages in one table. */
export const MAX_PAGES = 1 << 18;
/** About what a parsed row takes in memory, with its share of a name map. */
const ROW_COST = 512;

/** A parsed frame, and about how much memory it holds beyond the frame's content. */
export interface Parsed {
  readonly cost: number;
}

/** Fetches, checks, parses and caches an index page. */
export type LoadPage = <T extends Parsed>(
  ref: FrameRef,
  kind: Kind,
  parse: (fields: FieldReader) => T,
  signal?: AbortSignal,
) => Promise<T>;

/** A row, with the totals of the rows before it, in the order of its table's `measures`. */
export interface Placed<Row> {
  readonly row: Row;
  readonly at: readonly number[];
}

interface Page<Row> extends Parsed {
  readonly rows: readonly Placed<Row>[];
  readonly ends: readonly number[];
  byName?: Map<string, Placed<Row>[]>;
}

/** A table of the index: a directory that holds the last rows, and pages that load on demand. */
export class PagedTable<Row> implements Parsed {
  readonly cost: number;
  readonly #columns: Columns<Row>;
  readonly #load: LoadPage;
  readonly #refs: FrameRef[];
  /** The totals before each page, the last of which is the one in the directory. */
  readonly #starts: number[][];
  readonly #nameIndexes: NameIndex[];
  readonly #last: Page<Row>;

  constructor(columns: Columns<Row>, fields: FieldReader, load: LoadPage) {
    this.#columns = columns;
    this.#load = load;
    this.#refs = fields.refs(fields.number(MAX_PAGES));
    let totals = columns.measures.map(() => 0);
    this.#starts = [totals];
    for (let i = 0; i < this.#refs.length; i++) {
      totals = totals.map((total, by) =>
        total + fields.number(by === 0 ? columns.maxRows : undefined)
      );
      this.#starts.push(totals);
    }
    this.#nameIndexes = readNameIndexes(fields, this.#refs.length);
    this.#last = this.#parsePage(fields, fields.number(columns.maxRows), totals);
    if (!this.totals.every(Number.isSafeInteger)) throw corrupt("a table's totals are too large");
    this.cost = this.#last.cost + this.#refs.length * ROW_COST;
  }

  get totals(): readonly number[] {
    return this.#last.ends;
  }

  get pageCount(): number {
    return this.#starts.length;
  }

  #parsePage(fields: FieldReader, count: number, starts: readonly number[]): Page<Row> {
    const { read, measures } = this.#columns;
    let ends = starts;
    const rows = read(fields, count).map((row) => {
      const at = ends;
      ends = measures.map((measure, by) => at[by] + measure(row));
      return { row, at };
    });
    return { rows, ends, cost: count * ROW_COST };
  }

  async #page(index: number, signal?: AbortSignal): Promise<Page<Row>> {
    if (index === this.#refs.length) return this.#last;
    const starts = this.#starts[index], ends = this.#starts[index + 1];
    const page = await this.#load(this.#refs[index], this.#columns.kind, (fields) => {
      return this.#parsePage(fields, ends[0] - starts[0], starts);
    }, signal);
    if (page.ends.some((end, by) => end !== ends[by])) {
      throw corrupt("an index page does not match its directory");
    }
    return page;
  }

  async rowsOf(page: number, signal?: AbortSignal): Promise<readonly Placed<Row>[]> {
    return (await this.#page(page, signal)).rows;
  }

  /** The last page that starts at or before `position`. */
  #pageAt(by: number, position: number): number {
    return countBelow(this.pageCount, (page) => this.#starts[page][by] <= position) - 1;
  }

  #overlapping({ rows }: Page<Row>, by: number, from: number, to: number): Placed<Row>[] {
    const measure = this.#columns.measures[by];
    const first = countBelow(rows.length, (i) => rows[i].at[by] + measure(rows[i].row) <= from);
    const end = countBelow(rows.length, (i) => rows[i].at[by] < to);
    return rows.slice(first, end).filter(({ row }) => measure(row) > 0);
  }

  /** The rows that overlap `from` to `to` of one measure, a page at a time. */
  async *scan(
    by: number,
    from: number,
    to: number,
    signal?: AbortSignal,
  ): AsyncGenerator<Placed<Row>[]> {
    for (
      let page = this.#pageAt(by, from);
      page < this.pageCount && this.#starts[page][by] < to;
      page++
    ) {
      yield this.#overlapping(await this.#page(page, signal), by, from, to);
    }
  }

  /** The same all at once, for a short range. */
  async range(by: number, from: number, to: number, signal?: AbortSignal): Promise<Placed<Row>[]> {
    if (from >= to) return [];
    const first = this.#pageAt(by, from);
    if (first === this.#refs.length) return this.#overlapping(this.#last, by, from, to);
    if (to <= this.#starts[first + 1][by]) {
      return this.#overlapping(await this.#page(first, signal), by, from, to);
    }
    const pages: Placed<Row>[][] = [];
    for await (const rows of this.scan(by, from, to, signal)) pages.push(rows);
    return pages.flat();
  }

  /** Every row of this name, in order. */
  async find(name: string, signal?: AbortSignal): Promise<Placed<Row>[]> {
    if (this.#refs.length === 0) return this.#named(this.#last, name);
    const found: Placed<Row>[][] = [];
    for (const page of await this.#pagesFor(name, signal)) {
      found.push(this.#named(await this.#page(page, signal), name));
    }
    return found.flat();
  }

  #named(page: Page<Row>, name: string): Placed<Row>[] {
    if (!page.byName) {
      page.byName = new Map();
      for (const placed of page.rows) {
        const key = this.#columns.name!(placed.row);
        const others = page.byName.get(key);
        if (others) others.push(placed);
        else page.byName.set(key, [placed]);
      }
    }
    return page.byName.get(name) ?? [];
  }

  /** The pages that the name indexes point to, then those that they do not cover. */
  async #pagesFor(name: string, signal?: AbortSignal): Promise<number[]> {
    const hash = hashName(name);
    const buckets = await Promise.all(
      this.#nameIndexes.map((index) => this.#bucket(index, placeOf(index, hash).bucket, signal)),
    );
    const found = new Set<number>();
    let first = 0;
    this.#nameIndexes.forEach((index, i) => {
      const { key } = placeOf(index, hash);
      const { keys, pages } = buckets[i];
      for (let at = countBelow(keys.length, (j) => keys[j] < key); keys[at] === key; at++) {
        if (pages[at] < index.pages) found.add(first + pages[at]);
      }
      first += index.pages;
    });
    while (first < this.pageCount) found.add(first++);
    return [...found];
  }

  #bucket(index: NameIndex, ref: FrameRef, signal?: AbortSignal): Promise<Bucket> {
    return this.#load(ref, KIND.names, (fields) => {
      const bucket = readBucket(fields, index);
      return { ...bucket, cost: bucket.keys.length * 8 };
    }, signal);
  }

  /** Loads every bucket of the name indexes, to check it. */
  async checkNames(signal?: AbortSignal): Promise<void> {
    for (const index of this.#nameIndexes) {
      await Promise.all(index.buckets.map((ref) => this.#bucket(index, ref, signal)));
    }
  }
}
