// Draft assemblies of recombining bacteria, as a surveillance lab would collect them.

import { Buffer } from "node:buffer";
import { Random } from "../../tests/support/random.ts";
import { wrap, wrappedSize } from "../generate.ts";
import type { Simulated } from "./sample.ts";
import { LOCUS_LENGTH, Species, type Strain } from "./species.ts";

export interface DraftOptions {
  /** Default 1. */
  species?: number;
  /** The bases in a genome, about. Default 2,000,000. */
  length?: number;
  /** Gives each species' drafts together. They are the same drafts as in the shuffled default. */
  bySpecies?: boolean;
  seed?: number;
}

/** The chances that an assembly breaks at a repeat, and at any other locus. */
const BREAK_AT_REPEAT = 0.8;
const BREAK_ELSEWHERE = 0.006;
/** The chances that a break is bridged with Ns, and that a contig's end is not where it usually is. */
const SCAFFOLDED = 0.05;
const RAGGED = 0.5;
/** How far a contig reaches into the repeat that ends it: about the assembler's k-mer. */
const OVERHANG = 77;
const SHORTEST_CONTIG = 200;

/** `count` drafts. With the default order, a longer series begins with the shorter one. */
export function* drafts(count: number, options: DraftOptions = {}): Generator<Simulated> {
  const { species: kinds = 1, length = 2e6, bySpecies = false, seed = 0 } = options;
  const random = new Random(seed);
  const order: number[] = [];
  while (order.length < count) {
    const round = Array.from({ length: kinds }, (_, kind) => kind);
    while (round.length > 0) order.push(...round.splice(random.int(round.length), 1));
  }
  const series = order.slice(0, count).map((kind, index) => ({ kind, index }));
  if (bySpecies) series.sort((a, b) => a.kind - b.kind);

  const populations: Species[] = [];
  const assembler = new Assembler();
  for (const { kind, index } of series) {
    const species = populations[kind] ??= new Species(seed * 1000 + kind + 1, length);
    const text = assembler.assemble(species.breed(), species);
    yield { name: `isolate${String(index).padStart(5, "0")}`, size: text.length, data: [text] };
  }
}

class Assembler {
  /** The bases of the contigs of one draft, end to end. */
  #bases = new Uint8Array(0);
  #used = 0;

  /** Contigs on random strands, longest first, and named as SPAdes names them. */
  assemble(strain: Strain, { random, repeats }: Species): Buffer {
    const most = strain.length * 2 * LOCUS_LENGTH;
    if (most > this.#bases.length) this.#bases = new Uint8Array(most);
    this.#used = 0;
    const contigs: Uint8Array[] = [];
    const gaps = new Set<number>();
    for (let first = 0, last = 1; last < strain.length; last++) {
      const isEnd = last === strain.length - 1;
      if (!isEnd && !random.chance(repeats.has(last) ? BREAK_AT_REPEAT : BREAK_ELSEWHERE)) continue;
      if (!isEnd && random.chance(SCAFFOLDED)) gaps.add(last);
      else {
        contigs.push(this.#contig(strain, first, last, gaps, random));
        first = last;
      }
    }
    const kept = contigs.filter(({ length }) => length >= SHORTEST_CONTIG).sort((a, b) =>
      b.length - a.length
    );
    const depth = 20 + random.int(60);
    const headers = kept.map(({ length }, i) =>
      `>NODE_${i + 1}_length_${length}_cov_${(depth + random.int(8e6) / 1e6).toFixed(6)}\n`
    );
    const text = Buffer.allocUnsafe(
      kept.reduce((sum, { length }, i) => sum + headers[i].length + wrappedSize(length), 0),
    );
    let at = 0;
    for (const [i, bases] of kept.entries()) {
      at = wrap(bases, text, at + text.write(headers[i], at));
    }
    return text;
  }

  /** The loci between `first` and `last`, and a little of those two. Ns stand for those in `gaps`. */
  #contig(
    strain: Strain,
    first: number,
    last: number,
    gaps: Set<number>,
    random: Random,
  ): Uint8Array {
    const start = this.#used;
    const isReversed = random.chance(0.5);
    for (let step = 0; step <= last - first; step++) {
      const locus = isReversed ? last - step : first + step;
      let bases = isReversed ? strain[locus].reverse : strain[locus].forward;
      if (locus === first || locus === last) {
        const reach = Math.min(
          bases.length,
          random.chance(RAGGED) ? random.int(4 * OVERHANG) : OVERHANG,
        );
        bases = step === 0 ? bases.subarray(bases.length - reach) : bases.subarray(0, reach);
      } else if (gaps.has(locus)) bases = Buffer.alloc(10 + random.int(90), "N");
      this.#bases.set(bases, this.#used);
      this.#used += bases.length;
    }
    return this.#bases.subarray(start, this.#used);
  }
}
