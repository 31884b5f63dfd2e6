import { quote } from "../../base/errors.ts";
import { parseNumber } from "./numbers.ts";
import { parseStrand, strandAt, wholeAt } from "./cells.ts";
import type { Part, Request } from "./request.ts";
import {
  chooseSeparator,
  filledCount,
  findColumn,
  keyOf,
  layoutOf,
  noteTitles,
  type Row,
  rowsOf,
  SAMPLE_COLUMN,
  type Separator,
  SEPARATOR_NAMES,
  withoutMargin,
} from "./rows.ts";
import { badLine, type TableText } from "./text.ts";

/** Which of the optional columns will be used, and so must be valid. */
export interface BedOptions {
  readonly stranded?: boolean;
  readonly split?: boolean;
}

/** Where BED has each field. With a header row, -1 stands for one that the file lacks. */
const STANDARD = {
  contig: 0,
  start: 1,
  end: 2,
  name: 3,
  strand: 5,
  blockCount: 9,
  blockSizes: 10,
  blockStarts: 11,
  sample: -1,
};
type Columns = typeof STANDARD;

const CONTIG = [
  /^(chr|chrom|chromosome|contig|scaffold)(names?|id)?$|^seq(names?|id)$/,
  /^(chr|contig|scaffold)(?!.*(start|end|stop))/,
];
/** After the positions, a column of such a name holds bases. */
const MAYBE_CONTIG = /^(seq|sequence|ref|reference)(names?|id)?$/;
const START = [/^(chrom|chr)?start(pos|position)?$/, /^(begin|from)$/, /^(?!thick|block).*start/];
const END = [/^(chrom|chr)?(end|stop)(pos|position)?$/, /^to$/, /^(?!thick).*(end|stop)/];

/** Reads BED, or any table with a contig, a start and an end that count as BED's do. */
export function parseBed(table: TableText, options: BedOptions = {}): Request[] {
  // The commas of BED12's blocks, or those in a name, do not separate the columns.
  const fits = (cells: string[]): boolean =>
    !SPACED_INTERVAL.test(cells[0]) && (hasInterval(cells) || isHeader(cells));
  const separator = chooseSeparator(table, fits);
  const isRow = (cells: string[]): boolean => hasInterval(cells) || isBrowserLine(cells);
  const all = rowsOf(table, separator, { isRow }).filter(({ cells }) => !isBrowserLine(cells));
  const rows = withoutMargin(all);
  // A comment that speaks of a start and an end is a header only if they are where it says.
  const first = rows.find(({ isComment }) => !isComment)?.cells ?? [];
  const isAbovePositions = (cells: string[]): boolean =>
    [START, END].every((patterns) => isNumber(first[findColumn(cells, ...patterns)]));
  const layout = layoutOf(
    rows,
    ({ cells, isComment }) => isHeader(cells) && (!isComment || isAbovePositions(cells)),
    ({ cells }) => hasInterval(cells),
  );
  let { titles, body } = layout;
  const { header } = layout;
  if (!header && body.length > 1 && isTitle(body[0], body[1])) {
    [titles, body] = [[body[0]], body.slice(1)];
  }
  noteTitles(table, titles);
  if (body.length === 0) return [];
  refuseOtherFormats(table, body[0], header);
  const columns = header ? columnsOf(table, header, body) : STANDARD;
  // Files that were joined with `cat` repeat their header.
  const isRepeat = ({ cells }: Row): boolean =>
    header !== undefined && cells[columns.start] === header.cells[columns.start];
  if (header) body = body.filter((row) => !isRepeat(row));
  if (separator === "\t" && columns.start === 1) body = body.map(cutAtSpacesToo);
  if (separator === "," || separator === " ") refuseThousands(table, body, separator, columns);
  const width = 1 + Math.max(columns.contig, columns.start, columns.end);
  return body.map((row) => {
    if (row.cells.length < width) throw notBed(table, row, separator);
    return requestOf(table, row, columns, options);
  });
}

