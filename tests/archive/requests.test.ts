import assert from "node:assert/strict";
import { test } from "node:test";
import { open } from "../../mod.ts";
import { assertSample, joined, packed } from "../support/archive.ts";
import { formatFasta, species } from "../support/fasta.ts";
import { Random } from "../support/random.ts";
import { rangeServer } from "../support/range_server.ts";
import { assertBytes, failure } from "../support/storage.ts";

/** What one region costs with nothing cached. */
async function cold(server, contig, options) {
  server.reset();
  await using archive = await open(`${server.url}/a`);
  const bases = await archive.sequence(contig, options);
  return { bases, requests: server.requests, bytes: server.bytes };
}

test("a cold region of one genome takes two requests, and a batch shares them", async () => {
  const random = new Random(1);
  const bases = random.bases(8 << 20);
  await using server = await rangeServer({
    a: await packed({ name: "s", data: formatFasta([["c", bases]]) }),
  });
  const one = await cold(server, "c", { start: 1_000_000, end: 1_001_000 });
  assert.equal(one.bases, bases.slice(1_000_000, 1_001_000));
  assert.ok(one.requests === 2 && one.bytes < 256 << 10);

  await using archive = await open(`${server.url}/a`);
  const regions = Array.from({ length: 1000 }, () => random.int(bases.length)).map((start) => ({
    contig: "c",
    start,
    end: start + 500,
  }));
  server.reset();
  for (let round = 0; round < 2; round++) {
    assert.deepEqual(
      await archive.sequences(regions),
      regions.map(({ start, end }) => bases.slice(start, end)),
    );
    assert.equal(server.requests, 1);
  }
  const long = await joined(archive.bases("c", { start: 5 }));
  assertBytes(long, new TextEncoder().encode(bases.slice(5)));
});

test("a region of a collection fetches only the frames that it copies from", async () => {
  const samples = species(new Random(2), 2_000_000, 6);
  await using server = await rangeServer({ a: await packed(samples) });
  const [contig, bases] = samples[5].records.find(([, bases]) => bases.length > 100_000);
  const { requests, bytes, bases: read } = await cold(server, contig, {
    sample: "s5",
    start: 50_000,
    end: 51_000,
  });
  assert.equal(read, bases.slice(50_000, 51_000));
  assert.ok(requests <= 4 && bytes < 256 << 10, `${requests} ${bytes}`);
});

test("the index of many contigs is paged, and still finds each and every duplicate", async () => {
  const random = new Random(3);
  const records = Array.from(
    { length: 100_000 },
    (_, i) => [`${random.int(1e9)}_${i}`, random.bases(20)],
  );
  records[99_000][0] = records[5][0] = "twin";
  const sample = { name: "s", data: formatFasta(records) };
  await using server = await rangeServer({ a: await packed(sample) });
  for (const index of [0, 8191, 8192, 54_321, 99_999]) {
    const { bases, requests, bytes } = await cold(server, records[index][0]);
    assert.equal(bases, records[index][1]);
    assert.ok(requests <= 6 && bytes < 600 << 10, `${requests} ${bytes}`);
  }
  await using archive = await open(`${server.url}/a`);
  await failure(archive.contig("twin"), "invalid-argument", /\(5, 99000\)/);
  await failure(archive.contig("absent"), "not-found");
  for (let index = 6; index < records.length; index += 97) {
    assert.equal((await archive.contig(records[index][0])).index, index);
  }
  assert.equal((await Array.fromAsync(archive.contigs("s", { offset: 90_000 }))).length, 10_000);
  assertBytes(await joined(archive.bytes()), sample.data);
  assert.deepEqual(await archive.verify(), []);
});

test("the index of many samples or blocks is paged", async () => {
  const random = new Random(4);
  const samples = Array.from({ length: 7000 }, (_, i) => {
    const records = [["c", random.bases(i === 3000 ? 2_500_000 : 50)]];
    return { name: `sample ${i}`, records, data: formatFasta(records) };
  });
  await using server = await rangeServer({ a: await packed(samples, { frameSize: 64 }) });
  for (const i of [0, 2047, 2048, 3000, 6999]) {
    const { bases, requests } = await cold(server, "c", { sample: samples[i].name, end: 40 });
    assert.equal(bases, samples[i].records[0][1].slice(0, 40));
    assert.ok(requests <= 6, `${requests}`);
  }
  await using archive = await open(`${server.url}/a`);
  assert.deepEqual(
    (await Array.fromAsync(archive.samples({ offset: 2000 }))).map(({ name }) => name),
    samples.slice(2000).map(({ name }) => name),
  );
  await assertSample(archive, samples[3000], random);
});

test("1,000 concurrent reads are right within the bounds, and one's abort fails no other", async () => {
  const random = new Random(5);
  const samples = species(random, 1_000_000, 5);
  await using server = await rangeServer({ a: await packed(samples, { frameSize: 4096 }) }, {
    delay: 2,
  });
  await using archive = await open(`${server.url}/a`, { cacheSize: 100_000 });
  const controller = new AbortController();
  // Those that the tail can answer are over before the abort.
  let aborted = 0;
  const reads = Array.from({ length: 1000 }, async (_, i) => {
    const { name: sample, records } = random.pick(samples);
    const [contig, bases] = random.pick(records);
    const start = random.int(bases.length);
    const read = archive.sequence(contig, {
      sample,
      start,
      end: start + 1000,
      signal: i % 3 ? undefined : controller.signal,
    });
    if (i % 3) assert.equal(await read, bases.slice(start, start + 1000));
    else await read.catch((error) => (assert.match(error.message, /left/), aborted++));
  });
  setTimeout(() => controller.abort(new Error("left")));
  await Promise.all(reads);
  assert.ok(server.mostAtOnce <= 32 && aborted > 200, `${server.mostAtOnce} ${aborted}`);
});

test("an archive that is replaced while it is open is reported", async () => {
  const [a, b] = await Promise.all(
    [6, 7].map((seed) =>
      packed({ name: "s", data: formatFasta([["c", new Random(seed).bases(1 << 20)]]) })
    ),
  );
  await using server = await rangeServer({ a });
  await using archive = await open(`${server.url}/a`);
  server.files.a = b;
  await failure(archive.sequence("c", { end: 10 }), "changed");
});
