import { quote } from "../../base/errors.ts";
import { parseNumber } from "./numbers.ts";
import { parseStrand, strandAt } from "./cells.ts";
import type { Request } from "./request.ts";
import {
  findColumn,
  looseCells,
  type Row,
  rowsOf,
  SAMPLE_COLUMN,
  type Separator,
  statedSeparator,
  TOP_ROWS,
  topLines,
} from "./rows.ts";
import { badLine, type TableText } from "./text.ts";

const REGION_COLUMN = /^(regions?|locus|loci|locations?|coordinates?|intervals?|positions?)$/;
/** What R calls the one column of a vector or of a file that had no header. */
const UNNAMED_COLUMN = /^(x|v1)$/;
const RANGE_END = /:\s*[\d,]+\s*[-\u2013]\s*[\d,]*\d$/;

interface Columns {
  readonly region: number;
  readonly name: number;
  readonly strand: number;
  readonly sample: number;
}

/**
 * Reads a list of regions, which may come in pieces. The piece with the first row settles the
 * separator and the columns.
 */
export class RegionList {
  readonly #stranded: boolean;
  #nextLine = 1;
  #separator: Separator | undefined;
  #columns: Columns = { region: 0, name: 1, strand: -1, sample: -1 };

  /** With `stranded`, a strand column must be valid. */
  constructor(stranded = false) {
    this.#stranded = stranded;
  }

  read(table: TableText): Request[] {
    const isFirst = this.#separator === undefined;
    if (isFirst) this.#separator = separatorOf(table);
    const rows = rowsOf(table, this.#separator ?? "", {
      firstLine: this.#nextLine,
      isRow: ([first]) => RANGE_END.test(first),
    });
    for (let at = -1; (at = table.text.indexOf("\n", at + 1)) >= 0;) this.#nextLine++;
    const headerLine = isFirst ? this.#findHeader(rows) : 0;

    const requests: Request[] = [];
    for (const row of rows) {
      const { line, cells, isComment } = row;
      if (!isComment && line > headerLine) requests.push(this.#requestOf(table, row));
      // A contig may be called `#1` or `region`, and only the archive can tell.
      else if (!/^(#+(\s|$)|$)/.test(cells[0]) && !cells.slice(1).some(Boolean)) {
        requests.push({ text: cells[0], optional: true, file: table.label, line });
      }
    }
    return requests;
  }

  /** Takes the columns from the header row, and returns its line, or 0 if there is none. */
  #findHeader(rows: readonly Row[]): number {
    const top = rows.slice(0, TOP_ROWS).filter((row) => !row.isComment);
    for (const [at, { line, cells }] of top.entries()) {
      if (cells.some((cell) => RANGE_END.test(cell))) break;
      const region = findColumn(cells, REGION_COLUMN, ...at === 0 ? [UNNAMED_COLUMN] : []);
      const next = top[at + 1];
      // Among bare names, a word such as `x` is more likely a mistyped contig than a header.
      const isHeader = region >= 0 &&
        (next?.cells.some((cell) => RANGE_END.test(cell)) && !/^X$/.test(cells[region]) ||
          (at === 0 && findColumn(cells, REGION_COLUMN) >= 0));
      if (isHeader) {
        // R's write.table numbers the rows, and puts no name above that column.
        const isNumbered = next?.cells.length === cells.length + 1 && /^\d+$/.test(next.cells[0]) &&
          RANGE_END.test(next.cells[region + 1]);
        const names = isNumbered ? ["", ...cells] : cells;
        this.#columns = {
          region: region + Number(isNumbered),
          name: findColumn(names, /^name$/, /^(gene|feature|id|label)$/),
          strand: findColumn(names, /^strand$/),
          sample: findColumn(names, SAMPLE_COLUMN),
        };
        return line;
      }
    }
    return 0;
  }

  #requestOf(table: TableText, { line, cells }: Row): Request {
    const { region, name, strand, sample } = this.#columns;
    const file = table.label;
    if (cells.length === 1 && region === 0) return { text: cells[0], file, line };
    const text = cells[region];
    if (!text) throw badLine(table, line, "has an empty cell where the region should be");
    const next = cells[region + 1] ?? "";
    // Taking the first cell alone would print a whole contig, or a range that was cut at a comma.
    if (!RANGE_END.test(text) && parseNumber(next) !== undefined) {
      const problem = `has the number ${quote(next)} in a column after ${quote(text)}`;
      throw badLine(table, line, `${problem}; give BED with --bed, or write NAME:START-END`);
    }
    if (!RANGE_END.test(text) && cells.length >= 8 && parseNumber(cells[3]) !== undefined) {
      throw badLine(table, line, "is GFF or GTF, not a region; give it with --gff");
    }
    if (this.#separator === "," && /[:-]\d{1,3}$/.test(text) && /^\d{3}($|-)/.test(next)) {
      const problem = "is ambiguous: its commas may separate columns or thousands";
      throw badLine(table, line, `${problem}; put the region in quotes`);
    }
    // With no header, a sign after the region is its strand and not its name.
    const strandCell = strand >= 0 ? cells[strand] : cells.find((cell) => /^[-+]$/.test(cell));
    return {
      text,
      name: cells[name] === strandCell ? undefined : cells[name] || undefined,
      strand: strandCell === undefined
        ? undefined
        : this.#stranded
        ? strandAt(table, line, strandCell)
        : parseStrand(strandCell),
      sample: cells[sample] || undefined,
      file,
      line,
    };
  }
}

/**
 * Names, headers and positions may hold commas, semicolons and spaces, so a line is one region
 * unless the file shows otherwise. It is undefined until there is a row to tell by.
 */
function separatorOf(table: TableText): Separator | undefined {
  const stated = statedSeparator(table);
  if (stated) return stated;
  const lines = topLines(table);
  if (lines.length === 0) return undefined;
  const tabbed = lines.filter((line) => line.trim().includes("\t")).length;
  if (2 * tabbed >= lines.length) return "\t";
  for (const separator of [";", ",", " "] as const) {
    const cut = lines.filter((line) => line.includes(separator))
      .map((line) => looseCells(line, separator));
    const hasHeader = cut.slice(0, 5).some((cells) => findColumn(cells, REGION_COLUMN) >= 0);
    const hasRegion = (cells: string[]): boolean => cells.some((cell) => RANGE_END.test(cell));
    const endsRegion = ([first, second = "0"]: string[]): boolean =>
      RANGE_END.test(first) && !/^\d/.test(second);
    const isQuoted = lines.some((line) => line[0] === '"' && line.includes(`"${separator}`));
    const isCut = separator === " "
      ? cut.length > 0 && (cut.every(endsRegion) || isQuoted || (hasHeader && cut.some(hasRegion)))
      : hasHeader || isQuoted || cut.some((cells) => endsRegion(cells) || !cells.some(Boolean));
    if (isCut) return separator;
  }
  return tabbed > 0 ? "\t" : "";
}
