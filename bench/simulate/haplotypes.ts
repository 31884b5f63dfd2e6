// Haplotypes of a large genome, with repeats and variants in about the proportions of a human's.

import { Buffer } from "node:buffer";
import { Random } from "../../tests/support/random.ts";
import { randomBases, WIDTH, wrap, wrappedSize } from "../generate.ts";
import { diverge, otherBase, type Simulated } from "./sample.ts";

const CHROMOSOMES = 24;
/** A stretch that is inherited whole. In each, the haplotypes sit at the tips of one small tree. */
const LINKED = 50_000;
/** Variants on each branch of that tree, from the root. The last branch is the haplotype's own. */
const BRANCH_VARIANTS = [22, 10, 6, 4];
const INDEL_SHARE = 0.12;
const STRUCTURAL_SHARE = 0.003;
const CHUNK = 3200 * WIDTH;

/** Interspersed repeats: how many families, how long, their share of the copies, and their age. */
const INTERSPERSED = [
  { families: 3, length: 300, share: 0.4, whole: true, divergence: 0.12 }, // as Alu
  { families: 8, length: 6000, share: 0.06, whole: false, divergence: 0.12 }, // as L1
  { families: 300, length: 800, share: 0.4, whole: false, divergence: 0.22 }, // as old transposons
];

/** The ancestor of all haplotypes. It is held in memory, at a byte for each base. */
export class Genome {
  readonly #chromosomes: Uint8Array[] = [];
  readonly #seed: number;

  constructor(length: number, seed = 0) {
    this.#seed = seed;
    const random = new Random(seed);
    const library = INTERSPERSED.map(({ families, length }) =>
      Array.from({ length: families }, () => randomBases(random.int(2 ** 32), 0, length))
    );
    const monomer = randomBases(random.int(2 ** 32), 0, 171);
    for (let i = 0; i < CHROMOSOMES; i++) {
      // The longest is about four times the shortest.
      const share = (1.6 - 1.2 * i / (CHROMOSOMES - 1)) / CHROMOSOMES;
      const bases = randomBases(seed, i, Math.ceil(length * share));
      this.#chromosomes.push(bases);
      addInterspersed(bases, library, random);
      addCentromere(bases, monomer, random);
      addDuplications(bases, this.#chromosomes, random);
    }
  }

  haplotype(index: number): Simulated {
    const plans = this.#chromosomes.map((bases, i) => ({
      header: Buffer.from(`>chr${i + 1}\n`),
      bases,
      variants: drawVariants(bases.length, (this.#seed * CHROMOSOMES + i) << 16, index),
    }));
    const size = plans.reduce(
      (sum, { header, variants }) => sum + header.length + wrappedSize(variants.length),
      0,
    );
    function* data(): Generator<Uint8Array> {
      for (const { header, bases, variants } of plans) {
        yield header;
        yield* lines(bases, variants);
      }
    }
    return { name: `haplotype${index}`, size, data: data() };
  }

  *haplotypes(count: number): Generator<Simulated> {
    for (let index = 0; index < count; index++) yield this.haplotype(index);
  }
}

/** Fills about 45% of a chromosome with diverged transposons and short tandem repeats. */
function addInterspersed(bases: Uint8Array, library: Uint8Array[][], random: Random): void {
  for (let at = 0; (at += random.int(1100)) + 6000 < bases.length;) {
    const start = at;
    let draw = random.int(1000) / 1000;
    const kind = INTERSPERSED.findIndex(({ share }) => (draw -= share) < 0);
    if (kind >= 0) {
      const element = random.pick(library[kind]);
      const copy = INTERSPERSED[kind].whole
        ? element
        : element.subarray(random.int(element.length));
      bases.set(copy, at);
      at += copy.length;
    } else {
      const period = 1 + random.int(6);
      for (const end = at + 20 + random.int(80); at < end; at++) bases[at + period] = bases[at];
    }
    // A few copies are young, and nearly the same as each other.
    const divergence = (INTERSPERSED[kind]?.divergence ?? 0.03) * (0.05 + random.int(150) / 100);
    diverge(bases, divergence, random, start, at);
  }
}

