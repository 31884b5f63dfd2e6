// Seeded samples of each kind that the dna codec stores in a way of its own.
import { formatFasta, mutate, type Records } from "./fasta.ts";
import type { Random } from "./random.ts";

export const AMINO_ACIDS = "ACDEFGHIKLMNPQRSTVWY";

export function sampleOf(name: string, records: Records, width?: number, end?: string) {
  return { name, records, data: formatFasta(records, width, end) };
}

/** `symbols` with about this share of them drawn again from `alphabet`. */
export function substitute(random: Random, symbols: string, rate: number, alphabet: string) {
  const copy = [...symbols];
  for (let at = random.int(2 / rate); at < copy.length; at += 1 + random.int(2 / rate)) {
    copy[at] = random.pick(alphabet);
  }
  return copy.join("");
}

/** Genomes that each descend from the one before, which makes the deepest chains. */
export function lineage(random: Random, length: number, count: number, prefix = "s") {
  let bases = random.bases(length);
  return Array.from({ length: count }, (_, i) => {
    bases = mutate(random, bases, 0.005);
    const cut = random.int(bases.length);
    return sampleOf(`${prefix}${i}`, [["a", bases.slice(0, cut)], ["b", bases.slice(cut)]]);
  });
}

/** The rows of an alignment, each of which inherits the gaps of an earlier one and gains another. */
export function alignment(random: Random, columns: number, count: number, alphabet = "ACGT") {
  const rows = [
    random.bases(columns, alphabet)
      .replace(/.{12}/g, (part) => part.slice(random.int(5)).padEnd(12, "-")),
  ];
  while (rows.length < count) {
    const row = substitute(random, random.pick(rows), 0.01, alphabet), at = random.int(columns);
    rows.push((row.slice(0, at) + "---" + row.slice(at + 3)).slice(0, columns));
  }
  return rows.map((row, i): Records[0] => [`row${i}`, row]);
}

/** Proteomes that have the same proteins, each a little changed. */
export function proteomes(random: Random, proteins: number, count: number) {
  const founders = Array.from(
    { length: proteins },
    () => `M${random.bases(50 + random.int(300), AMINO_ACIDS)}`,
  );
  return Array.from({ length: count }, (_, i) =>
    sampleOf(
      `proteome${i}`,
      founders.map((protein, j) => [`p${i}_${j}`, substitute(random, protein, 0.005, AMINO_ACIDS)]),
    ));
}

/** Many strains of one virus in one file. */
export function strains(random: Random, length: number, count: number): Records {
  const found = [random.bases(length)];
  while (found.length < count) found.push(mutate(random, random.pick(found), 0.004));
  return found.map((bases, i) => [`strain${i}`, bases]);
}
