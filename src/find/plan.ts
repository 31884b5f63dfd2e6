// Checks a search's queries and options, and decides how each query is to be looked for.

import { checkWhole, GenoseekError, quote } from "../base/errors.ts";
import { bitsOf, nameAfter } from "./queries.ts";
import type { FindOptions, Query } from "./types.ts";

/** Shorter queries are patterns. */
export const MIN_GENE = 50;
export const MAX_QUERY = 250_000;
const MAX_MISMATCHES = 10;
const MAX_QUERIES = 100_000;
const MAX_TOTAL_BASES = 10_000_000;
const MAX_PATTERN_KEYS = 4_000_000;
const MAX_STRIDE = 8;
const MAX_FLANK = 1_000_000;

/** These two are as in assembly/probes.ts and assembly/patterns.ts. */
export const SEED_WIDTH = 28;
const PATTERN_KEY = 8;

/** The two kinds of seed that genes have. The shorter key finds more, and takes longer. */
export const GENE_SEEDS = [
  { keyLength: 11, mismatches: 4 },
  { keyLength: 9, mismatches: 5 },
] as const;
export type GeneSeed = typeof GENE_SEEDS[number];

interface Sought {
  /** The name and the position of the query that it belongs to. */
  readonly name: string;
  readonly queryIndex: number;
  /** A byte for each base, as `bitsOf` makes them. */
  readonly bits: Uint8Array;
}

/** A query that is aligned, with gaps. */
export interface Gene extends Sought {
  readonly kind: "gene";
  readonly seed: GeneSeed;
  /** The fewest bases of the query that a hit aligns, and of the target. */
  readonly minAligned: number;
  readonly minLength: number;
  /** The most gap bases that a hit can have. */
  readonly maxGaps: number;
  /** Fewer marked bases than this in one place are taken for chance or a repeat. */
  readonly minMarked: number;
  /** The same for all the places that one hit could span. */
  readonly minSupport: number;
  /** It has so many seeds that one lone group of edits in this many is enough to look at. */
  readonly stride: number;
}

/** A query or a primer that is matched from end to end, with no gaps. */
export interface Pattern extends Sought {
  readonly kind: "pattern" | "forward primer" | "reverse primer";
  readonly mismatches: number;
  /** The part that serves as its seed. */
  readonly core: number;
  readonly width: number;
  /** Stretches of the seed, of which at least one has no mismatch in any match. */
  readonly keys: readonly Stretch[];
}

export type Sequence = Gene | Pattern;

interface Stretch {
  readonly offset: number;
  readonly length: number;
  /** How many sequences of plain bases it stands for. */
  readonly variants: number;
}

export interface Plan {
  /** One for each query, and two for a pair of primers. */
  readonly sequences: readonly Sequence[];
  readonly identity: number;
  /** The number of entries in the table of patterns. */
  readonly patternKeys: number;
  /** The least `stride` of any gene, or 1 if there is a pattern. */
  readonly stride: number;
  readonly maxHits: number;
  /** Undefined if the hits' bases are not wanted. */
  readonly flank: number | undefined;
}

export function planSearch(queries: Query | Iterable<Query>, options: FindOptions): Plan {
  const { identity = 90, coverage = 80, mismatches, maxHits = 1_000_000 } = options;
  const flank = options.flank ?? (options.bases ? 0 : undefined);
  checkPercentage("identity", identity);
  checkPercentage("coverage", coverage);
  checkWhole("the most hits", maxHits, 1);
  if (flank !== undefined) checkWhole("the flank", flank, 0, MAX_FLANK);
  if (mismatches !== undefined) {
    checkWhole("mismatches", mismatches, 0, MAX_MISMATCHES);
    if (options.identity !== undefined || options.coverage !== undefined) {
      throw invalid(
        "mismatches makes every query a pattern, which has no identity or coverage to set",
      );
    }
  }

  const sequences: Sequence[] = [];
  let queryIndex = 0, totalBases = 0;
  function sought(name: string, bases: string): Sought {
    if (bases?.length > MAX_QUERY) {
      throw tooMany(`the query ${quote(name)} has ${bases.length} bases`, MAX_QUERY);
    }
    const bits = bitsOf(name, bases);
    if ((totalBases += bits.length) > MAX_TOTAL_BASES) {
      throw tooMany("the queries have too many bases for one search", MAX_TOTAL_BASES);
    }
    return { name, queryIndex, bits };
  }
  for (const given of listOf(queries)) {
    if (queryIndex === MAX_QUERIES) {
      throw tooMany("there are too many queries for one search", MAX_QUERIES);
    }
    const query = typeof given === "string" ? { bases: given } : given;
    if (typeof query !== "object" || query === null) {
      throw invalid("a query is a string, { bases } or { forward, reverse }");
    }
    if ("forward" in query) {
      const name = query.name ?? [query.forward, query.reverse].map(String).map(nameAfter).join();
      sequences.push(
        planPattern(sought(name, query.forward), "forward primer", mismatches ?? 0),
        planPattern(sought(name, query.reverse), "reverse primer", mismatches ?? 0),
      );
    } else {
      const one = sought(query.name ?? nameAfter(String(query.bases)), query.bases);
      sequences.push(
        mismatches === undefined && one.bits.length >= MIN_GENE
          ? planGene(one, identity / 100, coverage / 100)
          : planPattern(one, "pattern", mismatches ?? 0),
      );
    }
    queryIndex++;
  }
  if (queryIndex === 0) throw invalid("no query was given");
  const stride = sequences.reduce(
    (least, sequence) => Math.min(least, sequence.kind === "gene" ? sequence.stride : 1),
    MAX_STRIDE,
  );
  return { sequences, identity, patternKeys: countKeys(sequences), stride, maxHits, flank };
}

