import type { Blame, FieldReader, Parsed } from "./fields.ts";
import { corrupt } from "../base/errors.ts";
import { countBelow } from "../base/search.ts";
import type { Columns } from "./rows.ts";

/** About what a parsed row takes in memory, with its share of a name map. */
const ROW_COST = 512;

/** A row, with the totals of the rows before it, in the order of its table's `measures`. */
export interface Placed<Row> {
  readonly row: Row;
  readonly at: readonly number[];
}

/** Some rows of a table. They are parsed on first use, because `cat` needs no contig's row. */
export class Page<Row> implements Parsed {
  /** The table's totals before and after this page. */
  readonly starts: readonly number[];
  readonly ends: readonly number[];
  readonly #columns: Columns<Row>;
  readonly #fields: FieldReader;
  readonly #blame: Blame;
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

  /** The totals of its own rows. */
  get totals(): number[] {
    return this.ends.map((end, by) => end - this.starts[by]);
  }

  get cost(): number {
    const { totals } = this;
    return totals[0] * ROW_COST + (this.#columns.unpackedSize?.(totals) ?? 0);
  }

  /** Reads from the page's first field. */
  read<T>(parse: (fields: FieldReader) => T): T {
    return this.#blame(() => parse(this.#fields.rest()));
  }

  get rows(): readonly Placed<Row>[] {
    return this.#rows ??= this.read((fields) => {
      const { read, measures } = this.#columns;
      let totals = this.starts;
      const rows = read(fields, this.ends[0] - this.starts[0], this.totals).map((row) => {
        const at = totals;
        totals = at.map((total, by) => total + measures[by](row));
        return { row, at };
      });
      if (totals.every((total, by) => total === this.ends[by])) return rows;
      throw corrupt("a page does not match its directory");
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
