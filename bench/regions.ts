// Random regions and their right answers. This shares no code with genoseek, which is checked by it.

import type { Buffer } from "node:buffer";
import { readFileSync } from "node:fs";
import { Random } from "../tests/support/random.ts";
import { Digest } from "./check.ts";
import { sampleOf } from "./corpus.ts";

export const REGION_LENGTH = 1000;

export interface Region {
  readonly sample: string;
  readonly contig: string;
  /** Counted from 0. */
  readonly start: number;
  readonly bases: string;
}

/** Regions of 1 kb, or all of a shorter contig. A contig is chosen in proportion to its length. */
export function regionsOfText(
  sample: string,
  fasta: Buffer,
  count: number,
  random: Random,
): Region[] {
  const starts = [0];
  // A search for one byte is many times faster than one for a line end and a ">".
  for (let at = 0; (at = fasta.indexOf(62, at + 1)) > 0;) if (fasta[at - 1] === 10) starts.push(at);
  const records = new Map<number, { contig: string; all: string }>();
  return Array.from({ length: count }, () => {
    const place = random.int(fasta.length);
    const i = starts.findLastIndex((start) => start <= place);
    if (!records.has(i)) {
      const text = fasta.toString("latin1", starts[i] + 1, starts[i + 1]);
      records.set(i, {
        contig: /^\S*/.exec(text)![0],
        all: text.slice(text.indexOf("\n")).replace(/\r?\n/g, ""),
      });
    }
    const { contig, all } = records.get(i)!;
    const start = random.int(Math.max(0, all.length - REGION_LENGTH) + 1);
    return { sample, contig, start, bases: all.slice(start, start + REGION_LENGTH) };
  });
}

/** Regions of randomly chosen files, in a random order. */
export function randomRegions(files: readonly string[], count: number): Region[] {
  const random = new Random(1);
  const choices = Array.from({ length: count }, () => random.pick(files));
  const drawn = new Map<string, Region[]>();
  for (const [file, { length }] of Map.groupBy(choices, (file) => file)) {
    drawn.set(file, regionsOfText(sampleOf(file), readFileSync(file), length, random));
  }
  return choices.map((file) => drawn.get(file)!.pop()!);
}

/** A region as samtools takes it. */
export function regionText({ contig, start, bases }: Region): string {
  return `${contig}:${start + 1}-${start + bases.length}`;
}

/** Of what `samtools faidx` prints for the regions. */
export function digestOfRegions(regions: readonly Region[]): Digest {
  const digest = new Digest();
  for (const region of regions) {
    digest.add(`>${regionText(region)}\n${region.bases.replace(/.{1,60}/g, "$&\n")}`);
  }
  return digest;
}
