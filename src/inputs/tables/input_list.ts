import { quote } from "../../base/errors.ts";
import {
  filledCount,
  findColumn,
  layoutOf,
  looseCells,
  noteTitles,
  type Row,
  rowsOf,
  SAMPLE_COLUMN,
  type Separator,
  statedSeparator,
  topLines,
  withoutMargin,
} from "./rows.ts";
import { underHeader } from "./sheet.ts";
import { badLine, type TableText } from "./text.ts";

/** One row of an `--inputs-from` list. */
export interface ListedInput {
  readonly line: number;
  readonly location: string;
  readonly name?: string;
  /** The further columns of a list with a header row, less the empty cells. */
  readonly metadata?: Record<string, string>;
}

/** Whether a local path names anything. */
type Exists = (path: string) => boolean;

const PATH_COLUMNS = [
  /^(file|fasta|assembly|genome|input)?(path|url|uri)$/,
  /^(fasta|assembly|genome|input)?file(name)?$|^fasta$|^input$/,
  /^(location|assembly|genome|contigs)$/,
];
const NAME_COLUMNS = [SAMPLE_COLUMN, /^name$/, /^(id|isolate|strain)$/];

const URL_START = /^[a-z][a-z0-9+.-]+:\/\//i;
const INPUT_END = /(\.(f[an]?a|fas|fasta|gbk?|gff3?|2bit|b?gz|bz2|xz|zst|zip|tar|agc|gsk)|\/)$/i;

/**
 * Reads a list of inputs: a path and perhaps a name on each line, or a sheet whose header says
 * which column is which. Paths may hold spaces, commas and `#`, so `exists` settles what is one.
 */
export function parseInputList(table: TableText, exists: Exists): ListedInput[] {
  const isInput = (cell: string): boolean => URL_START.test(cell) || exists(cell);
  const separator = separatorOf(table, exists);
  const rows = withoutMargin(
    rowsOf(table, separator, { isRow: ([first]) => isInput(first) }).map((row) =>
      row.isComment && /^#+[^#\s]/.test(row.cells[0]) && exists(row.cells[0])
        ? { ...row, isComment: false }
        : row
    ),
  );
  const { titles, header, body } = layoutOf(
    rows,
    ({ cells }) => isHeader(cells, isInput),
    ({ cells }) => cells.some(isInput),
  );
  noteTitles(table, titles);
  const inputs = header
    ? byHeader(table, separator, header, body, isInput)
    : byPosition(table, body.map((row) => lessIndent(row, isInput)));

  for (const { line, location, name } of inputs) {
    if (location === "") throw badLine(table, line, "has an empty cell where the path should be");
    if (location === "-" || isInput(location)) continue;
    const remedy = !header && name !== undefined && isInput(name)
      ? "; put the path first and the name second, or add a header row such as name,path"
      : "";
    throw badLine(table, line, `names ${quote(location)}: no such file or folder${remedy}`);
  }
  return inputs;
}

/** A folder may be called `fasta`, so one such word makes a header only if nothing has that name. */
function isHeader(cells: string[], isInput: (cell: string) => boolean): boolean {
  const path = findColumn(cells, ...PATH_COLUMNS);
  const name = findColumn(cells, ...NAME_COLUMNS);
  if (path >= 0 && name >= 0) return !(INPUT_END.test(cells[0]) && isInput(cells[0]));
  return (path >= 0 || (name >= 0 && cells.length > 1)) && !cells.some(isInput);
}

function separatorOf(table: TableText, exists: Exists): Separator {
  const stated = statedSeparator(table);
  if (stated) return stated;
  const lines = topLines(table);
  const separators = [";", ",", " "] as const;
  const namesPaths = (cells: string[]): boolean => findColumn(cells, ...PATH_COLUMNS) >= 0;
  const [first = ""] = lines;
  const ofHeader = separators.find((separator) => {
    const cells = looseCells(first, separator);
    return separator !== " " && !first.includes("\t") && namesPaths(cells) &&
      findColumn(cells, ...NAME_COLUMNS) >= 0;
  });
  if (ofHeader) return ofHeader;
  const isWholePath = (line: string): boolean => /[;, ]/.test(line.trim()) && exists(line.trim());
  if (lines.some((line) => line.includes("\t") || isWholePath(line))) return "\t";
  // A URL cannot be tried, so it is cut only after what ends like the name of an input.
  const hasInput = (cells: string[]): boolean =>
    cells.some((cell, column) =>
      URL_START.test(cell)
        ? INPUT_END.test(cell) && !cells[column + 1]?.includes("/")
        : exists(cell)
    );
  return separators.find((separator) => {
    const cut = lines.map((line) => looseCells(line, separator)).filter((it) => it.length > 1);
    // Where the other lines are whole paths, one with a space is a mistyped path, or a title.
    if (separator === " " && 2 * cut.length <= lines.length) return false;
    return cut.some(hasInput) || (cut.length > 1 && cut.slice(0, 5).some(namesPaths));
  }) ?? "\t";
}

/** The row without the tabs before its path. */
function lessIndent(row: Row, isInput: (cell: string) => boolean): Row {
  const first = row.cells.findIndex(Boolean);
  return first > 0 && isInput(row.cells[first]) ? { ...row, cells: row.cells.slice(first) } : row;
}

function byPosition(table: TableText, body: readonly Row[]): ListedInput[] {
  const wide = body.find(({ cells }) => cells.slice(2).some(Boolean));
  if (wide) {
    table.onNote?.(
      `line ${wide.line} of ${table.label} has ${filledCount(wide)} columns, and only the path ` +
        "and the name are used; add a header row such as path,name,year to keep the rest as metadata",
    );
  }
  return body.map(({ line, cells }) => ({ line, location: cells[0], name: cells[1] || undefined }));
}

function byHeader(
  table: TableText,
  separator: Separator,
  headerRow: Row,
  body: readonly Row[],
  isInput: (cell: string) => boolean,
): ListedInput[] {
  const { header, rows } = underHeader(table, separator, headerRow, body);
  if (rows.length === 0) return [];
  const name = findColumn(header, ...NAME_COLUMNS);
  // `location` may be a country and `assembly` an accession, so what the cells hold counts too.
  const holdsInput = (column: number): boolean => column >= 0 && isInput(rows[0].cells[column]);
  const named = PATH_COLUMNS.map((pattern) => findColumn(header, pattern)).filter((it) => it >= 0);
  const others = [...header.keys()].filter((column) => column !== name);
  const path = [...named, ...others].find(holdsInput) ?? named[0];
  if (path === undefined) {
    throw badLine(table, headerRow.line, 'is a header with no column of files; call one "path"');
  }
  const further = others.filter((column) => column !== path && header[column] !== "");
  return rows.map(({ line, cells }) => {
    const entries = further.filter((column) => cells[column] !== "")
      .map((column) => [header[column], cells[column]]);
    return {
      line,
      location: cells[path],
      name: cells[name] || undefined,
      metadata: entries.length > 0 ? Object.fromEntries(entries) : undefined,
    };
  });
}
