// What each kind of input costs, and that it comes back: alignments, protein, deep chains and repeats.
import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { test } from "node:test";
import { memory } from "../../adapters/memory.ts";
import { trafficOf } from "../../bench/traffic.ts";
import { append, open, remove } from "../../mod.ts";
import { assertSample, blocksOf, joined, packed } from "../support/archive.ts";
import { alignment, AMINO_ACIDS, lineage, proteomes, sampleOf } from "../support/collections.ts";
import { mutate } from "../support/fasta.ts";
import { GENOSEEK, succeed } from "../support/processes.ts";
import { Random } from "../support/random.ts";
import { rangeServer } from "../support/range_server.ts";
import { assertBytes, temporaryFolder } from "../support/storage.ts";

/** Checks every sample, the last first, and returns what each one costs. */
async function checked(bytes, samples) {
  await using archive = await open(memory(bytes), { threads: 1 });
  for (const sample of samples.toReversed()) await assertSample(archive, sample, new Random(0));
  assert.deepEqual(await archive.verify(), []);
  return (await Array.fromAsync(archive.samples())).map(({ storedSize }) => storedSize);
}

const sum = (values) => values.reduce((total, value) => total + value, 0);
const runsOf = async (bytes) =>
  new Set((await blocksOf(bytes)).flatMap(({ block }) => block.chain?.start ?? [])).size;

for (const [kind, alphabet] of [["DNA", "ACGT"], ["protein", AMINO_ACIDS]]) {
  test(`an alignment of ${kind} costs little more than its rows without their gaps`, async () => {
    const rows = alignment(new Random(1), 1500, 100, alphabet), aligned = sampleOf("s", rows);
    const bare = sampleOf("s", rows.map(([name, row]) => [name, row.replaceAll("-", "")]));
    const bytes = await packed(aligned), [cost] = await checked(bytes, [aligned]);
    const [{ block }] = await blocksOf(bytes);
    assert.ok(block.gaps && block.edits && block.wide === (kind === "protein"));
    // There are 10,000 runs of gaps, and each row has changed only a few.
    assert.ok(cost < (await packed(bare)).length + 100 * 40, `${cost}`);
  });
}

test("every region of ragged rows with dots, dashes and lower case is right", async () => {
  for (const [seed, alphabet] of ["ACGT", "ACGU", "acgtACGTN", AMINO_ACIDS].entries()) {
    const random = new Random(seed);
    const rows = alignment(random, 150, 12, alphabet).map(([name, row], i) => [
      name,
      i === 5 ? "-".repeat(150) : (".".repeat(i) + row.slice(i)).slice(0, 150 - random.int(3) * i),
    ]);
    const sample = sampleOf("s", rows, random.pick([60, 1000]), random.pick(["\n", "\r\n"]));
    for (const frameSize of [333, 1 << 18]) {
      const bytes = await packed(sample, { frameSize });
      assert.ok((await blocksOf(bytes)).some(({ block }) => block.gaps));
      await checked(bytes, [sample]);
      await using archive = await open(memory(bytes));
      const regions = rows.flatMap(([contig, row]) =>
        [...row].map((_, start) => ({ contig, start, end: start + 1 + start % 11 }))
      );
      const byName = Object.fromEntries(rows);
      assert.deepEqual(
        await archive.sequences(regions),
        regions.map(({ contig, start, end }) => byName[contig].slice(start, end)),
      );
    }
  }
});

test("proteins are matched across blocks and samples, and after an append", async () => {
  const samples = proteomes(new Random(2), 150, 6), options = { frameSize: 8000 };
  const store = memory(await packed(samples.slice(0, 4), options));
  await append(store, samples.slice(4), options);
  const [first, ...costs] = await checked(store.bytes, samples);
  for (const cost of costs) assert.ok(cost < first / 6, `${first} ${costs}`);
});

test("a chain longer than the format's depth is cut, and smaller runs cost only size", async () => {
  const samples = lineage(new Random(3), 2000, 300), sizes = [];
  for (const [runSize, fewestRuns] of [[1 << 20, 1], [5000, 5], [0, 0]]) {
    const bytes = await packed(samples, { runSize });
    assert.ok(await runsOf(bytes) >= fewestRuns);
    for (const { offset, block: { chain } } of await blocksOf(bytes)) {
      assert.ok(!chain || offset - chain.start <= runSize);
    }
    await checked(bytes, samples.filter((_, i) => i % 7 === 5));
    sizes.push(bytes.length);
  }
  assert.ok(sizes[0] < sizes[1] && sizes[1] < sizes[2], `${sizes}`);
});

test("appends go on across runs, and after the samples that they copy from are removed", async () => {
  const samples = lineage(new Random(4), 5000, 48), options = { runSize: 2000 };
  const store = memory(await packed(samples.slice(0, 3), options)), kept = samples.slice(0, 3);
  for (let at = 3; at < samples.length; at += 5) {
    await remove(store, kept.pop().name);
    await append(store, samples.slice(at, at + 5), options);
    kept.push(...samples.slice(at, at + 5));
  }
  assert.ok(await runsOf(store.bytes) >= 3);
  await checked(store.bytes, kept);
  const data = async (bytes) => sum((await blocksOf(bytes)).map((block) => block.bytes.length));
  const [appended, atOnce] = [await data(store.bytes), await data(await packed(samples, options))];
  assert.ok(appended < 1.15 * atOnce, `${appended} ${atOnce}`);
});

