// Packs small, diverged, repeat-rich relatives and reads them back. It runs as a process of its
// own, because only another process can stop a kernel that never returns.
// Usage: writer_fuzz.ts FIRST_SEED COUNT. It prints each seed before it tries it.
import { writeSync } from "node:fs";
import process from "node:process";
import { memory } from "../../adapters/memory.ts";
import { append, open } from "../../mod.ts";
import { joined, packed } from "./archive.ts";
import { formatFasta, mutate, reverseComplement } from "./fasta.ts";
import { Random } from "./random.ts";
import { assertBytes } from "./storage.ts";

function founder(random, alphabet) {
  const units = Array.from({ length: 3 }, () => random.bases(1 + random.int(40), alphabet));
  let bases = "";
  for (let piece = 2 + random.int(6); piece > 0; piece--) {
    bases += random.chance(0.6)
      ? mutate(random, random.pick(units).repeat(1 + random.int(12)), 0.05)
      : random.bases(random.int(150), alphabet);
  }
  return bases;
}

function relative(random, lineage) {
  let bases = "";
  for (let piece = 1 + random.int(3); piece > 0; piece--) {
    const parent = random.pick(lineage), start = random.chance(0.5) ? 0 : random.int(parent.length);
    const part = mutate(random, parent.slice(start, start + 600), random.pick([0.01, 0.05, 0.2]));
    bases += random.chance(0.3) ? reverseComplement(part) : part;
    if (random.chance(0.1)) bases += random.pick("Nn-").repeat(random.int(40));
  }
  return bases;
}

async function tryCollection(seed) {
  const random = new Random(seed);
  const alphabet = random.pick(["ACGT", "ACGT", "ACGT", "AT", "AAAC", "ACDEFGHIKLMNPQRSTVWY"]);
  const lineage = [founder(random, alphabet)];
  const samples = Array.from({ length: 2 + random.int(6) }, (_, i) => {
    const records = Array.from({ length: 1 + random.int(2) }, (_, j) => {
      lineage.push(relative(random, lineage));
      return [`c${j}`, lineage.at(-1)];
    });
    return { name: `s${i}`, records, data: formatFasta(records) };
  });
  const options = {
    level: 1 + random.int(19),
    frameSize: random.pick([undefined, undefined, 90, 400]),
    memory: 1 << 20,
  };
  const cut = random.chance(0.8) ? samples.length : 1 + random.int(samples.length - 1);
  const store = memory(await packed(samples.slice(0, cut), options));
  if (cut < samples.length) await append(store, samples.slice(cut), options);
  await using archive = await open(store);
  for (const { name: sample, data, records: [[contig, bases]] } of samples) {
    assertBytes(await joined(archive.bytes(sample)), data);
    const start = random.int(bases.length + 1), end = start + random.int(100);
    if (await archive.sequence(contig, { sample, start, end }) !== bases.slice(start, end)) {
      throw new Error(`a region of ${sample} is wrong`);
    }
  }
}

const [first, count] = process.argv.slice(2).map(Number);
for (let seed = first; seed < first + count; seed++) {
  writeSync(1, `${seed}\n`);
  await tryCollection(seed);
}
