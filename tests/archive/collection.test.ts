import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { memory } from "../../adapters/memory.ts";
import { append, merge, open, pack } from "../../mod.ts";
import { RepeatWatch } from "../../src/codecs/dna/match/watch.ts";
import { assertSample, blocksOf, framesOf, joined, packed } from "../support/archive.ts";
import { draft, formatFasta, mutate, reverseComplement, species } from "../support/fasta.ts";
import { FUZZ_ROUNDS, Random } from "../support/random.ts";
import { assertBytes, failure, temporaryFolder } from "../support/storage.ts";

const sampleOf = (name, records, ...layout) => ({
  name,
  records,
  data: formatFasta(records, ...layout),
});

/** Checks every sample, and returns what each one costs. */
async function checked(bytes, samples) {
  await using archive = await open(memory(bytes));
  for (const sample of samples) await assertSample(archive, sample, new Random(0));
  assert.deepEqual(await archive.verify(), []);
  const stored = await Array.fromAsync(archive.samples());
  assert.deepEqual(stored.map(({ name }) => name), samples.map(({ name }) => name));
  return stored.map(({ storedSize }) => storedSize);
}

const costsOf = async (samples, options?) => checked(await packed(samples, options), samples);

test("strand, order, case, N runs and layout never break a match", async () => {
  const random = new Random(1);
  const genome = random.bases(400_000);
  const masked = genome.replace(
    /(.{3000})(.{100})(.{500})/g,
    (_, a, b, c) => a + "N".repeat(b.length) + c.toLowerCase(),
  );
  const [raw, ...costs] = await costsOf([
    sampleOf("first", [["c", genome]]),
    sampleOf("copy", [["c", genome]]),
    sampleOf("reverse", [["c", reverseComplement(genome)]]),
    sampleOf("rewrapped", [["c", genome.toLowerCase()]], 77, "\r\n"),
    sampleOf("rna", [["c", genome.replaceAll("T", "U")]]),
    sampleOf("draft", draft(random, genome, 20)),
    sampleOf("masked", [["c", masked]]),
  ]);
  assert.ok(raw > 100_000);
  for (const cost of costs) assert.ok(cost < 800, `${costs}`);
});

test("a mutation costs a few bytes, and new sequence joins the pool", async () => {
  const random = new Random(2);
  const genome = random.bases(300_000), plasmid = random.bases(40_000);
  const [, mutant, first, second] = await costsOf([
    sampleOf("a", [["c", genome]]),
    sampleOf("b", [["c", mutate(random, genome, 0.01)]]),
    sampleOf("c", [["c", genome], ["p", plasmid]]),
    sampleOf("d", [["p", reverseComplement(plasmid)], ["c", genome]]),
  ]);
  assert.ok(mutant < 3000 * 1.8, `${mutant}`);
  assert.ok(first > 10_000 && first < 10_500 && second < 400, `${first} ${second}`);
});

test("relatives of a divergent sample copy from it, at depth 2", async () => {
  const samples = species(new Random(3), 300_000, 8);
  const bytes = await packed(samples, { frameSize: 50_000 });
  const [, divergent, ...relatives] = await checked(bytes, samples);
  for (const cost of relatives) assert.ok(cost < divergent / 4, `${divergent} ${relatives}`);
  assert.deepEqual(new Set((await blocksOf(bytes)).map(({ depth }) => depth)), new Set([0, 1, 2]));
});

test("a duplicate costs next to nothing, whatever its original is", async () => {
  const random = new Random(4);
  const genome = random.bases(300_000), family = mutate(random, genome, 0.05);
  const originals = [
    genome,
    family,
    mutate(random, family, 0.003),
    random.bases(50_000, "ACDEFGHIKLMNPQ"),
  ];
  const samples = [...originals, ...originals].map((bases, i) => sampleOf(`s${i}`, [["c", bases]]));
  const costs = await costsOf(samples);
  for (const cost of costs.slice(4)) assert.ok(cost < 350, `${costs}`);
});