/** A name and two numbers with spaces or tabs between, and then perhaps more. */
const SPACED_INTERVAL = /^\S+\s+\d+\s+\d+(\s|$)/;

/**
 * A line that was typed or edited by hand may have spaces for some of its tabs. It is cut at those
 * too if it is no interval otherwise, has no empty cell, and the spaces cannot mark thousands.
 */
function cutAtSpacesToo(row: Row): Row {
  const { cells } = row;
  if (!cells[0].includes(" ") && !cells[1]?.includes(" ") && !cells[2]?.includes(" ")) return row;
  if (cells.slice(0, 3).includes("") || (isNumber(cells[1]) && isNumber(cells[2]))) return row;
  const text = cells.join("\t"), words = text.split(/\s+/);
  const isGrouped = cells.slice(1, 3).some((cell) => /^\d{1,3} \d{3}(\D|$)/.test(cell));
  const isClear = SPACED_INTERVAL.test(text) && !isGrouped && !mayBeThousands(words.slice(1, 9));
  return isClear ? { ...row, cells: words } : row;
}

function isNumber(cell: string | undefined): boolean {
  return cell !== undefined && parseNumber(cell) !== undefined;
}

function hasInterval(cells: string[]): boolean {
  return cells.length > 2 &&
    cells.slice(0, 20).some((cell, column) => isNumber(cell) && isNumber(cells[column + 1]));
}

/** R calls the columns of a file that had no header V1, V2 and V3, or X1, X2 and X3. */
function numberedFrom(cells: string[]): number {
  const first = cells[0] === "" ? 1 : 0;
  return /^[VX]1,[VX]2,[VX]3$/.test(cells.slice(first, first + 3).join()) ? first : -1;
}

function isHeader(cells: string[]): boolean {
  if (numberedFrom(cells) >= 0) return true;
  const [start, end] = [findColumn(cells, ...START), findColumn(cells, ...END)];
  return cells.length > 2 && start >= 0 && end >= 0 && start !== end && !hasInterval(cells);
}

/** A line of settings for the UCSC browser. A contig may be called `track` too. */
function isBrowserLine(cells: string[]): boolean {
  return /^(track|browser)(\s|$)/.test(cells[0]) && !(isNumber(cells[1]) && isNumber(cells[2]));
}

/** With no header below it, a title is told from a broken row by the empty row that follows it. */
function isTitle(row: Row, next: Row): boolean {
  return next.line > row.line + 1 && (filledCount(row) === 1 || !/\d/.test(row.cells.join())) &&
    !/\d[\s:,;-]+\d/.test(row.cells.join(" "));
}

/** These count from 1, so reading them as BED would lose the first base. */
function refuseOtherFormats(table: TableText, { line, cells }: Row, header: Row | undefined): void {
  const isGff = cells.length >= 8 && !isNumber(cells[2]) && isNumber(cells[3]) &&
    isNumber(cells[4]) && /^[-+.?]$/.test(cells[6]);
  if (isGff && !header) throw badLine(table, line, "is GFF or GTF, not BED; give it with --gff");
  if (table.text.startsWith("##fileformat=VCF")) throw badLine(table, line, "is VCF, not BED");
  if (header?.cells.join().startsWith("query,sample,contig,start,end")) {
    const problem = "is the header of find's table, which counts from 1 where BED counts from 0";
    throw badLine(table, header.line, `${problem}; find --fasta prints the bases of its hits`);
  }
  if (!header && /:[\d,]+-[\d,]+$/.test(cells[0]) && !isNumber(cells[1])) {
    throw badLine(table, line, "is a region, not BED; give a list of regions with -r");
  }
}

