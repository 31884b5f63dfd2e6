import { Buffer } from "node:buffer";
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import type { Random } from "../../tests/support/random.ts";
import { ACGT } from "../generate.ts";

/** A simulated FASTA file. It is also an input that the library's `pack` takes as it is. */
export interface Simulated {
  readonly name: string;
  /** The bytes in `data`. */
  readonly size: number;
  /** It can be read once. */
  readonly data: Iterable<Uint8Array>;
}

const TAR_BLOCK = 512;

/** The samples as a tar, which is how `genoseek pack -` takes many of them from one pipe. */
export function* tar(samples: Iterable<Simulated>): Generator<Uint8Array> {
  for (const { name, size, data } of samples) {
    yield tarHeader(`${name}.fa`, size);
    yield* data;
    if (size % TAR_BLOCK > 0) yield Buffer.alloc(TAR_BLOCK - size % TAR_BLOCK);
  }
  yield Buffer.alloc(2 * TAR_BLOCK);
}

function tarHeader(path: string, size: number): Buffer {
  if (size >= 8 ** 11) throw new Error(`${path} is too large for a plain tar header`);
  const header = Buffer.alloc(TAR_BLOCK);
  const octal = (value: number, at: number, digits: number): number =>
    header.write(value.toString(8).padStart(digits, "0"), at);
  header.write(path);
  octal(0o644, 100, 7);
  for (const ownerAt of [108, 116]) octal(0, ownerAt, 7);
  octal(size, 124, 11);
  octal(0, 136, 11);
  // The checksum counts its own field as spaces. The 0 after it marks a plain file.
  header.write("        0", 148);
  header.write("ustar\x0000", 257);
  octal(header.reduce((sum, byte) => sum + byte, 0), 148, 7);
  return header;
}

/** Writes each sample to a file of `folder`, and returns the paths. */
export function writeSamples(samples: Iterable<Simulated>, folder: string): string[] {
  mkdirSync(folder, { recursive: true });
  return Array.from(samples, ({ name, data }) => {
    const path = join(folder, `${name}.fa`);
    let flag = "wx";
    for (const chunk of data) {
      writeFileSync(path, chunk, { flag });
      flag = "a";
    }
    return path;
  });
}

/** Changes about `share` of the bases from `start` to `end`, each to another. */
export function diverge(
  bases: Uint8Array,
  share: number,
  random: Random,
  start = 0,
  end = bases.length,
): void {
  for (let left = Math.round((end - start) * share); left > 0; left--) {
    const at = start + random.int(end - start);
    bases[at] = otherBase(bases[at], random.int(4));
  }
}

/** For a `choice` from 0 to 3. Half of the choices give the transition, as in real mutations. */
export function otherBase(base: number, choice: number): number {
  // Bits 1 and 2 of the letters A, C, G and T count 0, 1, 3, 2.
  const code = (base >> 1 ^ base >> 2) & 3;
  return ACGT[code ^ (choice || 2)];
}
