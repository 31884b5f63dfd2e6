import { GenoseekError, quote, RegionError } from "../base/errors.ts";

/** What a region's text may mean: 0-based and half-open, with no `end` for "to the end". */
export interface Reading {
  readonly name: string;
  readonly start: number;
  readonly end?: number;
  /** BED can name the gap between two bases; samtools' syntax cannot. */
  readonly mayBeEmpty?: boolean;
  /** Why the range cannot be used, should this reading be the one that has a contig. */
  readonly problem?: string;
  /** Set where a position had a fraction, which was dropped. */
  readonly isRounded?: boolean;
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

const POSITION = String.raw`(\d[\d,]{0,24}(?:\.\d{1,16}){0,4}\.?(?:e\+?\d{1,2}|[kmg])?)`;
const RANGE = new RegExp(`^${POSITION}?(?:-${POSITION}?)?$`, "i");
/** Longer text is not tried as a range. */
const MAX_RANGE = 200;

function parseRange(text: string): Omit<Reading, "name"> | undefined {
  const match = text.length > MAX_RANGE ? null : RANGE.exec(text) ?? RANGE.exec(retyped(text));
  if (!match) return undefined;
  const first = match[1] ? parsePosition(match[1]) : 0;
  const end = match[2] ? parsePosition(match[2]) : undefined;
  if (Number.isNaN(first) || Number.isNaN(end)) {
    const problem = `has ${Number.isNaN(first) ? match[1] : match[2]} as a position; write a ` +
      "whole number, with commas or nothing between the thousands";
    return { start: 0, problem };
  }
  // As in samtools, a start of 0 is the first base.
  const range = { start: Math.max(0, Math.floor(first) - 1), end: end && Math.floor(end) };
  return first % 1 || (end ?? 0) % 1 ? { ...range, isRounded: true } : range;
}

/** A range that was copied from a paper or a genome browser, as it would be typed. */
function retyped(text: string): string {
  const range = text.normalize("NFKC").split(/[\p{Pd}\u2212]|\.\./u).map((side) => side.trim());
  // With no dash, the space in `100 200` may stand for one.
  const isGrouped = (side: string): boolean => range.length > 1 && /^\d{1,3}( \d{3})+$/.test(side);
  return range.map((side) => isGrouped(side) ? side.replaceAll(" ", "") : side).join("-");
}

/** NaN for `1.000`, which is one in some countries and a thousand in others. */
function parsePosition(text: string): number {
  if (!text.includes(".") && Number.isSafeInteger(Number(text))) return Number(text);
  if (/^\d{1,3}\.\d{3}$/.test(text)) return NaN;
  const plain = text.replaceAll(",", "").replace(
    /[kmg]/i,
    (unit) => `e${3 * " kmg".indexOf(unit.toLowerCase())}`,
  );
  return Math.min(Number(plain), Number.MAX_SAFE_INTEGER);
}

/** A region placed on its contig. */
export interface Placement<Contig> {
  readonly contig: Contig;
  readonly start: number;
  readonly end: number;
  /** Whether it asked for more than the contig has. */
  readonly clamped: boolean;
  readonly isRounded?: boolean;
}

/** Picks the one reading that has a contig, and checks its range. `contigs` has one item for each. */
export function place<Contig extends { name: string; length: number }>(
  text: string,
  readings: readonly Reading[],
  contigs: readonly (Contig | undefined)[],
): Placement<Contig> {
  const which = contigs.findIndex((contig) => contig !== undefined);
  if (which < 0) throw new UnknownContig(text, readings);
  if (which === 0 && contigs[1]) {
    const { name } = readings[0];
    throw invalid(text, `is ambiguous; write {${text}} or {${name}}${text.slice(name.length)}`);
  }
  const contig = contigs[which]!;
  const { start, end = Infinity, problem, isRounded } = readings[which];
  if (problem) throw invalid(text, problem);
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
    ...isRounded && { isRounded },
  };
}

/** No reading of a region names a contig. */
export class UnknownContig extends GenoseekError {
  /** The name that was most likely meant as a contig's, unless the syntax is what is wrong. */
  readonly contig: string | undefined;
  /** The message without its advice, to which a caller that knows a near match can add that. */
  readonly problem: string;

  constructor(text: string, readings: readonly Reading[]) {
    const { name } = readings[0];
    const problem = readings.length === 1 && name === text && text.includes(":")
      ? `${quote(text)} is neither a contig nor of the form NAME:START-END`
      : `no contig is named ${quote(name)}`;
    const advice = syntaxAdvice(text);
    super("not-found", `${problem}; ${advice ?? "ls ARCHIVE SAMPLE lists the contigs"}`);
    this.contig = advice ? undefined : name;
    this.problem = problem;
  }
}

function syntaxAdvice(text: string): string | undefined {
  const [, name, start, end] = /^([^\s:]+):([\d,]+)[:_ ]([\d,]+)$/.exec(text) ?? [];
  if (name) return `a range is START-END, as in ${quote(`${name}:${start}-${end}`)}`;
  if (/^[^\s,;]+[\s,;]+\d+[\s,;]+\d+([\s,;]|$)/.test(text)) {
    return "write NAME:START-END, or give BED with --bed";
  }
}

function invalid(text: string, problem: string): RegionError {
  return new RegionError(`the region ${quote(text)} ${problem}`);
}
