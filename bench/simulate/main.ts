// Writes a simulated collection to standard output as a tar, or to a folder.

import process from "node:process";
import { pipeline } from "node:stream/promises";
import { parseArgs } from "node:util";
import { drafts } from "./drafts.ts";
import { Genome } from "./haplotypes.ts";
import { tar, writeSamples } from "./sample.ts";

const USAGE =
  `Usage: bun bench/simulate/main.ts drafts COUNT [--species N] [--by-species] [OPTION...]
       bun bench/simulate/main.ts haplotypes COUNT [OPTION...]
Options: --length BASES (2e6 for a draft, 3e9 for a haplotype), --seed N, -o FOLDER
Without -o it prints a tar, for "| genoseek pack - -o set.gsk".`;

const { positionals: [kind, countText, ...extra], values } = parseArgs({
  allowPositionals: true,
  options: {
    "species": { type: "string", default: "1" },
    "by-species": { type: "boolean" },
    "length": { type: "string" },
    "seed": { type: "string", default: "0" },
    "output": { type: "string", short: "o" },
  },
});
const [count, species, seed] = [countText, values.species, values.seed].map(Number);
const length = Number(values.length ?? (kind === "drafts" ? 2e6 : 3e9));
const isSound = ["drafts", "haplotypes"].includes(kind) && extra.length === 0 &&
  [count - 1, species - 1, seed, length - 10_000].every((n) => Number.isInteger(n) && n >= 0);
if (!isSound) {
  console.error(USAGE);
  process.exit(2);
}

const samples = kind === "drafts"
  ? drafts(count, { species, length, seed, bySpecies: values["by-species"] })
  : new Genome(length, seed).haplotypes(count);
if (values.output) writeSamples(samples, values.output);
else await pipeline(tar(samples), process.stdout);
