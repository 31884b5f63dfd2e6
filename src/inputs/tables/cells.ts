/** The cells that BED, GFF and region lists have in common: positions and strands. */

import { parseWhole } from "./numbers.ts";
import { quote } from "../../base/errors.ts";
import { badLine, type TableText } from "./text.ts";
import type { Request } from "./request.ts";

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
