import type { Cancellable } from "../base/types.ts";

/** A gene, a locus or a short pattern. */
export interface BasesQuery {
  /** Default: the bases themselves, cut short if they are many. */
  readonly name?: string;
  /** IUPAC letters in either case. */
  readonly bases: string;
}

/** A pair of PCR primers, each written from 5' to 3'. Its hits are amplicons, primers included. */
export interface PrimersQuery {
  /** Default: the two primers, with a comma between. */
  readonly name?: string;
  readonly forward: string;
  readonly reverse: string;
}

/** What to search for. A string is bases, and never a path. */
export type Query = string | BasesQuery | PrimersQuery;

/** How far a search has come. */
export interface FindProgress {
  /** The samples that are finished. */
  readonly samples: number;
  /** The bases that have been searched. */
  readonly bases: number;
  readonly totalSamples: number;
  readonly totalBases: number;
}

/** Options of `find`. */
export interface FindOptions extends Cancellable {
  /** The names of the samples to search, in that order. Default: all. */
  samples?: Iterable<string>;
  /** The least percentage of an alignment's columns that match. Default 90. */
  identity?: number;
  /** The least percentage of a gene that is aligned. Default 80. */
  coverage?: number;
  /**
   * Makes every query a pattern, which must match from end to end with no gap and at most this many
   * mismatches. Without it, primers and queries of under 50 bases are exact patterns.
   */
  mismatches?: number;
  /** Gives each hit its `bases`. */
  bases?: boolean;
  /** Gives each hit its `bases`, with this many more on each side where the contig has them. */
  flank?: number;
  /** The search fails with the code `limit` if one query has more hits. Default 1,000,000. */
  maxHits?: number;
  onProgress?: (progress: FindProgress) => void;
}

/** One place where a query was found. Ranges are 0-based and half-open, so a hit is a `Region`. */
export interface Hit {
  /** The query's name, and its position among the queries. */
  readonly query: string;
  readonly queryIndex: number;
  /** The part of the query that is aligned. For primers, that is all the bases of both. */
  readonly queryStart: number;
  readonly queryEnd: number;
  readonly queryLength: number;
  readonly sample: string;
  /** The contig's name, its position in the sample, and its length. */
  readonly contig: string;
  readonly contigIndex: number;
  readonly contigLength: number;
  /** Positions count along the `+` strand. */
  readonly start: number;
  readonly end: number;
  /** The strand that reads like the query, or like the forward primer. */
  readonly strand: "+" | "-";
  /** The percentage of the alignment's columns that match. For primers, of both primers' bases. */
  readonly identity: number;
  /** The percentage of the query that is aligned. */
  readonly coverage: number;
  /** The hit and its flanks, on the query's strand. Only with the option `bases` or `flank`. */
  readonly bases?: string;
}
