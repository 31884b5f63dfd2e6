import assert from "node:assert/strict";
import { test } from "node:test";
import { packAndOpen } from "../support/archive.ts";
import { draft, formatFasta, mutate, reverseComplement } from "../support/fasta.ts";
import { FUZZ_ROUNDS, Random } from "../support/random.ts";
import { describe, hitsOf, IUPAC, scanFor, substitute } from "./support.ts";

/** Lays N, other symbols, gaps and lower case over some stretches. */
function disfigure(random, bases) {
  for (let n = random.int(5); n > 0; n--) {
    const at = random.int(bases.length), part = bases.slice(at, at + 1 + random.int(40));
    const other = random.pick([
      part.toLowerCase(),
      "N".repeat(part.length),
      "-".repeat(part.length) + part,
      random.pick("RYKM") + part.slice(1),
    ]);
    bases = bases.slice(0, at) + other + bases.slice(at + part.length);
  }
  return bases;
}

/** Drafts that each recombine two earlier genomes, so that they copy from each other in chains. */
function population(random) {
  const unit = random.bases(300);
  const genomes = [random.bases(1200) + unit + random.bases(500) + reverseComplement(unit)];
  while (genomes.length < 8) {
    const cut = random.int(2000);
    const child = genomes.at(-1).slice(0, cut) + random.bases(random.pick([0, 0, 5, 60])) +
      random.pick(genomes).slice(cut);
    genomes.push(mutate(random, child, random.pick([0.001, 0.01, 0.03])));
  }
  const samples = genomes.map((genome, i) => {
    let records = draft(random, genome, 1 + random.int(4));
    // One sample holds several genomes, which copy from each other within a block.
    if (i === 5) records.push(["again", mutate(random, genome, 0.01)], ["empty", ""]);
    records = records.map(([name, bases]) => [name, disfigure(random, bases)]);
    if (i === 6) records.push(["protein", random.bases(900, "ACDEFGHIKLMNPQRSTVWY") + unit]);
    return { name: `s${i}`, records, data: formatFasta(records) };
  });
  return { genomes, samples };
}

/** A stretch of a genome with some mismatches, and some codes that still accept its bases. */
function patternFrom(random, genome, at, length, mismatches) {
  const changed = substitute(random, genome.slice(at, at + length), random.int(mismatches + 1));
  return changed.replace(/./g, (base) => {
    const codes = Object.keys(IUPAC).filter((code) => IUPAC[code].includes(base));
    return random.chance(0.1) ? random.pick(codes).toLowerCase() : base;
  });
}

test("patterns and primers have exactly the hits of a plain scan, however they were packed", async () => {
  let total = 0;
  for (let seed = 0; seed < 16 * FUZZ_ROUNDS; seed++) {
    const random = new Random(seed);
    const { genomes, samples } = population(random);
    const frameSize = [1 << 18, 700, 1500, 250, 1 << 18, 2600, 400, 23][seed % 8];
    if (frameSize < 100) samples.length = 2;
    const codec = seed % 5 === 4 ? "text" : "dna";
    await using archive = await packAndOpen(samples, { frameSize, codec, threads: 1 });

    const mismatches = random.pick([0, 0, 1, 2, 3, 5]);
    const queries = Array.from({ length: 10 }, (_, i) => {
      const genome = random.pick(genomes), at = random.int(genome.length - 700);
      const length = 5 + 3 * mismatches + random.int(i < 2 ? 70 : 20);
      const forward = patternFrom(random, genome, at, length, mismatches);
      if (i < 8) return forward;
      const other = reverseComplement(genome.slice(at, at + 100 + random.int(600)));
      return { forward, reverse: patternFrom(random, other, 0, length + 1, mismatches) };
    });
    const chosen = seed % 3 === 2 ? samples.slice(1).reverse() : samples;
    const hits = await hitsOf(archive, queries, {
      mismatches,
      samples: chosen.map(({ name }) => name),
    });
    queries.forEach((query, i) => {
      const found = hits.filter(({ queryIndex }) => queryIndex === i).map(describe).sort();
      assert.deepEqual(found, scanFor(chosen, query, mismatches), `seed ${seed}, query ${i}`);
    });
    total += hits.length;
  }
  assert.ok(total > 1000);
});

const open = (...contigs) =>
  packAndOpen([{ name: "a", data: formatFasta(contigs.map((bases, i) => [`c${i}`, bases])) }]);

test("a pattern matches no N, and does not run from one contig into the next", async () => {
  await using archive = await open("TTGGGGGGAC", "GTCA" + "N".repeat(50), "uuggggggac");
  assert.deepEqual(await hitsOf(archive, ["GGACGTCA", "GGGGGGGG", "GTCANN"]), []);
  assert.deepEqual(
    (await hitsOf(archive, "TTGGGGGGAC")).map(describe),
    ["a 0 0-10 + 0", "a 2 0-10 + 0"],
  );
});

test("overlapping matches all count, and a palindrome is found on both strands", async () => {
  await using archive = await open("CAAAAAAC", "CGAATTCC", "A".repeat(70_000));
  const hits = await hitsOf(archive, ["AAAAA", "GAATTC"]);
  assert.deepEqual(hits.slice(0, 2).map(describe), ["a 0 1-6 + 0", "a 0 2-7 + 0"]);
  assert.deepEqual(hits.slice(-2).map(describe), ["a 1 1-7 + 0", "a 1 1-7 - 0"]);
  assert.equal(new Set(hits.map(describe)).size, 4 + 69_996);
  assert.equal(hits.length, 4 + 69_996);
});

test("an amplicon has its primers, lies in one contig, and has at most 10 kb", async () => {
  const random = new Random(1), forward = random.bases(20), reverse = random.bases(22);
  const amplicon = (length) => forward + random.bases(length - 42) + reverseComplement(reverse);
  const longest = amplicon(10_000);
  await using archive = await open(
    amplicon(10_001),
    forward,
    reverseComplement(reverse),
    `AC${reverseComplement(longest)}GGG`,
    forward + reverseComplement(forward),
  );
  const hits = await hitsOf(archive, { forward, reverse }, { flank: 3 });
  assert.deepEqual(hits.map(describe), ["a 3 2-10002 - 0"]);
  assert.equal(hits[0].bases, `CCC${longest}GT`);
  assert.equal(hits[0].query, `${forward},${reverse}`);
  const single = await hitsOf(archive, { forward, reverse: forward });
  assert.deepEqual(single.map(describe), ["a 4 0-40 + 0"]);
});

test("a pattern is found with an edit or a join at each one of its bases", async () => {
  const random = new Random(2), parent = random.bases(6000);
  const child = substitute(random, parent.slice(0, 2000), 12) +
    reverseComplement(mutate(random, parent.slice(3000, 5000), 0.005)) + parent.slice(2000, 3000);
  const samples = [parent, child].map((bases, i) => ({
    name: `s${i}`,
    data: formatFasta([["c", bases]]),
  }));
  await using archive = await packAndOpen(samples, { frameSize: 2500 });
  for (const length of [22, 28]) {
    const starts = Array.from({ length: child.length - length + 1 }, (_, start) => start);
    const patterns = starts.map((start) => child.slice(start, start + length));
    const hits = await hitsOf(archive, patterns, { samples: ["s1"] });
    assert.deepEqual(hits.map(({ start }) => start), starts);
  }
});
