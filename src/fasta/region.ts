import { GenoseekError, quote, RegionError } from "../base/errors.ts";

/** What a region's text may mean: 0-based and half-open, with no `end` for "to the end". */
export interface Reading {
  readonly name: string;
  readonly start: number;
  readonly end?: number;
  /** BED can name the gap between two bases; samtools' syntax cannot. */
  readonly mayBeEmpty?: boolean;
}

/**
 * The readings of a region in samtools' syntax. Names may hold colons, so `a:1-5` has two, and only
 * the sample's contigs can tell which is meant. Braces, as in `{a}:1-5`, leave one.
 */
export function readingsOf(text: string): Reading[] {
  const braced = /^\{(.*)\}(?::([^:}]*))?$/s.exec(text);
  if (braced) {
    const range = parseRange(braced[2] ?? "");
    if (range) return [{ name: braced[1], ...range }];
  }
  const colon = text.lastIndexOf(":");
  const range = colon < 0 ? undefined : parseRange(text.slice(colon + 1));
  const whole = { name: text, start: 0 };
  return range ? [{ name: text.slice(0, colon), ...range }, whole] : [whole];
}

const POSITION = String.raw`(\d[\d,]{0,24}(?:\.\d{0,16})?(?:e\+?\d{1,2}|[kmg])?)`;
const RANGE = new RegExp(`^${POSITION}?(?:-${POSITION}?)?$`, "i");

function parseRange(text: string): Omit<Reading, "name"> | undefined {
  const match = RANGE.exec(text);
  if (!match) return undefined;
  // As in samtools, a start of 0 is the first base.
  const start = match[1] ? Math.max(0, parsePosition(match[1]) - 1) : 0;
  return { start, end: match[2] ? parsePosition(match[2]) : undefined };
}

function parsePosition(text: string): number {
  if (Number.isSafeInteger(Number(text))) return Number(text);
  const plain = text.replaceAll(",", "").replace(
    /[kmg]/i,
    (unit) => `e${3 * " kmg".indexOf(unit.toLowerCase())}`,
  );
  return Math.min(Math.floor(Number(plain)), Number.MAX_SAFE_INTEGER);
}

/** A region placed on its contig. */
export interface Placement<Contig> {
  readonly contig: Contig;
  readonly start: number;
  readonly end: number;
  /** Whether it asked for more than the contig has. */
  readonly clamped: boolean;
}

/** Picks the one reading that has a contig, and checks its range. `contigs` has one item for each. */
export function place<Contig extends { name: string; length: number }>(
  text: string,
  readings: readonly Reading[],
  contigs: readonly (Contig | undefined)[],
): Placement<Contig> {
  const which = contigs.findIndex((contig) => contig !== undefined);
  if (which < 0) {
    const problem = readings.length === 1 && readings[0].name === text && text.includes(":")
      ? `${quote(text)} is neither a contig nor of the form NAME:START-END`
      : `no contig is named ${quote(readings[0].name)}`;
    throw new GenoseekError("not-found", `${problem}; ls ARCHIVE SAMPLE lists the contigs`);
  }
  if (which === 0 && contigs[1]) {
    const { name } = readings[0];
    throw invalid(text, `is ambiguous; write {${text}} or {${name}}${text.slice(name.length)}`);
  }
  const contig = contigs[which]!;
  const { start, end = Infinity } = readings[which];
  if (end < start || (end === start && !readings[which].mayBeEmpty)) {
    throw invalid(text, "ends before it starts");
  }
  if (start > 0 && start >= contig.length + Number(end === start)) {
    throw invalid(
      text,
      `starts past the end of ${quote(contig.name)}, which has ${contig.length} bases`,
    );
  }
  return {
    contig,
    start,
    end: Math.min(end, contig.length),
    clamped: end > contig.length && end !== Infinity,
  };
}

function invalid(text: string, problem: string): RegionError {
  return new RegionError(`the region ${quote(text)} ${problem}`);
}
