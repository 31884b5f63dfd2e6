// Compares the bases in a sample's windows with their probes.

import { turnIfDue } from "../runtime/schedule.ts";
import { Aligner } from "./alignments.ts";
import { type Kernels, MAX_MARKS, type Piece, tooManyPlaces } from "./kernels.ts";
import type { Plan, Sequence } from "./plan.ts";
import type { PlacedContig, Target } from "./target.ts";
import type { Window } from "./windows.ts";

/** A place in a contig that a probe matches. */
export interface Site {
  readonly probe: number;
  readonly contig: PlacedContig;
  /** Its `start` and `end` are positions in the contig. */
  readonly piece: Piece;
}

/** A window is compared in steps of this many bases, or of a few times the query if that is more. */
const STEP = 1 << 15;
/** Roughly the most bytes that are spent on remembering alleles. */
const MAX_REMEMBERED = 48 << 20;

/** Finds sites, and compares each distinct allele only once however many samples have it. */
export class SiteFinder {
  readonly #sequences: readonly Sequence[];
  readonly #kernels: Kernels;
  readonly #aligner: Aligner;
  /** For each probe, what was found in each window's bases. */
  #alleles: Map<string, readonly Piece[]>[] = [];
  #remembered = 0;

  constructor({ sequences, identity }: Plan, kernels: Kernels) {
    this.#sequences = sequences;
    this.#kernels = kernels;
    this.#aligner = new Aligner(kernels, identity);
  }

  async sitesIn(target: Target, windows: readonly Window[], signal?: AbortSignal): Promise<Site[]> {
    const sites: Site[] = [];
    for (const window of windows) {
      const { probe } = window, sequence = this.#sequences[probe >> 1];
      const { length } = sequence.bits, isGene = sequence.kind === "gene";
      const shortest = isGene ? Math.max(1, sequence.minLength) : length;
      // Steps overlap by so much that every hit lies whole in one of them.
      const overlap = isGene ? length + sequence.maxGaps : length - 1;
      const step = Math.max(STEP, 4 * length);
      for (const contig of await target.contigsOver(window.start, window.end)) {
        const first = Math.max(0, window.start - contig.offset);
        const last = Math.min(contig.length, window.end - contig.offset);
        if (last - first < shortest) continue;
        const pieces: Piece[] = [];
        for (let from = first, to = first; to < last; from += step) {
          to = Math.min(last, from + step + overlap);
          for (const piece of this.#compare(probe, await target.read(contig, from, to))) {
            pieces.push(moved(piece, from));
          }
          if (sites.length + pieces.length > MAX_MARKS) throw tooManyPlaces(sequence);
          await turnIfDue();
          signal?.throwIfAborted();
        }
        for (const piece of isGene ? this.#aligner.distinct(pieces) : pieces) {
          sites.push({ probe, contig, piece });
        }
      }
    }
    return sites;
  }

  #compare(probe: number, bases: string): readonly Piece[] {
    const known = this.#alleles[probe]?.get(bases);
    if (known) return known;
    const sequence = this.#sequences[probe >> 1];
    const pieces = sequence.kind === "gene"
      ? this.#aligner.hitsIn(sequence, probe, bases)
      : this.#kernels.match(probe, bases);
    if ((this.#remembered += bases.length + 100 * (1 + pieces.length)) > MAX_REMEMBERED) {
      this.#alleles = [];
      this.#remembered = 0;
    }
    (this.#alleles[probe] ??= new Map()).set(bases, pieces);
    return pieces;
  }
}

function moved({ queryStart, queryEnd, start, end, differences, gaps }: Piece, by: number): Piece {
  return { queryStart, queryEnd, start: start + by, end: end + by, differences, gaps };
}
