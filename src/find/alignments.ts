// Makes a gene's hits out of its local alignments in one window.

import { type Kernels, type Piece, tooRepetitive } from "./kernels.ts";
import type { Gene } from "./plan.ts";

/** An alignment with a lower score than 20 matching bases is chance. */
const MIN_SCORE = 40;
/** Joining two pieces costs this, and 1 for each base between them. A match scores 2. */
const JOIN_COST = 20;
/** A hit is made of at most about this many pieces. */
const MAX_JOINS = 64;
/** The most pairs of pieces that are tried in one window: about half a second's work. */
const MAX_TRIES = 20_000_000;
/** An alignment with up to this many differences is aligned again, which takes their square. */
const MAX_REALIGNED = 1500;
/** Aligning again is not tried if it would have to gain more points of identity than this. */
const MAX_GAIN = 5;

/** The percentage of an alignment's columns that match. */
export function identityOf(piece: Piece): number {
  const columns = (spanOf(piece) + piece.gaps) / 2;
  return 100 * (columns - piece.differences) / columns;
}

function spanOf({ queryStart, queryEnd, start, end }: Piece): number {
  return queryEnd - queryStart + end - start;
}

/** Finds the hits of genes at one least identity. */
export class Aligner {
  readonly #kernels: Kernels;
  readonly #identity: number;
  /** 6 gives the scores of megablast (1 and -2), and 5 those of blastn (2 and -3). */
  readonly #penalty: number;

  constructor(kernels: Kernels, identity: number) {
    this.#kernels = kernels;
    this.#identity = identity;
    this.#penalty = identity >= 85 ? 6 : 5;
  }

  hitsIn(gene: Gene, probe: number, window: string): Piece[] {
    const pieces = this.#kernels.align(probe, window, this.#penalty)
      .filter((piece) => this.#score(piece) >= MIN_SCORE)
      .sort((a, b) => this.#score(b) - this.#score(a));
    const unused = new Set(pieces);
    const hits: Piece[] = [];
    let tries = 0;
    for (const piece of pieces) {
      if (!unused.has(piece) || spanOf(piece) * MAX_JOINS < gene.minAligned) continue;
      const steps = this.#grow(gene, piece, unused);
      if ((tries += steps.length * unused.size) > MAX_TRIES) throw tooRepetitive(gene);
      for (let last = steps.length - 1; last >= 0; last--) {
        let { whole } = steps[last];
        if (whole.queryEnd - whole.queryStart < gene.minAligned) break;
        if (identityOf(whole) < this.#identity - MAX_GAIN) continue;
        // An alignment with gaps was held to its anchors, and a better path may avoid them.
        if ((last > 0 || whole.gaps > 0) && whole.differences <= MAX_REALIGNED) {
          tries += whole.differences ** 2 / 4;
          whole = this.#kernels.realign(whole);
        }
        if (identityOf(whole) < this.#identity - 1e-9) continue;
        hits.push(whole);
        for (const each of unused) {
          if (each.start >= whole.start && each.end <= whole.end) unused.delete(each);
        }
        break;
      }
    }
    return this.distinct(hits);
  }

  /** Leaves out each hit that has most of its bases in common with a better one. */
  distinct(hits: Piece[]): Piece[] {
    if (hits.length < 2) return hits;
    const kept: Piece[] = [];
    for (const hit of hits.sort((a, b) => a.start - b.start || a.end - b.end)) {
      const last = kept.at(-1);
      const shared = last ? Math.min(last.end, hit.end) - hit.start : 0;
      if (!last || 2 * shared <= Math.min(last.end - last.start, hit.end - hit.start)) {
        kept.push(hit);
      } else if (this.#score(hit) > this.#score(last)) kept[kept.length - 1] = hit;
    }
    return kept;
  }

  #score(piece: Piece): number {
    return spanOf(piece) - this.#penalty * piece.differences;
  }

  /**
   * A long gap or a run of N ends a local alignment. This joins neighbours to `first`, one at a
   * time, for as long as one is worth the gap before it, and returns each step.
   */
  #grow(gene: Gene, first: Piece, unused: ReadonlySet<Piece>): { whole: Piece; added: Piece }[] {
    const steps = [{ whole: first, added: first }];
    while (steps.length < MAX_JOINS) {
      const { whole } = steps.at(-1)!;
      let best: typeof steps[number] | undefined, nearest = Infinity;
      for (const added of unused) {
        if (added.start > whole.end + gene.maxGaps || added.end < whole.start - gene.maxGaps) {
          continue;
        }
        const joined = added.start < whole.start ? join(added, whole) : join(whole, added);
        if (!joined) continue;
        const between = joined.differences - whole.differences - added.differences;
        const newShare = Math.min(
          1,
          (joined.queryEnd - joined.queryStart - (whole.queryEnd - whole.queryStart)) /
            (added.queryEnd - added.queryStart),
        );
        // The nearest neighbour goes first, since no piece can be added in the middle later.
        if (between < nearest && this.#score(added) * newShare > JOIN_COST + between) {
          [best, nearest] = [{ whole: joined, added }, between];
        }
      }
      // Aligning it again could halve its differences, but hardly more.
      if (!best || best.whole.differences > 2 * gene.maxGaps) break;
      steps.push(best);
    }
    return steps;
  }
}

/** One alignment from the start of `left` to the end of `right`, with no match between them. */
function join(left: Piece, right: Piece): Piece | undefined {
  const isInOrder = left.queryStart < right.queryStart && left.queryEnd < right.queryEnd &&
    left.start < right.start && left.end < right.end;
  if (!isInOrder) return undefined;
  // Either is negative where the two pieces overlap, as they do at a repeat.
  const inQuery = right.queryStart - left.queryEnd, inTarget = right.start - left.end;
  const gaps = Math.abs(inQuery - inTarget), mismatches = Math.max(0, Math.min(inQuery, inTarget));
  return {
    queryStart: left.queryStart,
    queryEnd: right.queryEnd,
    start: left.start,
    end: right.end,
    differences: left.differences + right.differences + gaps + mismatches,
    gaps: left.gaps + right.gaps + gaps,
  };
}
