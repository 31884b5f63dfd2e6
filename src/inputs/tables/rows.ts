/** What all tables share: choosing a file's separator, cutting it into cells, and finding columns. */

import { parse } from "csv-parse/sync";
import { GenoseekError } from "../../base/errors.ts";
import { badLine, type TableText } from "./text.ts";

/** A space stands for any run of spaces. With "", each line is one cell. */
export type Separator = "\t" | ";" | "," | " " | "";

export const SEPARATOR_NAMES = { "\t": "tabs", ";": "semicolons", ",": "commas", " ": "spaces" };

export interface Row {
  /** Where it begins in the file, from 1. */
  readonly line: number;
  /** Unquoted and trimmed. At least one is not empty. */
  readonly cells: string[];
  /** Whether the line begins with `#`, which is still in its first cell. */
  readonly isComment: boolean;
}

/** The separator is chosen from this many rows, and a header is looked for among them. */
export const TOP_ROWS = 50;
/** The most characters in a row, and the most lines that its quoted cells may span. */
export const MAX_ROW = 1 << 20;
const MAX_ROW_LINES = 100;

/** Excel's line that names the separator. */
const SEPARATOR_LINE = /^"?sep=([\t;, ])"?[\t;, ]*(?:\n|$)/i;

/** The first lines that are neither blank nor comments. */
export function topLines({ text }: TableText): string[] {
  const lines: string[] = [];
  for (const [line] of text.replace(SEPARATOR_LINE, "").matchAll(/[^\n]+/g)) {
    if (/^\s*(#|```|$)/.test(line) || line.length > MAX_ROW) continue;
    if (lines.push(line) === TOP_ROWS) break;
  }
  return lines;
}

export function statedSeparator({ text }: TableText): Separator | undefined {
  return SEPARATOR_LINE.exec(text)?.[1] as Separator | undefined;
}

/**
 * The one separator of a file. It is the tab if half of the top rows have one. Otherwise it is that
 * which cuts most of them into the same number of cells, counting only the rows that `fits` accepts.
 */
export function chooseSeparator(
  table: TableText,
  fits: (cells: string[]) => boolean = () => true,
): Separator {
  const stated = statedSeparator(table);
  if (stated) return stated;
  const lines = topLines(table);
  const tabbed = lines.filter((line) => line.trim().includes("\t")).length;
  if (tabbed > 0 && 2 * tabbed >= lines.length) return "\t";
  let best: Separator = "\t";
  let bestScore = 0;
  for (const separator of ["\t", ";", ",", " "] as const) {
    const widths = lines.filter((line) => line.replace(/"[^"]*("|$)/g, "").includes(separator))
      .map((line) => looseCells(line, separator))
      .filter((cells) => cells.length > 1 && fits(cells)).map((cells) => cells.length);
    const score = Math.max(...widths.map((width) => widths.filter((it) => it === width).length));
    if (score > bestScore) [best, bestScore] = [separator, score];
  }
  return best;
}

interface RowOptions {
  /** The number of the text's first line. */
  readonly firstLine?: number;
  /** Whether a line's cells make a row by themselves, so that an unpaired quote among them is text. */
  readonly isRow?: (cells: string[]) => boolean;
}

/** The rows that hold anything, comments included. */
export function rowsOf(
  table: TableText,
  separator: Separator,
  { firstLine = 1, isRow }: RowOptions = {},
): Row[] {
  const lines = table.text.split("\n");
  const rows: Row[] = [];
  for (let at = statedSeparator(table) ? 1 : 0; at < lines.length; at++) {
    const line = firstLine + at;
    let text = lines[at];
    if (text.length > MAX_ROW) throw tooLong(table, line);
    const start = text.trimStart();
    if (start === "" || start.startsWith("```")) continue;
    const isComment = start[0] === "#";
    let cells = isComment ? looseCells(text, separator) : cellsOf(text, separator);
    let last = at;
    while (cells === "open" && last + 1 < lines.length && last - at < MAX_ROW_LINES) {
      // Two unpaired quotes, such as ditto marks, must not make one cell of the rows between them.
      const [inside] = lines[++last].split('"', 1);
      if (separator === "\t" ? inside.includes("\t") : isRow?.(split(inside, separator))) break;
      text += `\n${lines[last]}`;
      if (text.length > MAX_ROW) break;
      if (lines[last].includes('"')) cells = cellsOf(text, separator);
    }
    if (typeof cells !== "string") at = last;
    // Programs that write tabs or spaces seldom quote, but CSV with such a quote is broken.
    else if (separator === "\t" || separator === " ") {
      const plain = split(lines[at], separator);
      if (plain[0][0] !== '"' && isRow?.(plain)) cells = plain;
    }
    if (cells === "open") throw badLine(table, line, "opens a quote that is never closed");
    if (cells === "stray") {
      throw badLine(table, line, 'has text after a closing quote; write a quote in a cell as ""');
    }
    if (cells.some(Boolean)) rows.push({ line, cells, isComment });
  }
  return rows;
}

/** The cells of a line that may not be a row at all, so that a stray quote in it is no error. */
export function looseCells(text: string, separator: Separator): string[] {
  const cells = cellsOf(text, separator);
  return typeof cells === "string" ? split(text.replaceAll('"', ""), separator) : cells;
}

function split(text: string, separator: Separator): string[] {
  if (separator === "") return [text.trim()];
  if (separator === " ") return text.trim().split(/[ \t]+/);
  const cells = text.split(separator);
  for (let i = 0; i < cells.length; i++) cells[i] = cells[i].trim();
  return cells;
}

/** The cells of a row, or what is wrong with its quotes. */
function cellsOf(text: string, separator: Separator): string[] | "open" | "stray" {
  const cells = split(text, separator);
  if (!text.includes('"')) return cells;
  // R quotes every word. Unless quotes hold a separator or a quote, the cuts are already right.
  if (cells.every((cell) => cell[0] !== '"' || cell.indexOf('"', 1) === cell.length - 1)) {
    return cells.map((cell) => cell[0] === '"' ? cell.slice(1, -1).trim() : cell);
  }
  // The CSV parser takes no runs of separators, and would trim tabs as if they were padding.
  const padding = separator === " " ? /"[^"]*"|[ \t]+/g : /"[^"]*"| +/g;
  const tidy = text.replace(padding, (part: string, at: number) => {
    if (part[0] === '"') return part;
    const sides = [text[at - 1], text[at + part.length]];
    if (sides.some((side) => side === undefined || side === separator)) return "";
    return separator === " " ? " " : part;
  });
  const options = { delimiter: separator || "\0", record_delimiter: "\0\0" };
  for (const relax_quotes of [false, true]) {
    try {
      return (parse(tidy, { ...options, relax_quotes }) as string[][])[0].map((it) => it.trim());
    } catch (error) {
      const { code } = error as { code?: string };
      if (code === "CSV_QUOTE_NOT_CLOSED") return "open";
      // A quote inside a bare cell, as in 5" end, is text.
      if (code !== "INVALID_OPENING_QUOTE") break;
    }
  }
  return "stray";
}

function tooLong({ label }: TableText, line: number): GenoseekError {
  return new GenoseekError("limit", `line ${line} of ${label} has over ${MAX_ROW} characters`);
}

/** A column's name as it is compared: `#Start position (bp)` becomes `startposition`. */
export function keyOf(name: string): string {
  return name.slice(0, 100).normalize("NFKC").toLowerCase().replace(/\(.*\)|[^\p{L}\p{N}]/gu, "");
}

/** The first column whose key matches the first pattern that any does, or -1. */
export function findColumn(header: readonly string[], ...patterns: RegExp[]): number {
  const keys = header.map(keyOf);
  for (const pattern of patterns) {
    const column = keys.findIndex((key) => pattern.test(key));
    if (column >= 0) return column;
  }
  return -1;
}

export const SAMPLE_COLUMN = /^sample(name|id)?$/;

export function filledCount({ cells }: Row): number {
  return cells.filter(Boolean).length;
}

/** Drops the columns on the left that are empty in every row, as in a sheet that begins at B2. */
export function withoutMargin(rows: Row[]): Row[] {
  let margin = Infinity;
  for (const { cells, isComment } of rows) {
    if (!isComment && (margin = Math.min(margin, cells.findIndex(Boolean))) === 0) return rows;
  }
  return rows.map((row) => row.isComment ? row : { ...row, cells: row.cells.slice(margin) });
}

/** A table cut at its header. Comments are left out of `titles` and `body`. */
export interface Layout {
  /** The rows above the header. */
  readonly titles: Row[];
  readonly header: Row | undefined;
  readonly body: Row[];
}

/**
 * Finds the first of the top rows that `isHeader` accepts, as long as no row above it `isData`. The
 * last comment above the rows can be a header too, as in `#chrom`, if it is as wide as the first.
 */
export function layoutOf(
  rows: readonly Row[],
  isHeader: (row: Row) => boolean,
  isData: (row: Row) => boolean,
): Layout {
  const plain = rows.filter((row) => !row.isComment);
  for (const [at, row] of plain.slice(0, TOP_ROWS).entries()) {
    if (isHeader(row)) {
      return { titles: plain.slice(0, at), header: row, body: plain.slice(at + 1) };
    }
    if (isData(row)) break;
  }
  const comment = rows[rows.findIndex((row) => !row.isComment) - 1];
  if (comment) {
    const first = comment.cells[0].replace(/^#+\s*/, "");
    const cells = [...first ? [first] : [], ...comment.cells.slice(1)];
    const header = { ...comment, cells };
    if (cells.length > 1 && cells.length === plain[0].cells.length && isHeader(header)) {
      return { titles: [], header, body: plain };
    }
  }
  return { titles: [], header: undefined, body: plain };
}

export function noteTitles({ label, onNote }: TableText, titles: readonly Row[]): void {
  if (titles.length === 0) return;
  const [first, last] = [titles[0].line, titles.at(-1)!.line];
  const lines = first === last ? `line ${first}` : `lines ${first} to ${last}`;
  onNote?.(`took ${lines} of ${label} for a title`);
}