/** Makes 3% of a chromosome a satellite array: near copies of a unit of a dozen diverged monomers. */
function addCentromere(bases: Uint8Array, monomer: Uint8Array, random: Random): void {
  const unit = Buffer.concat(Array(6 + random.int(12)).fill(monomer));
  diverge(unit, 0.2, random);
  const start = Math.floor(bases.length * 0.4);
  const end = start + Math.floor(bases.length * 0.03);
  for (let at = start; at + unit.length < end; at += unit.length) bases.set(unit, at);
  diverge(bases, 0.005, random, start, end);
}

/** Makes 5% of a chromosome segmental duplications, of 1 to 100 kb and up to 6% diverged. */
function addDuplications(bases: Uint8Array, sources: Uint8Array[], random: Random): void {
  for (let left = bases.length * 0.05; left > 1000;) {
    const length = Math.floor(Math.min(left, 1000 + random.int(100_000)));
    const source = random.pick(sources);
    const [from, to] = [random.int(source.length - length), random.int(bases.length - length)];
    bases.set(source.subarray(from, from + length), to);
    diverge(bases, random.int(60) / 1000, random, to, to + length);
    left -= length;
  }
}

/** One haplotype's differences from a chromosome, in order, and the length that they give it. */
interface Variants {
  readonly places: number[];
  /** 0 for a substitution, else how many bases are skipped or, if negative, repeated. */
  readonly jumps: number[];
  readonly length: number;
}

function drawVariants(ancestorLength: number, seed: number, haplotype: number): Variants {
  const [places, jumps]: number[][] = [[], []];
  const ancestry = new Random(Math.imul(seed + 1, 7919) + haplotype);
  let [length, free] = [ancestorLength, 0];
  for (let start = 0; start < ancestorLength; start += LINKED) {
    const found: { place: number; jump: number }[] = [];
    let branch = 1;
    for (const [depth, count] of BRANCH_VARIANTS.entries()) {
      const isOwn = depth === BRANCH_VARIANTS.length - 1;
      branch = 2 * branch + Number(ancestry.chance(0.35));
      const random = isOwn ? ancestry : new Random(Math.imul(seed + start / LINKED, 16) + branch);
      for (let i = 0; i < count; i++) {
        const longest = random.chance(STRUCTURAL_SHARE) ? 5000 : random.chance(INDEL_SHARE) ? 8 : 0;
        const jump = longest && (1 + random.int(longest)) * (random.chance(0.5) ? 1 : -1);
        found.push({ place: start + random.int(LINKED), jump });
      }
    }
    for (const { place, jump } of found.sort((a, b) => a.place - b.place)) {
      if (place < free || place + jump < 0 || place + Math.max(jump, 0) >= ancestorLength) continue;
      places.push(place);
      jumps.push(jump);
      length -= jump;
      free = place + Math.max(jump, 1);
    }
  }
  return { places, jumps, length };
}

/** A chromosome with its variants applied, as chunks of whole lines. */
function* lines(ancestor: Uint8Array, { places, jumps, length }: Variants): Generator<Uint8Array> {
  const chunk = new Uint8Array(CHUNK);
  let [from, next] = [0, 0];
  for (let left = length; left > 0; left -= CHUNK) {
    const bases = chunk.subarray(0, Math.min(CHUNK, left));
    for (let filled = 0; filled < bases.length;) {
      if (from !== places[next]) {
        const end = Math.min(places[next] ?? ancestor.length, from + bases.length - filled);
        bases.set(ancestor.subarray(from, end), filled);
        filled += end - from;
        from = end;
      } else if (jumps[next++] === 0) bases[filled++] = otherBase(ancestor[from], from++ & 3);
      else from += jumps[next - 1];
    }
    const text = Buffer.allocUnsafe(wrappedSize(bases.length));
    wrap(bases, text, 0);
    yield text;
  }
}
