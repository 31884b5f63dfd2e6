// A recombining bacterial population. A genome is a row of loci of about a gene each, and strains
// share the alleles that they have in common, so a birth costs only what it changes.

import { Buffer } from "node:buffer";
import { Random } from "../../tests/support/random.ts";
import { randomBases, reverseComplement } from "../generate.ts";
import { diverge, otherBase } from "./sample.ts";

/** On average. No locus is more than half as long again. */
export const LOCUS_LENGTH = 1000;
/** How many strains live at once. A birth past this replaces one of them. */
const POPULATION = 300;
/** The deep lineages that a species starts with, and the mutations for each Mb between two splits. */
const LINEAGES = 24;
const LINEAGE_MUTATIONS = 400;
/** What changes in one birth, for each Mb. */
const MUTATIONS = 11;
const RECOMBINATIONS = 7;
const CONVERSIONS = 2;
const IMPORTS = 0.1;
const ISLAND_CHANGES = 0.1;
/** The most loci in a recombined tract, and in an island of accessory genes. */
const LONGEST_TRACT = 12;
const LONGEST_ISLAND = 30;
/** The shares of the loci that are copies of a repeat, and that begin an island. */
const REPEAT_SHARE = 0.035;
const ISLAND_SHARE = 0.005;
const REPEAT_FAMILIES = 6;

/** One version of a locus. An absent accessory gene has no bases. */
export class Allele {
  readonly forward: Uint8Array;
  #reverse: Uint8Array | undefined;

  constructor(bases: Uint8Array) {
    this.forward = bases;
  }

  get reverse(): Uint8Array {
    return this.#reverse ??= reverseComplement(this.forward);
  }
}

const ABSENT = new Allele(new Uint8Array(0));

export type Strain = Allele[];

export class Species {
  readonly random: Random;
  /** The loci that hold a copy of a repeat, where assemblies tend to break. */
  readonly repeats = new Set<number>();
  readonly #families: number[][] = Array.from({ length: REPEAT_FAMILIES }, () => []);
  readonly #islands: { start: number; end: number }[] = [];
  readonly #living: Strain[] = [];
  readonly #megabases: number;

  constructor(seed: number, length: number) {
    const random = this.random = new Random(seed);
    this.#megabases = length / 1e6;
    const elements = this.#families.map(() => this.#newGene());
    const ancestor: Strain = [];
    while (ancestor.length * LOCUS_LENGTH < length) {
      const start = ancestor.length;
      if (random.chance(REPEAT_SHARE)) {
        const family = random.int(REPEAT_FAMILIES);
        this.#families[family].push(start);
        this.repeats.add(start);
        ancestor.push(this.#diverged(elements[family], 0.02));
      } else if (random.chance(ISLAND_SHARE)) {
        const end = start + 1 + random.int(LONGEST_ISLAND);
        this.#islands.push({ start, end });
        while (ancestor.length < end) ancestor.push(this.#newGene());
      } else ancestor.push(this.#newGene());
    }
    this.#living.push(ancestor);
    while (this.#living.length < LINEAGES) {
      const strain = [...random.pick(this.#living)];
      this.#repeat(LINEAGE_MUTATIONS, () => this.#mutate(strain));
      this.#repeat(10 * IMPORTS, () => this.#import(strain));
      this.#repeat(5 * ISLAND_CHANGES, () => this.#changeIsland(strain));
      this.#living.push(strain);
    }
  }

  /** A child of a living strain. */
  breed(): Strain {
    const { random } = this;
    const strain = [...random.pick(this.#living)];
    this.#repeat(RECOMBINATIONS, () => this.#recombine(strain));
    this.#repeat(CONVERSIONS, () => this.#convert(strain));
    this.#repeat(IMPORTS, () => this.#import(strain));
    this.#repeat(ISLAND_CHANGES, () => this.#changeIsland(strain));
    this.#repeat(MUTATIONS, () => this.#mutate(strain));
    const { length } = this.#living;
    this.#living[length < POPULATION ? length : random.int(length)] = strain;
    return strain;
  }

  /** Makes a change `rate` times for each Mb, on average. */
  #repeat(rate: number, change: () => void): void {
    for (let left = rate * this.#megabases; this.random.chance(left); left--) change();
  }

  #newGene(): Allele {
    const length = LOCUS_LENGTH / 2 + this.random.int(LOCUS_LENGTH);
    return new Allele(randomBases(this.random.int(2 ** 32), 0, length));
  }

  #diverged({ forward }: Allele, share: number): Allele {
    const bases = new Uint8Array(forward);
    diverge(bases, share, this.random);
    return new Allele(bases);
  }

  /** A substitution or, one time in eight, a short duplication or deletion. */
  #mutate(strain: Strain): void {
    const { random } = this;
    const locus = random.int(strain.length);
    if (strain[locus] === ABSENT) return;
    const old = strain[locus].forward;
    const at = random.int(old.length);
    const isIndel = random.chance(1 / 8);
    const resume = isIndel ? Math.max(0, at + random.pick([-6, -2, -1, 1, 2, 6])) : at;
    const bases = Buffer.concat([old.subarray(0, at), old.subarray(resume)]);
    if (!isIndel) bases[at] = otherBase(bases[at], random.int(4));
    strain[locus] = new Allele(new Uint8Array(bases));
  }

  /** The first allele up to a random point, and the second from there on. */
  #crossed(first: Allele, second: Allele): Allele {
    if (first === second || first === ABSENT || second === ABSENT) return second;
    const at = this.random.int(first.forward.length);
    return new Allele(
      new Uint8Array(Buffer.concat([first.forward.subarray(0, at), second.forward.subarray(at)])),
    );
  }

  /** Takes a tract from another strain, which makes each genome a mosaic of many earlier ones. */
  #recombine(strain: Strain): void {
    const donor = this.random.pick(this.#living);
    const first = this.random.int(strain.length);
    const last = Math.min(first + 1 + this.random.int(LONGEST_TRACT), strain.length - 1);
    for (let locus = first + 1; locus < last; locus++) strain[locus] = donor[locus];
    strain[first] = this.#crossed(strain[first], donor[first]);
    strain[last] = this.#crossed(donor[last], strain[last]);
  }

  /** One copy of a repeat overwrites part of another, as in antigenic variation. */
  #convert(strain: Strain): void {
    const family = this.random.pick(this.#families);
    if (family.length === 0) return;
    const locus = this.random.pick(family);
    strain[locus] = this.#crossed(strain[locus], strain[this.random.pick(family)]);
  }

  /** A gene from a related species that is not in the collection. */
  #import(strain: Strain): void {
    const locus = this.random.int(strain.length);
    if (strain[locus] !== ABSENT) strain[locus] = this.#diverged(strain[locus], 0.04);
  }

  /** Loses an island, takes another strain's, or now and then gains one that none has had. */
  #changeIsland(strain: Strain): void {
    const { random } = this;
    if (this.#islands.length === 0) return;
    const { start, end } = random.pick(this.#islands);
    const [isNew, isLost, donor] = [
      random.chance(0.05),
      random.chance(0.3),
      random.pick(this.#living),
    ];
    for (let locus = start; locus < end; locus++) {
      strain[locus] = isNew ? this.#newGene() : isLost ? ABSENT : donor[locus];
    }
  }
}
