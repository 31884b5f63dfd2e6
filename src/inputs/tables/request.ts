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
