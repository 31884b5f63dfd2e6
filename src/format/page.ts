import type { FieldReader } from "./fields.ts";
import { corrupt } from "../base/errors.ts";
import { countBelow } from "../base/search.ts";
import type { Columns } from "./rows.ts";
import type { Blame, Parsed } from "./table.ts";

/** About what a parsed row takes in memory, with its share of a name map. */
const ROW_COST = 512;

/** A row, with the totals of the rows before it, in the order of its table's `measures`. */
export interface Placed<Row> {
  readonly row: Row;
  readonly at: readonly number[];
}

/** Some rows of a table. They are parsed on first use, which `cat` never makes of contigs. */
export class Page<Row> implements Parsed {
  /** The table's totals before and after this page. */
  readonly starts: readonly number[];
  readonly ends: readonly number[];
  readonly #columns: Columns<Row>;
  readonly #fields: FieldReader;
  readonly #blame: Blame;
  #plainRows: readonly Row[] | undefined;
  #rows: readonly Placed<Row>[] | undefined;
  #byName: Map<string, Placed<Row>[]> | undefined;

  constructor(
    columns: Columns<Row>,
    fields: FieldReader,
    blame: Blame,
    starts: readonly number[],
    ends: readonly number[],
  ) {
    this.#columns = columns;
    this.#fields = fields;
    this.#blame = blame;
    this.starts = starts;
    this.ends = ends;
  }

  get cost(): number {
    return (this.ends[0] - this.starts[0]) * ROW_COST;
  }

  /** Reads from the page's first field. */
  read<T>(parse: (fields: FieldReader) => T): T {
    return this.#blame(() => parse(this.#fields.rest()));
  }

  /** The rows without their places, for those who take them in order. */
  get plainRows(): readonly Row[] {
    return this.#plainRows ??= this.read((fields) => {
      const { read, measures } = this.#columns;
      const rows = read(fields, this.ends[0] - this.starts[0]);
      measures.forEach((measure, by) => {
        let total = this.starts[by];
        for (let i = 0; i < rows.length; i++) total += measure(rows[i]);
        if (total !== this.ends[by]) throw corrupt("a page does not match its directory");
      });
      return rows;
    });
  }

  get rows(): readonly Placed<Row>[] {
    const { measures } = this.#columns;
    let totals = this.starts;
    return this.#rows ??= this.plainRows.map((row) => {
      const at = totals, next = at.slice();
      for (let by = 0; by < next.length; by++) next[by] += measures[by](row);
      totals = next;
      return { row, at };
    });
  }

  /** The rows that overlap `from` to `to` of one measure. */
  over(by: number, from: number, to: number): Placed<Row>[] {
    const { rows } = this;
    const endOf = (i: number): number => (i + 1 < rows.length ? rows[i + 1].at : this.ends)[by];
    const found: Placed<Row>[] = [];
    for (
      let i = countBelow(rows.length, (i) => endOf(i) <= from);
      i < rows.length && rows[i].at[by] < to;
      i++
    ) {
      if (endOf(i) > rows[i].at[by]) found.push(rows[i]);
    }
    return found;
  }

  named(name: string): readonly Placed<Row>[] {
    if (!this.#byName) {
      const byName = new Map<string, Placed<Row>[]>();
      for (const placed of this.rows) {
        const key = this.#columns.name!(placed.row);
        const others = byName.get(key);
        if (others) others.push(placed);
        else byName.set(key, [placed]);
      }
      this.#byName = byName;
    }
    return this.#byName.get(name) ?? [];
  }
}
