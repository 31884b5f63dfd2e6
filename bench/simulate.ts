import { Buffer } from "node:buffer";
import { Random } from "../tests/support/random.ts";
import { randomBases, record } from "./generate.ts";

const ACGT = Buffer.from("ACGT");
const COMPLEMENT = Uint8Array.from(
  { length: 256 },
  (_, byte) => ACGT[3 - ACGT.indexOf(byte)] ?? byte,
);

/** A copy with substitutions, and with indels of up to each of the `indels` lengths. */
function mutate(parent: Buffer, random: Random, substitutions: number, indels: number[]): Buffer {
  const edits = indels.map((longest) => ({ longest, at: random.int(parent.length) }));
  const pieces: Uint8Array[] = [];
  let from = 0;
  for (const { longest, at } of edits.sort((a, b) => a.at - b.at)) {
    pieces.push(parent.subarray(from, at), Buffer.from(random.bases(random.int(longest))));
    from = Math.max(from, at) + random.int(longest);
  }
  const child = Buffer.concat([...pieces, parent.subarray(from)]);
  for (let i = 0; i < substitutions; i++) child[random.int(child.length)] = random.pick(ACGT);
  return child;
}

/** 40 contigs, shuffled, about half of them reverse-complemented. */
function draft(genome: Buffer, random: Random): Buffer {
  const cuts = Array.from({ length: 39 }, () => random.int(genome.length)).sort((a, b) => a - b);
  const contigs = [0, ...cuts].map((start, i) => genome.subarray(start, cuts[i]));
  return Buffer.concat(
    Array.from(contigs, (_, i) => i + 1).map((number) => {
      const [bases] = contigs.splice(random.int(contigs.length), 1);
      const name = `contig_${number} len=${bases.length}`;
      return record(name, random.chance(0.5) ? bases : reverseComplement(bases));
    }),
  );
}

function reverseComplement(bases: Uint8Array): Uint8Array {
  const other = new Uint8Array(bases.length);
  for (let i = 0; i < bases.length; i++) other[i] = COMPLEMENT[bases[bases.length - 1 - i]];
  return other;
}

/**
 * Drafts of a growing lineage, on the model of tools/outbreak.py. Thousands of genomes would not
 * fit in memory, so each is made again from its founder and the seeds of its ancestors.
 */
export function* outbreak(founders: readonly Buffer[], count: number): Generator<Buffer> {
  const random = new Random(0);
  const lineage = founders.map((founder) => ({ founder, seeds: [] as number[] }));
  const descend = (parent: Buffer, seed: number): Buffer => {
    const own = new Random(seed);
    return mutate(parent, own, 60, [...Array(6).fill(6), ...own.chance(0.1) ? [10_000] : []]);
  };
  for (let seed = 1; seed <= count; seed++) {
    const { founder, seeds: earlier } = random.pick(lineage);
    const seeds = [...earlier, seed];
    lineage.push({ founder, seeds });
    yield draft(seeds.reduce(descend, founder), random);
  }
}

/** Ten chromosomes of one random genome, with this haplotype's own variants. */
export function* haplotype(seed: number, length: number): Generator<Buffer> {
  const random = new Random(seed);
  const each = Math.ceil(length / 10);
  const indels = Array(Math.ceil(each / 10_000)).fill(10);
  for (let number = 1; number <= 10; number++) {
    yield record(`chr${number}`, mutate(randomBases(0, number, each), random, each / 1000, indels));
  }
}
