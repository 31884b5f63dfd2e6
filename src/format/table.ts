import type { Blame, FieldReader, FrameRef, Parsed } from "./fields.ts";
import { corrupt } from "../base/errors.ts";
import { countBelow } from "../base/search.ts";
import { KIND, type Kind, MAX_PAGES } from "./kinds.ts";
import {
  type Bucket,
  hashName,
  type NameIndex,
  placeOf,
  readBucket,
  readNameIndexes,
} from "./names.ts";
import { Page, type Placed } from "./page.ts";
import type { Columns } from "./rows.ts";

/** About what a directory takes in memory for each page. */
const PAGE_COST = 256;

/** Fetches, checks, parses and caches an index page. */
export type LoadPage = <T extends Parsed>(
  ref: FrameRef,
  kind: Kind,
  parse: (fields: FieldReader, blame: Blame) => T,
  signal?: AbortSignal,
) => Promise<T>;

/** A table of the index: a directory that holds the last rows, and pages that load on demand. */
export class PagedTable<Row> implements Parsed {
  readonly cost: number;
  readonly #columns: Columns<Row>;
  readonly #load: LoadPage;
  readonly #refs: FrameRef[];
  /** The totals before each page, then before the directory's own rows, then after those. */
  readonly #starts: number[][];
  readonly #nameIndexes: NameIndex[];
  readonly #last: Page<Row>;

  constructor(columns: Columns<Row>, fields: FieldReader, blame: Blame, load: LoadPage) {
    this.#columns = columns;
    this.#load = load;
    this.#refs = fields.refs(fields.number(MAX_PAGES));
    let totals = columns.measures.map(() => 0);
    this.#starts = [totals];
    for (let i = 0; i < this.pageCount; i++) {
      totals = totals.map((total, by) =>
        total + fields.number(by === 0 ? columns.maxRows : undefined)
      );
      this.#starts.push(totals);
    }
    if (!totals.every(Number.isSafeInteger)) throw corrupt("a table's totals are too large");
    this.#nameIndexes = readNameIndexes(fields, this.#refs.length);
    this.#last = this.#pageOf(this.#refs.length, fields.nested(), blame);
    this.cost = this.#last.cost + this.pageCount * PAGE_COST;
  }

  get totals(): readonly number[] {
    return this.#last.ends;
  }

  /** The directory's own rows count as the last page. */
  get pageCount(): number {
    return this.#refs.length + 1;
  }

  #pageOf(index: number, fields: FieldReader, blame: Blame): Page<Row> {
    return new Page(this.#columns, fields, blame, this.#starts[index], this.#starts[index + 1]);
  }

  async page(index: number, signal?: AbortSignal): Promise<Page<Row>> {
    if (index === this.#refs.length) return this.#last;
    const parse = (fields: FieldReader, blame: Blame): Page<Row> =>
      this.#pageOf(index, fields, blame);
    const page = await this.#load(this.#refs[index], this.#columns.kind, parse, signal);
    if (page.ends.some((end, by) => end !== this.#starts[index + 1][by])) {
      throw corrupt("two directories share a page");
    }
    return page;
  }

  /** The pages that overlap `from` to `to` of one measure. */
  pagesOver(by: number, from: number, to: number): number[] {
    const pages: number[] = [];
    if (from >= to) return pages;
    let page = countBelow(this.pageCount, (page) => this.#starts[page + 1][by] <= from);
    while (page < this.pageCount && this.#starts[page][by] < to) pages.push(page++);
    return pages;
  }

  /** The rows that overlap `from` to `to` of one measure, a page at a time. */
  async *scan(
    by: number,
    from: number,
    to: number,
    signal?: AbortSignal,
  ): AsyncGenerator<Placed<Row>[]> {
    for (const index of this.pagesOver(by, from, to)) {
      yield (await this.page(index, signal)).over(by, from, to);
    }
  }

  /** The same all at once, for a short range. */
  async range(by: number, from: number, to: number, signal?: AbortSignal): Promise<Placed<Row>[]> {
    let rows: Placed<Row>[] = [];
    for (const index of this.pagesOver(by, from, to)) {
      const found = (await this.page(index, signal)).over(by, from, to);
      rows = rows.length === 0 ? found : rows.concat(found);
    }
    return rows;
  }

  /** The rows of this name, in order. The search ends with the page that makes them more than `enough`. */
  async find(
    name: string,
    signal?: AbortSignal,
    enough = Infinity,
  ): Promise<readonly Placed<Row>[]> {
    if (this.#refs.length === 0) return this.#last.named(name);
    const found: Placed<Row>[] = [];
    for (const index of await this.#pagesFor(name, signal)) {
      if (found.push(...(await this.page(index, signal)).named(name)) > enough) break;
    }
    return found;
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