test("a full pool costs size and nothing else", async () => {
  const samples = species(new Random(5), 600_000, 4);
  const sizes = [];
  for (const memory of [0, 200_000, 2 ** 31, 2 ** 40]) {
    const bytes = await packed(samples, { memory, frameSize: 20_000 });
    await checked(bytes, samples);
    sizes.push(bytes.length);
  }
  assert.ok(sizes[0] > sizes[1] && sizes[1] > sizes[2] && sizes[2] < sizes[0] / 3, `${sizes}`);
});

test("a file that repeats itself is matched against itself, and an ordinary genome is not", async () => {
  const random = new Random(6);
  const half = random.bases(600_000), other = reverseComplement(mutate(random, half, 0.001));
  const [twice] = await costsOf([sampleOf("s", [["a", half], ["b", other]])]);
  assert.ok(twice < 150_000 * 1.03, `${twice}`);
  // Many short genomes share one block.
  const virus = random.bases(10_000);
  const strains = Array.from({ length: 60 }, (_, i) => [`v${i}`, mutate(random, virus, 0.001)]);
  const [many] = await costsOf([sampleOf("s", strains)]);
  assert.ok(many < 2500 + 60 * 50, `${many}`);

  const ordinary = [sampleOf("s", [["a", half + other.slice(0, 20_000) + random.bases(100_000)]])];
  const hasEdits = async (level) =>
    (await blocksOf(await packed(ordinary, { level }))).some(({ block }) => block.edits);
  assert.deepEqual([await hasEdits(3), await hasEdits(10)], [false, true]);
});

test("a genome full of short repeats is soon left unmatched", () => {
  // Half of it passes the test for repeats, but the copies are too diverged to save much.
  const probes = new Random(14);
  const watch = new RepeatWatch();
  let matched = 0;
  for (let block = 0; block < 300 && !watch.isOver; block++) {
    const isMatched = watch.isWorthMatching(
      1 << 18,
      (count) => Array.from({ length: count }, () => probes.chance(0.5)),
    );
    matched += Number(isMatched);
    watch.record(1 << 18, isMatched ? 0.1 : 0);
  }
  assert.ok(watch.isOver && matched < 12, `${matched}`);
});

test("random lineages with repeats come back at any frame size, packed or appended", async () => {
  for (let seed = 0; seed < 60 * FUZZ_ROUNDS; seed++) {
    const random = new Random(seed);
    const repeat = random.bases(1 + random.int(300));
    const lineage = [
      Array.from({ length: 6 }, () => random.bases(random.int(3000)) + repeat.repeat(random.int(5)))
        .join(""),
    ];
    const samples = Array.from({ length: 7 }, (_, i) => {
      lineage.push(mutate(random, random.pick(lineage), random.pick([0.001, 0.01, 0.1])));
      const bases = lineage.at(-1).replace(
        /.{700}/g,
        (part) =>
          random.chance(0.1) ? "N".repeat(random.int(90)) + part.slice(50).toLowerCase() : part,
      );
      return sampleOf(`s${i}`, draft(random, bases, 1 + random.int(5)));
    });
    const options = () => ({
      frameSize: random.pick([50, 301, 2000, 1 << 18]),
      level: random.pick([3, 10]),
      memory: random.pick([2 ** 31, 2 ** 31, 50_000]),
    });
    const cut = 1 + random.int(6);
    const store = memory(await packed(samples.slice(0, cut), options()));
    await append(store, samples.slice(cut), options());
    await checked(store.bytes, samples);
  }
});

test("append keeps the old frames but not the root, and compresses as packing would have", async () => {
  const samples = species(new Random(7), 300_000, 12);
  const old = await packed(samples.slice(0, 6));
  const store = memory(old);
  const summary = await append(store, samples.slice(6));
  assert.deepEqual([summary.samples, summary.storedSize], [6, store.bytes.length]);
  const root = framesOf(old).at(-1);
  assertBytes(store.bytes.subarray(0, root.offset), old.subarray(0, root.offset));
  assert.equal(framesOf(store.bytes).length, framesOf(await packed(samples)).length);
  await checked(store.bytes, samples);
  assert.ok(store.bytes.length < (await packed(samples)).length * 1.02);
  await failure(append(store, samples[0]), "invalid-argument", /two samples named "s0"/);
  assert.equal(store.bytes.length, summary.storedSize);
});