function listOf(queries: Query | Iterable<Query>): Iterable<Query> {
  const isList = typeof queries === "object" && queries !== null && Symbol.iterator in queries;
  return isList ? queries : [queries];
}

function planGene(sought: Sought, identity: number, coverage: number): Gene {
  const { length } = sought.bits;
  const minAligned = Math.ceil(length * coverage - 1e-9);
  // Seeds are planned for 90% even where more is asked for, and none can serve far below 70%.
  const planned = Math.min(Math.max(identity, 0.7), 0.9);
  const keyIsExact = planned ** GENE_SEEDS[0].keyLength;
  const expectedKeys = minAligned * (1 - planned) * keyIsExact;
  return {
    ...sought,
    kind: "gene",
    seed: GENE_SEEDS[expectedKeys >= 5 ? 0 : 1],
    minAligned,
    minLength: Math.floor(minAligned * identity),
    maxGaps: Math.ceil(length * (1 / Math.max(identity, 0.7) - 1)),
    minMarked: keyIsExact * Math.min(minAligned / 4, 320 + minAligned / 20),
    minSupport: keyIsExact * (minAligned - 1000) / 2,
    stride: Math.max(1, Math.floor(expectedKeys / 2.5)),
  };
}

/** A match with m mismatches has none in one of any m + 1 parts, so a key is taken from each. */
function planPattern(sought: Sought, kind: Pattern["kind"], mismatches: number): Pattern {
  const { name, bits } = sought;
  if (mismatches >= bits.length) {
    throw invalid(`with ${mismatches} mismatches, the query ${quote(name)} would match everywhere`);
  }
  const { offset: core, length: width } = plainest(bits, 0, bits.length, SEED_WIDTH);
  const seed = bits.subarray(core, core + width);
  const edge = (part: number): number => Math.floor(part * width / (mismatches + 1));
  const keys = Array.from(
    { length: mismatches + 1 },
    (_, part) => plainest(seed, edge(part), edge(part + 1), PATTERN_KEY),
  );
  return { ...sought, kind, mismatches, core, width, keys };
}

/** The number of bases that each value of `bitsOf` stands for. */
const CHOICES = [0, 1, 1, 2, 1, 2, 2, 3, 1, 2, 2, 3, 2, 3, 3, 4];

/** The stretch of `longest` bases between `from` and `to` that has the fewest variants. */
function plainest(bits: Uint8Array, from: number, to: number, longest: number): Stretch {
  const length = Math.min(longest, to - from);
  let best = { offset: from, length, variants: Infinity };
  for (let offset = from; offset + length <= to && best.variants > 1; offset++) {
    let variants = 1;
    for (let i = offset; i < offset + length; i++) variants *= CHOICES[bits[i]];
    if (variants < best.variants) best = { offset, length, variants };
  }
  return best;
}

function countKeys(sequences: readonly Sequence[]): number {
  let count = 0;
  for (const sequence of sequences) {
    if (sequence.kind === "gene") continue;
    for (const { length, variants } of sequence.keys) {
      count += 2 * variants * 4 ** (PATTERN_KEY - length);
    }
  }
  if (count <= MAX_PATTERN_KEYS) return count;
  const searches = Math.ceil(count / MAX_PATTERN_KEYS);
  throw new GenoseekError(
    "limit",
    `there are too many patterns for one search; allow fewer mismatches, or make ${searches} searches`,
  );
}

/** Refuses at once a pattern that random bases would match far too often. */
export function checkChances({ sequences, maxHits }: Plan, bases: number): void {
  for (const sequence of sequences) {
    if (sequence.kind === "gene") continue;
    const expected = 2 * bases * chanceOf(sequence);
    // A primer's sites are no hits yet, so a low limit on hits does not count against them.
    const limit = sequence.kind === "pattern" ? maxHits : Math.max(maxHits, 1_000_000);
    if (expected <= 4 * limit + 100) continue;
    throw new GenoseekError(
      "limit",
      `the ${sequence.kind} ${quote(sequence.name)} would match about ${
        Number(expected.toPrecision(2))
      } places by chance, and the limit is ${limit} hits; make it longer or stricter, search fewer samples, or raise the limit (--max-hits)`,
    );
  }
}

/** The chance that a pattern matches at one place of a random sequence. */
function chanceOf({ bits, mismatches }: Pattern): number {
  // The chance of each number of mismatches in the bases so far.
  const chances = new Float64Array(mismatches + 1);
  chances[0] = 1;
  for (const base of bits) {
    const match = CHOICES[base] / 4;
    for (let n = mismatches; n > 0; n--) {
      chances[n] = chances[n] * match + chances[n - 1] * (1 - match);
    }
    chances[0] *= match;
  }
  return chances.reduce((sum, chance) => sum + chance);
}

function checkPercentage(name: string, value: number): void {
  if (typeof value !== "number" || !(value >= 0 && value <= 100)) {
    throw invalid(`${name} must be a percentage from 0 to 100, not ${value}`);
  }
  if (value > 0 && value < 1) {
    throw invalid(
      `${name} is a percentage; write ${Number((value * 100).toFixed(6))}, not ${value}`,
    );
  }
}

function invalid(problem: string): GenoseekError {
  return new GenoseekError("invalid-argument", problem);
}

function tooMany(problem: string, limit: number): GenoseekError {
  return new GenoseekError("limit", `${problem}; the limit is ${limit}`);
}
