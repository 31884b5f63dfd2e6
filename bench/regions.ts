import { Random } from "../tests/support/random.ts";
import { Digest } from "./check.ts";
import type { Contig } from "./corpus.ts";

export const REGION_LENGTH = 1000;

/** A region as samtools takes it, and the right answer. */
export interface Region {
  readonly text: string;
  readonly bases: string;
}

/** Seeded regions of 1 kb, or the whole of a shorter contig. */
export function randomRegions({ name, bases }: Contig, count: number, seed: number): Region[] {
  const random = new Random(seed);
  const length = Math.min(REGION_LENGTH, bases.length);
  return Array.from({ length: count }, () => {
    const start = random.int(bases.length - length + 1);
    const end = start + length;
    return { text: `${name}:${start + 1}-${end}`, bases: bases.slice(start, end) };
  });
}

/** A file for `samtools faidx -r`. */
export function regionList(regions: readonly Region[]): string {
  return regions.map(({ text }) => `${text}\n`).join("");
}

/** What `samtools faidx` prints for a region. */
export function asRecord({ text, bases }: Region): string {
  return `>${text}\n${bases.replace(/.{1,60}/g, "$&\n")}`;
}

export function digestOfRegions(regions: readonly Region[]): Digest {
  const digest = new Digest();
  for (const region of regions) digest.add(asRecord(region));
  return digest;
}
