import assert from "node:assert/strict";
import { test } from "node:test";
import { setImmediate } from "node:timers";
import { open } from "../../mod.ts";
import { corrupt } from "../../src/base/errors.ts";
import { blocksOf, framesOf, joined, local, packed } from "../support/archive.ts";
import { awkwardFasta, formatFasta } from "../support/fasta.ts";
import { FUZZ_ROUNDS, Random } from "../support/random.ts";
import { assertBytes, failure } from "../support/storage.ts";

async function read(bytes, start, end) {
  await using archive = await open(local(bytes));
  return await joined(archive.bytes("s", { offset: start, length: end - start }));
}

test("a local file gives any range of a sample", async () => {
  for (let seed = 0; seed < 300 * FUZZ_ROUNDS; seed++) {
    const random = new Random(seed), data = awkwardFasta(random, random.pick([400, 4000]));
    const frameSize = random.pick([5, 64, 1000, 1 << 18]), level = random.pick([3, 5]);
    const bytes = await packed({ name: "s", data }, { frameSize, level });
    const start = random.int(data.length), end = start + 1 + random.int(data.length - start);
    assertBytes(await read(bytes, 0, data.length), data);
    assertBytes(await read(bytes, start, end), data.subarray(start, end));
  }
});

test("a read crosses groups of blocks, pages of headers and pages of blocks", async () => {
  const random = new Random(1);
  const data = formatFasta(Array.from({ length: 20_000 }, (_, i) => [
    `c${i} ${"x".repeat(i === 9000 ? 200_000 : random.int(40))}`,
    random.bases(random.int(150), i < 10_000 ? "ACGT" : "AAAAACGT"),
  ]));
  for (const frameSize of [100, 50_000, 1 << 18, 1 << 20]) {
    const bytes = await packed({ name: "s", data }, { frameSize });
    assertBytes(await read(bytes, 0, data.length), data);
    assertBytes(await read(bytes, 700_001, 1_900_000), data.subarray(700_001, 1_900_000));
  }
});

test("a local read gives what comes before damage, and names the frame", async () => {
  const random = new Random(2), [shared, own] = [random.bases(9000), random.bases(1_400_000)];
  const a = formatFasta([["c", shared]]), b = formatFasta([["c", own + shared + "ACGT"]]);
  const bytes = await packed([{ name: "a", data: a }, { name: "b", data: b }], { frameSize: 4000 });
  assert.ok((await blocksOf(bytes)).some(({ depth }) => depth > 0));
  await using sound = await open(local(bytes));
  assertBytes(await joined(sound.bytes("b")), b);
  const sizes = [];
  assert.deepEqual(await sound.verify({ onProgress: ({ size }) => sizes.push(size) }), []);
  assert.equal(sizes.at(-1), a.length + b.length);

  const { offset } = framesOf(bytes)[340];
  bytes[offset + 100] ^= 1;
  await using damaged = await open(local(bytes));
  let at = 0;
  const readAll = async () => {
    for await (const chunk of damaged.bytes("b")) {
      assertBytes(chunk, b.subarray(at, at += chunk.length));
    }
  };
  await failure(readAll(), "corrupt", new RegExp(`frame at byte ${offset}:`));
  assert.ok(at > 0);
  assert.deepEqual((await damaged.verify()).map((damage) => damage.offset), [offset]);
});

test("a local read gives timers their turn, and passes on an error that is thrown into it", async () => {
  const data = formatFasta([["c", new Random(3).bases(1_200_000)]]);
  await using archive = await open(local(await packed({ name: "s", data })));
  let hadTurn = false;
  setImmediate(() => hadTurn = true);
  for (let round = 0; !hadTurn && round < 10_000; round++) await joined(archive.bytes());
  assert.ok(hadTurn);

  const chunks = archive.bytes()[Symbol.asyncIterator]();
  await chunks.next();
  await failure(chunks.throw(corrupt("the consumer's own")), "corrupt", /own/);
});
