import assert from "node:assert/strict";
import { test } from "node:test";
import { packAndOpen } from "../support/archive.ts";
import { draft, formatFasta, mutate, reverseComplement } from "../support/fasta.ts";
import { FUZZ_ROUNDS, Random } from "../support/random.ts";
import { globalIdentity, hitsOf, placeOf, substitute } from "./support.ts";

/** An archive with one contig for each allele, which begins at its base 300. */
function planted(random, alleles) {
  const records = alleles.map((
    bases,
    i,
  ) => [`c${i}`, random.bases(300) + bases + random.bases(300)]);
  return packAndOpen([{ name: "a", data: formatFasta(records) }]);
}

test("genes of every length are found at the least identity that was asked for", async () => {
  const random = new Random(1);
  for (const [length, identity, count] of [[50, 90, 200], [200, 90, 50], [1000, 80, 30]]) {
    const gene = random.bases(length), changes = length * (100 - identity) / 100;
    const alleles = Array.from({ length: count }, () => substitute(random, gene, changes, 8));
    await using archive = await planted(random, alleles);
    const hits = await hitsOf(archive, gene, { identity });
    assert.deepEqual(hits.map(({ contigIndex }) => contigIndex), [...alleles.keys()]);
    for (const hit of hits) assert.ok(hit.identity >= identity && hit.coverage >= 80);
  }
});

test("each copy is reported with its strand, its part of the query and its bases", async () => {
  const random = new Random(2),
    gene = random.bases(1000),
    allele = substitute(random, gene, 30, 20);
  const before = random.bases(500), after = random.bases(500);
  const records = [
    ["tandem", before + gene + allele.toLowerCase() + after],
    ["cut", reverseComplement(before + gene.slice(0, 850))],
    ["too_short", gene.slice(210) + after],
    ["too_far", before + substitute(random, gene, 130) + after],
    ["masked", before + "N".repeat(1000) + after],
  ];
  await using archive = await packAndOpen([{ name: "a", data: formatFasta(records) }]);
  const hits = await hitsOf(archive, { name: "gene", bases: gene }, { flank: 10 });
  assert.deepEqual(hits.map(placeOf), ["a 0 500-1500 +", "a 0 1500-2500 +", "a 1 0-850 -"]);
  assert.deepEqual(hits.map(({ identity }) => Math.round(identity)), [100, 97, 100]);
  assert.equal(hits[1].bases, gene.slice(-10) + allele.toLowerCase() + after.slice(0, 10));
  assert.deepEqual(hits[2], {
    query: "gene",
    queryIndex: 0,
    queryStart: 0,
    queryEnd: 850,
    queryLength: 1000,
    sample: "a",
    contig: "cut",
    contigIndex: 1,
    contigLength: 1350,
    start: 0,
    end: 850,
    strand: "-",
    identity: 100,
    coverage: 85,
    bases: before.slice(-10) + gene.slice(0, 850),
  });
  const contigs = async (options) => (await hitsOf(archive, gene, options)).map((it) => it.contig);
  assert.deepEqual(await contigs({ identity: 97.1, coverage: 85.1 }), ["tandem"]);
  assert.deepEqual(
    await contigs({ identity: 80, coverage: 79 }),
    ["tandem", "tandem", "cut", "too_short", "too_far"],
  );
});

test("a hit crosses a long gap or a run of N, which count against its identity", async () => {
  const random = new Random(3), gene = random.bases(2000);
  await using archive = await planted(random, [
    gene.slice(0, 900) + gene.slice(1020),
    gene.slice(0, 900) + random.bases(150) + gene.slice(900),
    gene.slice(0, 900) + "N".repeat(100) + gene.slice(1000),
    gene.slice(0, 900) + "N".repeat(300) + gene.slice(1200),
  ]);
  const hits = await hitsOf(archive, gene);
  assert.deepEqual(hits.map(placeOf), ["a 0 300-2180 +", "a 1 300-2450 +", "a 2 300-2300 +"]);
  assert.deepEqual(hits.map(({ identity }) => identity.toFixed(1)), ["94.0", "93.0", "95.0"]);
  const withN = gene.slice(0, 900) + "N".repeat(100) + gene.slice(1000);
  assert.equal((await hitsOf(archive, withN)).at(-1).identity, 95);
});

test("a locus of 100 kb is one hit, through an insertion and many copies of a repeat", async () => {
  const random = new Random(4), repeat = random.bases(300);
  const withRepeats = (count) =>
    Array.from({ length: count }, () => random.bases(1700) + mutate(random, repeat, 0.1)).join("");
  const locus = withRepeats(50), [left, right] = [locus.slice(0, 41_000), locus.slice(41_000)];
  const allele = left.slice(0, 50) + mutate(random, left.slice(50), 0.02) + random.bases(1500) +
    mutate(random, right.slice(0, -50), 0.02) + right.slice(-50);
  await using archive = await planted(random, [reverseComplement(allele), withRepeats(100)]);
  const hits = await hitsOf(archive, locus);
  assert.deepEqual(hits.map(placeOf), [`a 0 300-${300 + allele.length} -`]);
  assert.ok(hits[0].identity > 95 && hits[0].identity < 97.5);
});

test("every unit of a long tandem array is one hit", async () => {
  const random = new Random(5), unit = random.bases(171);
  const units = Array.from({ length: 500 }, () => substitute(random, unit, 5, 20));
  await using archive = await planted(random, [units.join("")]);
  const hits = await hitsOf(archive, unit);
  assert.deepEqual(hits.map(({ start }) => start), units.map((_, i) => 300 + 171 * i));
});

test("hits do not depend on how samples were packed, and another alignment confirms them", async () => {
  for (let seed = 0; seed < 4 * FUZZ_ROUNDS; seed++) {
    const random = new Random(seed);
    // The last genome is so far from the first that its genes have seeds only across edits.
    const genomes = [random.bases(4000)];
    while (genomes.length < 24) genomes.push(mutate(random, genomes.at(-1), 0.025));
    const samples = genomes.map((genome, i) => ({
      name: `s${i}`,
      data: formatFasta(draft(random, genome, 2)),
    }));
    const genes = [50, 80, 150, 400, 900].map((length) => {
      const at = random.int(genomes.at(-1).length - length);
      return genomes.at(-1).slice(at, at + length);
    });
    await using plain = await packAndOpen(samples, { codec: "text" });
    await using archive = await packAndOpen(samples, { frameSize: [1 << 18, 900][seed % 2] });
    const hits = await hitsOf(archive, genes, { bases: true });
    assert.deepEqual(hits, await hitsOf(plain, genes, { bases: true }), `seed ${seed}`);
    assert.ok(hits.length >= 8);
    for (const { queryIndex, queryStart, queryEnd, bases, identity } of hits) {
      const expected = globalIdentity(genes[queryIndex].slice(queryStart, queryEnd), bases);
      assert.ok(Math.abs(identity - expected) < 0.5, `seed ${seed}: ${identity}, not ${expected}`);
    }
  }
});
