import { Buffer } from "node:buffer";
import type { Random } from "./random.ts";

export type Records = [name: string, bases: string][];

/** The rules for names and positions in docs/format.md, written plainly, as the tests' oracle. */
export function parseFasta(bytes: Uint8Array): Records {
  const records: Records = [];
  for (const raw of Buffer.from(bytes).toString("latin1").split(/[\r\n]/)) {
    const line = raw.replace(/^[\xef\xbb\xbf]+/, "");
    if (line.startsWith(">")) records.push([/[!-\xff]+/.exec(line.slice(1))?.[0] ?? "", ""]);
    else if (!line.startsWith(";") && records.length > 0) {
      records.at(-1)![1] += line.replace(/[^!-\xff]/g, "");
    }
  }
  return records;
}

export function formatFasta(records: Records, width = 60, end = "\n"): Uint8Array {
  const lines = records.flatMap((
    [name, bases],
  ) => [`>${name}`, ...bases.match(new RegExp(`.{1,${width}}`, "g")) ?? []]);
  return new Uint8Array(Buffer.from(lines.join(end) + end, "latin1"));
}

export function reverseComplement(bases: string): string {
  const from = "ACGTURYKMBVDHacgturykmbvdh", to = "TGCAAYRMKVBHDtgcaayrmkvbhd";
  return [...bases].reverse().map((base) => to[from.indexOf(base)] ?? base).join("");
}

const ALPHABETS = [
  "ACGT",
  "ACGT",
  "ACGT",
  "acgt",
  "ACGU",
  "ACGTacgt",
  "N",
  "n",
  "ACGTNRYKMSWBDHV",
  "ACDEFGHIKLMNPQRSTVWY*",
  "ACGT-.",
  "AC>;\x7f\x80\xe9",
];

/** A FASTA file with every kind of awkwardness that the format allows. */
export function awkwardFasta(random: Random, longest = 400): Uint8Array {
  const ends = random.pick([["\n"], ["\n"], ["\r\n"], ["\r"], ["\n", "\r\n", "\r"]]);
  const messy = random.pick([0, 0, 0.05, 0.4]);
  const end = () =>
    (random.chance(messy) ? random.pick([" ", "\t ", "\n", "\n;a > note"]) : "") +
    random.pick(ends);
  let text = random.pick(["", "", "", "\xef\xbb\xbf", "A title\n", ";comment\r\n\r\n"]);
  for (let record = random.int(6); record >= 0; record--) {
    if (random.chance(messy)) text += "\xef\xbb\xbf";
    text += `>${random.pick(["", "", " "])}s${record}${
      random.pick(["", " some text", "\tx>y", " \xd7", ":1-2"])
    }${random.pick(ends)}`;
    let bases = "";
    for (let stretch = random.int(5); stretch > 0; stretch--) {
      bases +=
        random.bases(random.int(longest), random.pick(ALPHABETS).replace(/[\x80-\xff]/g, "")) +
        (random.chance(messy) ? "\xe9" : "");
    }
    const width = random.pick([1, 7, 15, 16, 17, 60, 61, 80, 1e6]);
    for (let at = 0; at < bases.length;) {
      // A line that began with one of these would be a header or a comment.
      text += bases.slice(at, at += random.chance(messy) ? 1 + random.int(90) : width).replace(
        /^[>;]/,
        "A",
      ) + end();
    }
  }
  if (random.chance(0.3)) text = text.replace(/[\r\n]+$/, "");
  return new Uint8Array(Buffer.from(text, "latin1"));
}

/** A descendant of `bases`, with about `rate` substitutions for each base and a tenth as many indels. */
export function mutate(random: Random, bases: string, rate: number): string {
  const pieces = [];
  for (let at = 0; at < bases.length;) {
    pieces.push(bases.slice(at, at += random.int(2 / rate)));
    if (at >= bases.length) break;
    const isIndel = random.chance(0.1);
    pieces.push(random.bases(isIndel ? random.int(8) : 1));
    at += isIndel ? random.int(8) : 1;
  }
  return pieces.join("");
}

/** `bases` cut into contigs, shuffled, about half of them on the other strand. */
export function draft(random: Random, bases: string, count: number): Records {
  const cuts = [
    0,
    ...Array.from({ length: count - 1 }, () => random.int(bases.length)),
    bases.length,
  ].sort((a, b) => a - b);
  return cuts.slice(1)
    .map((end, i) => ({ contig: bases.slice(cuts[i], end), order: random.int(1e9) }))
    .sort((a, b) => a.order - b.order)
    .map(({ contig }, i) => [`c${i}`, random.chance(0.5) ? contig : reverseComplement(contig)]);
}

/** Drafts of two families of one species, which makes an archive with blocks at every depth. */
export function species(random: Random, length: number, count: number) {
  const founder = random.bases(length);
  const families = [founder, mutate(random, founder, 0.02)];
  return Array.from({ length: count }, (_, i) => {
    const records = draft(random, mutate(random, families[Math.min(i, 1)], 0.0005), 4);
    return { name: `s${i}`, records, data: formatFasta(records) };
  });
}
