import type { Mark } from "./kernels.ts";

/** The most bases that are scanned plainly in one step. */
export const SCAN_STEP = 1 << 20;

/** A contig, and where it begins among its sample's bases. */
export interface PlacedContig {
  readonly name: string;
  readonly index: number;
  readonly length: number;
  readonly offset: number;
}

/** One sample as a search sees it: the bases of all its contigs, one after another. */
export interface Target {
  /** Marks every seed. `onBases` is told how many bases are done, after each step. */
  mark(onBases: (bases: number) => void): Promise<Mark[]>;
  /** The contigs that have bases between these positions. */
  contigsOver(start: number, end: number): Promise<PlacedContig[]>;
  /** Bases `start` to `end` of a contig, in any case. */
  read(contig: PlacedContig, start: number, end: number): Promise<string>;
}