function columnsOf(table: TableText, header: Row, body: readonly Row[]): Columns {
  const names = hasRowNames(table, header, body) ? ["", ...header.cells] : header.cells;
  const first = numberedFrom(names);
  if (first >= 0) {
    const shifted = Object.entries(STANDARD).map(([key, at]) => [key, at < 0 ? at : at + first]);
    return Object.fromEntries(shifted);
  }
  // Where several columns are named like positions, BED's own come first.
  const own = names.slice(0, 3);
  const among = findColumn(own, ...START) === 1 && findColumn(own, ...END) === 2 ? own : names;
  const [start, end] = [findColumn(among, ...START), findColumn(among, ...END)];
  const contig = [findColumn(names, ...CONTIG), findColumn(names.slice(0, start), MAYBE_CONTIG)]
    .find((column) => column >= 0) ?? start - 1;
  if (/(1|one).?(based|indexed)/i.test(names[start])) {
    const problem = "says that its starts count from 1, but BED's count from 0";
    throw badLine(table, header.line, `${problem}; subtract 1, or give NAME:START-END with -r`);
  }
  if (contig < 0 || contig === end) {
    throw badLine(table, header.line, 'is a header with no column of contigs; call one "chrom"');
  }
  const [{ cells, line }] = body;
  const size = parseNumber(cells[findColumn(names, /^(width|length|size)$/)] ?? "");
  if (size === parseNumber(cells[end] ?? "")! - parseNumber(cells[start] ?? "")! + 1) {
    table.onNote?.(
      `the length on line ${line} of ${table.label} suggests that its starts count from 1, ` +
        "but they are read as BED's, which count from 0",
    );
  }
  // A header may name only some of BED's columns, or call them anything.
  const inOrder = contig === 0 && start === 1 && end === 2;
  const optional = (field: keyof Columns, ...patterns: RegExp[]): number => {
    const column = findColumn(names, ...patterns);
    if (column >= 0 && column !== contig) return column;
    const isFree = field === "name"
      ? !/^(strand|score)$/.test(keyOf(names[3] ?? ""))
      : !names[STANDARD[field]];
    return inOrder && isFree ? STANDARD[field] : -1;
  };
  return {
    contig,
    start,
    end,
    name: optional("name", /^name$/, /^(gene|feature|region|locus)?(name|id)$|^(gene|label)$/),
    strand: optional("strand", /^strand$/, /strand|^orientation$/),
    blockCount: optional("blockCount", /^blockcount$/),
    blockSizes: optional("blockSizes", /^blocksizes$/),
    blockStarts: optional("blockStarts", /^(block|chrom)starts$/),
    sample: findColumn(names, SAMPLE_COLUMN),
  };
}

/** R's write.table numbers the rows, and puts no name above that column. */
function hasRowNames(table: TableText, header: Row, body: readonly Row[]): boolean {
  const isNumbered = ({ cells }: Row): boolean =>
    cells.length === header.cells.length + 1 && /^\d+$/.test(cells[0]) && cells.at(-1) !== "";
  if (!body.every(isNumbered)) return false;
  const start = Math.max(1, findColumn(header.cells, ...START));
  if (!body.every(({ cells }) => isNumber(cells[start + 1]) && isNumber(cells[start + 2]))) {
    return false;
  }
  const isQuoted = table.text.split("\n", header.line).at(-1)!.startsWith('"');
  if (isQuoted || !body.every(({ cells }) => isNumber(cells[start]))) return true;
  if (!body.every(({ cells }, i) => Number(cells[0]) === i + 1)) return false;
  const problem = "names one column fewer than the rows have, so the first may be row numbers";
  throw badLine(table, header.line, `${problem}; name every column`);
}

function notBed(table: TableText, { line, cells }: Row, separator: Separator): Error {
  const problem = `is not BED: ${quote(cells.join(separator))}`;
  const remedy = `give a name, a start and an end, with ${
    SEPARATOR_NAMES[separator || "\t"]
  } between`;
  return badLine(table, line, `${problem}; ${remedy}`);
}

