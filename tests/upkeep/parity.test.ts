import assert from "node:assert/strict";
import { test } from "node:test";
import { memory } from "../../adapters/memory.ts";
import { annotate, append, compact, merge, open, repair } from "../../mod.ts";
import { addParity, recover } from "../../src/format/erasure.ts";
import { findStripes } from "../../src/format/parity.ts";
import { local, packed } from "../support/archive.ts";
import { species } from "../support/fasta.ts";
import { FUZZ_ROUNDS, Random } from "../support/random.ts";
import { rangeServer } from "../support/range_server.ts";
import { assertBytes, failure } from "../support/storage.ts";
import { assertHolds, assertModel, damaged, golden, modelOf, noting } from "./support.ts";

/** A file that does not compress, and so makes a large archive quickly. */
const filler = (name: string, length: number) => ({
  name,
  data: new Random(length).bytes(length).fill(0, 0, 1),
});

async function assertHeals(bytes: Uint8Array, offsets: Iterable<number>, length = 4096) {
  const whole = await modelOf(bytes);
  for (const offset of offsets) {
    const hurt = damaged(bytes, offset, length), store = memory();
    assertModel(await modelOf(local(hurt)), whole, `damage at ${offset}`);
    const { lost, otherLosses } = await repair(memory(hurt), store);
    assert.deepEqual([lost, otherLosses], [[], []]);
    assertBytes(store.bytes!, bytes);
  }
}

/** Places for a run of damage: at each edge of each parity frame, at both ends, and at random. */
function placesIn(bytes: Uint8Array, random: Random, count: number): number[] {
  const edges = new Set(
    findStripes(bytes, 0).flatMap(({ frameStart, frameEnd }) => [frameStart, frameEnd]),
  );
  return [
    0,
    bytes.length - 4096,
    ...[...edges].map((edge) => edge - 1 - random.int(4095)),
    ...Array.from({ length: count * FUZZ_ROUNDS }, () => random.int(bytes.length)),
  ];
}

test("the erasure code recovers any shards, up to as many as it has left", () => {
  const random = new Random(1);
  for (const [count, rows] of [[1, 3], [5, 3], [200, 56], [128, 128]]) {
    const data = Array.from({ length: count }, () => random.bytes(16));
    const parity = Array.from({ length: rows }, () => new Uint8Array(16));
    parity.forEach((shard, row) => addParity(shard, data, row));
    const shards: (Uint8Array | undefined)[] = [...data, ...parity];
    while (shards.filter(Boolean).length > count) shards[random.int(shards.length)] = undefined;
    assert.deepEqual(recover(shards.slice(0, count), shards.slice(count)), data);
    shards[shards.findIndex(Boolean)] = undefined;
    assert.equal(recover(shards.slice(0, count), shards.slice(count)), undefined);
  }
});

test("with 2% of parity, 1 MB is at most 3% larger and survives any run of 4 KiB", async () => {
  const random = new Random(2);
  const samples = [...species(random, 60_000, 5), filler("f", 1_000_000)];
  const [plain, bytes] = [await packed(samples), await packed(samples, { parity: 2 })];
  assert.ok(plain.length >= 1e6 && plain.length < 1.05e6, `${plain.length}`);
  assert.ok(bytes.length <= plain.length * 1.03, `${bytes.length}`);
  await assertHeals(bytes, [...placesIn(bytes, random, 3), 15_000, 16_500]);
});

test("a small archive survives it too, at every place", async () => {
  const bytes = await packed(species(new Random(3), 20_000, 4), { parity: 1 });
  await assertHeals(bytes, [...bytes.keys()].filter((offset) => offset % 613 === 0));
});

test("append, annotate and merge keep the parity up, over several stripes", async () => {
  const random = new Random(4), samples = species(random, 20_000, 4);
  const store = memory(await packed([samples[0], filler("f", 4_300_000)], { parity: 2 }));
  await append(store, samples[1]);
  await merge([store, memory(await packed(samples[2], { parity: 2 }))], store, { force: true });
  await append(store, samples[3]);
  await annotate(store, { s1: { year: "2012" } });
  assert.equal(findStripes(store.bytes!, 0).length, 2 * 4);
  await assertHeals(store.bytes!, placesIn(store.bytes!, random, 0).filter((_, i) => i % 2));
});

test("a read says that it healed, over a network too, and verify reports it", async () => {
  const samples = species(new Random(5), 50_000, 3);
  const bytes = await packed(samples, { parity: 2 });
  const hurt = damaged(damaged(bytes, 3000, 4), bytes.length - 20, 4);
  await using server = await rangeServer({ a: hurt });
  const { notes, onNote } = noting();
  await using archive = await open(`${server.url}/a`, { onNote });
  const reads = samples[2].records.map(([, bases], contig) =>
    archive.sequence(contig, { sample: "s2" }).then((read) => assert.ok(read === bases))
  );
  await Promise.all(reads);
  await using fresh = await open(memory(hurt));
  const damage = await fresh.verify();
  assert.deepEqual(
    damage.map(({ offset, length, samples, healed }) => [offset, length, samples, healed]),
    [
      [3000, 4, [], true],
      [bytes.length - 20, 4, [], true],
    ],
  );
  assert.match(notes.join(), /damaged at byte 3000 .* healed from its parity/);

  const merged = memory();
  await merge([memory(hurt)], merged);
  await assertHolds(merged, await modelOf(bytes));
});

test("an append does not make damage final, and refuses what parity cannot heal", async () => {
  const samples = species(new Random(6), 100_000, 3);
  const bytes = await packed(samples.slice(0, 2), { parity: 2 });
  const store = memory(damaged(bytes, 5000, 100));
  await append(store, filler("f", 100), { codec: "text" });
  assertBytes((await modelOf(store)).get("s0")!.data, samples[0].data);

  const ruined = damaged(bytes, 100, 20_000);
  await failure(modelOf(ruined), "corrupt", /damaged/);
  await failure(annotate(memory(ruined), { s0: { a: "b" } }), "corrupt", /beyond what its parity/);
});

test("parity makes up for a lost last byte, and can be added to and taken from an archive", async () => {
  const store = memory(golden("collection.gsk")), sound = memory();
  await append(store, filler("f", 100), { parity: 5 });
  await assertHeals(store.bytes!, [200]);
  await repair(memory(store.bytes!.subarray(0, -30)), sound);
  assertBytes(sound.bytes!, store.bytes!);
  await compact(store);
  await assertHeals(store.bytes!, [200]);
  await compact(store, { parity: 0 });
  assert.deepEqual(findStripes(store.bytes!, 0), []);

  const large = memory(await packed(filler("f", 4_400_000))), { notes, onNote } = noting();
  await append(large, filler("g", 100), { parity: 2, onNote });
  assert.match(notes.join(), /\d{6} bytes of memory have no parity/);
  await failure(compact(large, { parity: 101 }), "invalid-argument", /parity/);
});