test("merge moves frames as they are, and the result can be appended to", async () => {
  const samples = species(new Random(8), 100_000, 9);
  const parts = [
    await packed(samples.slice(0, 2), { codec: "text" }),
    await packed(samples.slice(2, 5)),
    await packed(samples.slice(5, 8)),
  ];
  const store = memory();
  await merge(parts.map((part) => memory(part)), store);
  assertBytes(store.bytes.subarray(0, parts.reduce((sum, part) => sum + part.length, 0)), ...parts);
  await append(store, samples[8]);
  assert.ok((await checked(store.bytes, samples))[8] < 1500);
  await failure(
    merge([store, memory(parts[0])], memory()),
    "invalid-argument",
    /two samples named/,
  );
  await failure(merge([memory(parts[0])], store), "exists");
});

test("tiny related samples stay right in the cache after they have been read whole", async () => {
  const random = new Random(9);
  const gene = random.bases(400);
  const samples = Array.from(
    { length: 40 },
    (_, i) => sampleOf(`s${i}`, [["c", mutate(random, gene, 0.01) + random.bases(40)]]),
  );
  await using archive = await open(memory(await packed(samples)));
  assert.deepEqual(await archive.verify(), []);
  for (const { name, data } of samples) assertBytes(await joined(archive.bytes(name)), data);
  for (const { name: sample, records: [[, bases]] } of samples) {
    assert.equal(await archive.sequence("c", { sample, start: 1 }), bases.slice(1));
  }
});

test("frames too large to hold together still resolve at depth 2", async () => {
  const random = new Random(10);
  const founder = random.bases(4_500_000), family = mutate(random, founder, 0.06);
  const samples = [founder, family, mutate(random, family, 0.0005)].map((bases, i) =>
    sampleOf(`s${i}`, [["c", bases]])
  );
  const bytes = await packed(samples, { frameSize: 8 << 20 });
  assert.deepEqual((await blocksOf(bytes)).map(({ depth }) => depth), [0, 1, 2]);
  await checked(bytes, samples);
});

test("a block uses at most 256 sources", async () => {
  const random = new Random(11);
  const genes = Array.from({ length: 300 }, () => random.bases(300));
  const samples = [...genes, genes.join("")].map((bases, i) => sampleOf(`s${i}`, [["c", bases]]));
  const bytes = await packed(samples);
  const { listed: sources } = (await blocksOf(bytes)).at(-1).block;
  assert.ok(sources.length > 250 && sources.length <= 256);
  await checked(bytes, samples);
});

test("merging or packing into a source, however it is spelt, does not undo an append", async () => {
  using folder = temporaryFolder();
  const [a, b, c] = species(new Random(12), 1000, 3);
  const path = `${folder.path}/a.gsk`;
  await pack(a, path);
  const other = memory(await packed(b));
  const slow = {
    ...other,
    open: (...given) => sleep(20).then(() => append(path, c)).then(() => other.open(...given)),
  };
  await failure(merge([path, slow], `${folder.path}/./a.gsk`, { force: true }), "changed");
  await checked(readFileSync(path), [a, c]);

  async function* late() {
    await append(path, b);
    yield b.data;
  }
  const inputs = [{ name: "late", data: late() }, path];
  await failure(pack(inputs, `${folder.path}/./a.gsk`, { force: true }), "changed");
  await pack(path, path, { force: true });
  await merge([memory(await packed({ ...a, name: "x" })), other], other, { force: true });
  await checked(readFileSync(path), [a, c, b]);
  await checked(other.bytes, [{ ...a, name: "x" }, b]);
});
