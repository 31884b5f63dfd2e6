import { quote } from "../../base/errors.ts";
import { strandAt, wholeAt } from "./cells.ts";
import { MAX_ROW } from "./rows.ts";
import { badLine, type TableText } from "./text.ts";

/** One line of a GFF3 or GTF file. Positions are 0-based and half-open. */
export interface GffLine {
  readonly line: number;
  readonly contig: string;
  readonly type: string;
  readonly start: number;
  readonly end: number;
  readonly reverse: boolean;
  /** The bases of a CDS part that come before its first whole codon. */
  readonly phase: number;
  readonly id: string | undefined;
  readonly parents: readonly string[];
  /** The attributes that can name a feature, and `Is_circular`. */
  readonly attributes: Readonly<Record<string, string | undefined>>;
}

/** The attributes that name a feature, in the order in which they are tried. */
export const NAME_ATTRIBUTES = [
  "Name",
  "gene_name",
  "gene",
  "locus_tag",
  "gene_id",
  "transcript_id",
  "transcript_name",
  "protein_id",
  "Alias",
] as const;

const KEPT = new Map(
  ["ID", "Parent", "Is_circular", ...NAME_ATTRIBUTES].map((key) => [key.toLowerCase(), key]),
);

/** Reads the lines of GFF3 or GTF, up to any `##FASTA` section. */
export function parseGff(table: TableText): GffLine[] {
  const lines: GffLine[] = [];
  for (const [at, text] of table.text.split("\n").entries()) {
    if (text.startsWith("##FASTA") || (text[0] === ">" && lines.length > 0)) break;
    if (/^\s*("?#|$)|^(track|browser) /.test(text)) continue;
    const line = at + 1;
    if (text.length > MAX_ROW) throw badLine(table, line, `has over ${MAX_ROW} characters`);
    const cells = text.split("\t").map(unquoted);
    if (cells.length < 8) {
      const isBed = /^\S+\s+\d+\s+\d+(\s|$)/.test(text);
      const remedy = isBed ? "give BED with --bed" : "it needs nine columns, with tabs between";
      throw badLine(table, line, `is not GFF: ${quote(text)}; ${remedy}`);
    }
    if (/^\d+$/.test(cells[1]) && /^\d+$/.test(cells[2])) {
      throw badLine(table, line, "is BED, not GFF; give it with --bed");
    }
    lines.push(lineOf(table, line, cells));
  }
  return lines;
}

/** A spreadsheet quotes a whole cell that holds quotes or commas. */
function unquoted(cell: string): string {
  const text = cell.trim();
  const isQuoted = text.length > 1 && text[0] === '"' && text.endsWith('"');
  return isQuoted ? text.slice(1, -1).replaceAll('""', '"') : text;
}

function lineOf(table: TableText, line: number, cells: string[]): GffLine {
  const [contig, , type, startCell, endCell, , strand, phase, column = ""] = cells;
  const first = wholeAt(table, line, "start", startCell);
  const end = wholeAt(table, line, "end", endCell);
  if (first === 0) throw badLine(table, line, "starts at 0, but GFF counts from 1");
  if (end < first) throw badLine(table, line, `ends at ${end}, before its start at ${first}`);

  const attributes: Record<string, string | undefined> = {};
  let isGtf = false;
  let parents: string[] = [];
  for (const [pair] of column.matchAll(/(?:[^;"]+|(?<=[ =])"[^"]*"(?= *(?:;|$))|")+/g)) {
    const [, given = "", sign, value] = /^(\w+)( *=| )(.*)$/.exec(pair.trim()) ?? [];
    const key = KEPT.get(given.toLowerCase());
    if (!key) continue;
    isGtf ||= sign === " ";
    if (key === "Parent") parents = unquoted(value).split(",").map(unescaped);
    else attributes[key] ??= unescaped(unquoted(value)) || undefined;
  }
  let id = attributes.ID;
  if (isGtf && id === undefined) {
    // GTF has no IDs or parents, but each line names its gene and its transcript.
    const { gene_id: gene, transcript_id: transcript } = attributes;
    const isTranscript = /^(transcript|mRNA)$/.test(type);
    id = type === "gene" ? gene : isTranscript ? transcript : undefined;
    const parent = type === "gene" ? undefined : isTranscript ? gene : transcript ?? gene;
    parents = parent === undefined ? [] : [parent];
  }
  return {
    line,
    contig: unescaped(contig),
    type,
    start: first - 1,
    end,
    reverse: strandAt(table, line, strand) === "-",
    phase: /^[12]$/.test(phase) ? Number(phase) : 0,
    id,
    parents,
    attributes,
  };
}

/** GFF3 writes a comma as %2C. Many files have a bare % too, which then stands for itself. */
function unescaped(text: string): string {
  try {
    return text.includes("%") ? decodeURIComponent(text) : text;
  } catch {
    return text;
  }
}
