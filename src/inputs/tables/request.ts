import { parseWhole } from "./numbers.ts";
import { quote } from "../../base/errors.ts";
import { badLine, type TableText } from "./text.ts";

/** A stretch of a contig: 0-based and half-open. */
export interface Part {
  readonly start: number;
  readonly end: number;
  /** Whether it is read on the minus strand. */
  readonly reverse?: boolean;
}

/** One record that `get` is asked for, on the command line or in a region list, BED or GFF file. */
export interface Request {
  /** The region as it was written, or a feature's ID. It is the title unless `name` is asked for. */
  readonly text: string;
  /** What a BED or GFF file gives: the parts to join, in order. Without it, `text` is parsed. */
  readonly located?: { readonly contig: string; readonly parts: readonly Part[] };
  readonly name?: string;
  /** From a strand column. It has not been applied to the parts. */
  readonly strand?: "+" | "-" | ".";
  /** From a column called `sample`. */
  readonly sample?: string;
  /** The line may be a comment or a header, and is passed over if it names no contig. */
  readonly optional?: boolean;
  readonly file?: string;
  readonly line?: number;
}

/** The same bases as the other strand has them. */
export function otherStrand<Stretch extends Part>(parts: readonly Stretch[]): Stretch[] {
  return parts.map((part) => ({ ...part, reverse: !part.reverse })).reverse();
}

/** The whole number in a cell. `what` is its name in the error, such as "start". */
export function wholeAt(table: TableText, line: number, what: string, cell: string): number {
  const number = parseWhole(cell);
  if (typeof number === "number") return number;
  const shown = cell === "" ? "" : ` ${quote(cell)}`;
  throw badLine(table, line, `cannot be used: its ${what}${shown} ${number}`);
}

/** The strand that a cell names, as BED, GFF, Ensembl and BLAST write it. */
export function parseStrand(cell: string): Request["strand"] {
  if (/^(\+1?|1|plus|forward)$/i.test(cell)) return "+";
  if (/^([-\u2212\u2013]1?|minus|reverse)$/i.test(cell)) return "-";
  return /^([.?*0]|NA|)$/.test(cell) ? "." : undefined;
}

/** The same, where a wrong guess would give the wrong bases. */
export function strandAt(table: TableText, line: number, cell: string): Request["strand"] {
  const strand = parseStrand(cell);
  if (strand) return strand;
  throw badLine(table, line, `has ${quote(cell)} as its strand, which must be +, - or .`);
}
