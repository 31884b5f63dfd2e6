import { GenoseekError, quote } from "../../base/errors.ts";
import { parseNumber } from "./numbers.ts";
import {
  chooseSeparator,
  filledCount,
  findColumn,
  layoutOf,
  looseCells,
  noteTitles,
  type Row,
  rowsOf,
  SAMPLE_COLUMN,
  type Separator,
  SEPARATOR_NAMES,
  statedSeparator,
  topLines,
  withoutMargin,
} from "./rows.ts";
import { badLine, type TableText } from "./text.ts";

/** A table with a header row. Its cells are text, as they were typed. */
export interface Sheet {
  /** The names of the columns. No two are the same, and only that of the samples may be empty. */
  readonly header: string[];
  /** The column called `sample`, or else the first. */
  readonly sampleColumn: number;
  /** Each has as many cells as the header. */
  readonly rows: { readonly line: number; readonly cells: string[] }[];
}

/** Reads a sheet of metadata, with a row for each sample. */
export function parseSheet(table: TableText): Sheet {
  const separator = separatorOf(table);
  const rows = withoutMargin(rowsOf(table, separator));
  const width = rows.reduce((most, it) => it.isComment ? most : Math.max(most, filledCount(it)), 0);
  if (width === 0) {
    throw new GenoseekError("invalid-input", `${table.label} is empty; it needs a header row`);
  }
  const namesSamples = (row: Row): boolean =>
    findColumn(row.cells, SAMPLE_COLUMN) >= 0 && filledCount(row) >= Math.min(2, width);
  let layout = layoutOf(rows, namesSamples, (row) => filledCount(row) === width);
  if (!layout.header) {
    // A title fills one cell. So does the header above R's row names and one column of values.
    const isHeader = (row: Row): boolean =>
      filledCount(row) >= Math.min(2, width) || (row.cells.length === 2 && row.cells[0] === "");
    layout = layoutOf(rows, isHeader, () => false);
    const { line, cells } = layout.header ?? layout.body[0];
    const number = cells.slice(1).find((cell) => parseNumber(cell) !== undefined);
    if (!layout.header || number !== undefined) {
      const clue = number === undefined ? "" : `, since it holds the number ${quote(number)}`;
      const remedy = 'add one that names the columns, and call that of the samples "sample"';
      throw badLine(table, line, `does not look like a header row${clue}; ${remedy}`);
    }
  }
  noteTitles(table, layout.titles);
  const sheet = underHeader(table, separator, layout.header!, layout.body);
  return { ...sheet, sampleColumn: Math.max(0, findColumn(sheet.header, SAMPLE_COLUMN)) };
}

/** A first row that names the column of samples shows the separator, whatever the cells below hold. */
function separatorOf(table: TableText): Separator {
  const [first = "", second = ""] = topLines(table);
  const shown = (["\t", ";", ",", " "] as const).find((separator) => {
    const cells = looseCells(first, separator);
    // Between spaces, a title such as "Sample sheet" must not pass for a header.
    const below = second.replace(/"[^"]*("|$)/g, "_").trim();
    const isBare = separator !== " " || (below.includes(" ") && !/[\t;,]/.test(first + below));
    return cells.length > 1 && isBare && findColumn(cells, SAMPLE_COLUMN) >= 0;
  });
  return statedSeparator(table) ?? shown ?? chooseSeparator(table);
}

/** Lines the rows up with their header, and refuses whatever would put a value under the wrong name. */
export function underHeader(
  table: TableText,
  separator: Separator,
  { line: headerLine, cells: given }: Row,
  body: readonly Row[],
): Pick<Sheet, "header" | "rows"> {
  // R's write.table puts a name before each row, and none above that column.
  const isNamed = findColumn(given, SAMPLE_COLUMN) >= 0;
  const hasRowNames = body.length > 0 &&
    body.every(({ cells }) =>
      cells.length === given.length + 1 && cells.at(-1) !== "" &&
      (isNamed ? /^\d+$/.test(cells[0]) : separator === " " || separator === "\t")
    ) && table.text.split("\n", headerLine).at(-1)!.startsWith('"');
  const names = hasRowNames ? ["", ...given] : given;
  const between = separator === "" ? "" : `, with ${SEPARATOR_NAMES[separator]} between them`;

  for (const { line, cells } of body) {
    const unnamed = cells.findIndex((cell, column) => column > 0 && cell !== "" && !names[column]);
    if (unnamed >= 0 && unnamed < names.length) {
      const problem = `has ${quote(cells[unnamed])} in column ${unnamed + 1}`;
      throw badLine(table, line, `${problem}, which has no name on line ${headerLine}`);
    }
    // Editors drop empty cells at the end of a row. Between spaces, any cell may be the missing one.
    if (unnamed >= 0 || (separator === " " && cells.length < names.length)) {
      const problem = `has ${cells.length} cells${between}, but the header has ${names.length}`;
      throw badLine(table, line, `${problem}; quote any cell that is empty or holds a separator`);
    }
  }

  // An unnamed first column holds the samples, unless another does. Then it only numbers the rows.
  const kept = [...names.keys()].filter((column) => names[column] || (column === 0 && !isNamed));
  const header = kept.map((column) => names[column]);
  const seen = new Set<string>();
  for (const name of header) {
    if (seen.has(name)) throw badLine(table, headerLine, `names two columns ${quote(name)}`);
    seen.add(name);
  }
  // Sheets that were joined with `cat` repeat their header.
  const rows = body.filter(({ cells }) => given.some((name, column) => name !== cells[column]))
    .map(({ line, cells }) => ({ line, cells: kept.map((column) => cells[column] ?? "") }));
  return { header, rows };
}