test("a small pool keeps working when species come one after another", async () => {
  const random = new Random(5);
  const samples = Array.from({ length: 12 }, (_, i) => lineage(random, 100_000, 8, `s${i}_`))
    .flat();
  const whole = await packed(samples), small = await packed(samples, { memory: 400_000 });
  await checked(small, samples.filter((_, i) => i % 15 === 7));
  // The species do not all fit, or the archives would be the same.
  assert.notEqual(small.length, whole.length);
  assert.ok(small.length < 1.5 * whole.length, `${small.length} ${whole.length}`);
});

test("no middle level makes protein noticeably larger than the default", async () => {
  // Real proteins use some residues much more than others, which makes chance repeats common.
  const random = new Random(4), residues = [...AMINO_ACIDS + "LLLAAAGGVVEESIKRDT"];
  const protein = () => Array.from({ length: 400 }, () => random.pick(residues)).join("");
  const sample = sampleOf("s", Array.from({ length: 600 }, (_, i) => [`p${i}`, protein()]));
  const usual = (await packed(sample)).length;
  for (const level of [4, 5, 6, 9]) {
    const { length } = await packed(sample, { level });
    assert.ok(length <= usual * 1.01, `level ${level}: ${length} against ${usual}`);
  }
});

test("no level makes tandem repeats noticeably larger than a lower one", async () => {
  for (const [period, rate] of [[2, 1e-9], [7, 0.001], [171, 0.01], [2000, 0.001]]) {
    const random = new Random(period), array = random.bases(period).repeat(60_000 / period);
    const sample = sampleOf("s", [["c", mutate(random, array, rate)]]), sizes = [];
    for (let level = 1; level <= 19; level++) {
      const bytes = await packed(sample, { level });
      await using archive = await open(memory(bytes), { threads: 1 });
      assertBytes(await joined(archive.bytes()), sample.data);
      assert.ok(
        bytes.length <= 1.01 * Math.min(...sizes),
        `${period}: ${sizes} ${bytes.length}`,
      );
      sizes.push(bytes.length);
    }
    assert.ok(sizes[0] < 15_000 / 4, `${sizes}`);
  }
});

test("a block that matches well is long, and is cut up where it does not", async () => {
  const random = new Random(6), genome = random.bases(200_000), frameSize = 4000;
  const mixed = genome.slice(0, 70_000) + random.bases(30_000) + genome.slice(70_000);
  const samples = [genome, mutate(random, genome, 0.001), mixed]
    .map((bases, i) =>
      sampleOf(`s${i}`, [["a", bases.slice(0, 90_001)], ["b", bases.slice(90_001)]])
    );
  const bytes = await packed(samples, { frameSize, digests: true });
  await checked(bytes, samples);
  const blocks = await blocksOf(bytes), isLong = ({ block }) => block.count > frameSize;
  assert.ok(blocks.filter(isLong).length >= 5);
  assert.ok(blocks.slice(blocks.findIndex(isLong)).filter(({ block }) => !block.edits).length >= 5);
  for (const block of blocks) assert.ok(block.bytes.length < frameSize / 4 + 64);
});

const CHAINS = lineage(new Random(7), 150_000, 80);
const chains = await packed(CHAINS, { runSize: 50_000, frameSize: 20_000 });

test("a cold region takes few round trips however deep it lies, and --all-samples repeats no byte", async () => {
  using folder = temporaryFolder();
  const path = `${folder.path}/a.gsk`;
  writeFileSync(path, chains);
  assert.ok(await runsOf(chains) >= 3);
  for (const { name: sample, records: [[, bases]] } of [10, 35, 60, 79].map((i) => CHAINS[i])) {
    const { requests, bytes } = await trafficOf(path, async (url) => {
      await using archive = await open(url);
      assert.equal(await archive.sequence("a", { sample, end: 1000 }), bases.slice(0, 1000));
    });
    // There are no more trips than requests, and a busy machine does not change the count of those.
    assert.ok(requests <= 6 && bytes < chains.length * 0.9, `${sample}: ${requests} ${bytes}`);
  }
  const { repeated } = await trafficOf(path, async (url) => {
    const text = await succeed([...GENOSEEK, "get", url, "b:1-50", "--all-samples"]);
    assert.deepEqual(
      text.split("\n").filter((line) => /^[ACGT]/.test(line)),
      CHAINS.map(({ records: [, [, bases]] }) => bases.slice(0, 50)),
    );
  });
  assert.equal(repeated, 0);
});

test("deep chains are right under concurrent reads, aborts and no cache", async () => {
  await using server = await rangeServer({ a: chains }, { delay: 1 });
  for (const cacheSize of [0, 20_000]) {
    await using archive = await open(`${server.url}/a`, { cacheSize });
    const random = new Random(cacheSize);
    let aborted = 0;
    await Promise.all(Array.from({ length: 60 }, async (_, i) => {
      const { name: sample, records } = random.pick(CHAINS), [contig, bases] = random.pick(records);
      const start = random.int(bases.length), controller = new AbortController();
      if (i % 2) setTimeout(() => controller.abort(new Error("left")), random.int(8));
      const options = { sample, start, end: start + 500, signal: controller.signal };
      await archive.sequence(contig, options).then(
        (read) => assert.equal(read, bases.slice(start, start + 500)),
        (error) => (assert.ok(i % 2 && error.message === "left", error), aborted++),
      );
    }));
    assert.ok(aborted > 0);
  }
});