/** A row is not in doubt if another of its width has a long position with no thousands marked. */
function refuseThousands(
  table: TableText,
  body: readonly Row[],
  separator: "," | " ",
  { start, end }: Columns,
): void {
  const plainWidths = new Set<number>();
  for (const { cells } of body) if (/^\d{4,}$/.test(cells[end])) plainWidths.add(cells.length);
  for (const { line, cells } of body) {
    if (cells.length <= start + 2 || plainWidths.has(cells.length)) continue;
    if (!mayBeThousands(cells.slice(start, start + 8))) continue;
    const problem = `is ambiguous: its ${
      SEPARATOR_NAMES[separator]
    } may separate columns or thousands`;
    throw badLine(table, line, `${problem}; put tabs between the columns`);
  }
}

/** Whether cells such as 1, 200, 1, 225 also read as a start of 1,200 and an end of 1,225. */
function mayBeThousands(cells: string[]): boolean {
  const isHead = (cell = ""): boolean => /^[1-9]\d{0,2}$/.test(cell);
  const isGroup = (cell = ""): boolean => /^\d{3}$/.test(cell);
  if (isHead(cells[1]) && /^0\d\d$/.test(cells[2])) return true;
  /** The numbers of two or more cells that begin at `from`, each with the cell that follows it. */
  function* numbersAt(from: number): Generator<[number, number]> {
    for (let to = from + 1; isHead(cells[from]) && isGroup(cells[to]); to++) {
      yield [Number(cells.slice(from, to + 1).join("")), to + 1];
    }
  }
  for (const [start, next] of numbersAt(0)) {
    for (const [end] of numbersAt(next)) if (start <= end) return true;
  }
  return false;
}

function requestOf(
  table: TableText,
  { line, cells }: Row,
  columns: Columns,
  { stranded, split }: BedOptions,
): Request {
  const contig = cells[columns.contig];
  if (contig === "") throw badLine(table, line, "has an empty cell where the contig should be");
  const start = wholeAt(table, line, "start", cells[columns.start]);
  const end = wholeAt(table, line, "end", cells[columns.end]);
  if (end < start) {
    const remedy = "put the smaller first, and - in the strand column for the minus strand";
    throw badLine(table, line, `ends at ${end}, before its start at ${start}; ${remedy}`);
  }
  // Reading a position of -1 from an array is slow, and most files have three columns.
  const cell = (column: number): string | undefined =>
    column >= 0 && column < cells.length ? cells[column] : undefined;
  const strand = cell(columns.strand);
  const whole = { start, end };
  const parts = split && (cell(columns.blockSizes) || cell(columns.blockStarts))
    ? blocksOf(
      table,
      line,
      whole,
      [columns.blockCount, columns.blockSizes, columns.blockStarts].map(cell),
    )
    : [whole];
  return {
    text: `${contig}:${start + 1}-${end}`,
    located: { contig, parts },
    name: cell(columns.name) || undefined,
    strand: strand === undefined
      ? undefined
      : stranded
      ? strandAt(table, line, strand)
      : parseStrand(strand),
    sample: cell(columns.sample) || undefined,
    file: table.label,
    line,
  };
}

/** The blocks of BED12, from its cells of their count, sizes and offsets. */
function blocksOf(
  table: TableText,
  line: number,
  { start, end }: Part,
  [countCell, sizesCell = "", offsetsCell = ""]: (string | undefined)[],
): Part[] {
  const list = (what: string, cell: string): number[] =>
    cell.replace(/,$/, "").split(",").map((item) => wholeAt(table, line, what, item.trim()));
  const [sizes, offsets] = [list("block size", sizesCell), list("block start", offsetsCell)];
  const count = countCell ? wholeAt(table, line, "block count", countCell) : sizes.length;
  if (sizes.length !== count || offsets.length !== count) {
    const found = `${sizes.length} sizes and ${offsets.length} starts`;
    throw badLine(table, line, `has a block count of ${count}, but ${found}`);
  }
  return sizes.map((size, i) => {
    if (start + offsets[i] + size > end) {
      const remedy = "block starts count from the start of the feature";
      throw badLine(table, line, `has a block that ends after the feature does; ${remedy}`);
    }
    return { start: start + offsets[i], end: start + offsets[i] + size };
  });
}
