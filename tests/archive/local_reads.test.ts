import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { join } from "node:path";
import { test } from "node:test";
import { setImmediate } from "node:timers";
import { file } from "../../adapters/file.ts";
import { open, pack } from "../../mod.ts";
import { joined, packed } from "../support/archive.ts";
import { formatFasta } from "../support/fasta.ts";
import { Random } from "../support/random.ts";
import { assertBytes, temporaryFolder } from "../support/storage.ts";

test("a reused buffer keeps its bytes while other reads and packs run", async () => {
  using folder = temporaryFolder();
  const [one, other] = await Promise.all([1, 2].map(async (seed) => {
    const data = formatFasta([["c", new Random(seed).bases(3 << 20)]]);
    const path = join(folder.path, `${seed}.gsk`);
    await pack({ name: "s", data }, path);
    return { data, archive: await open(path) };
  }));
  let at = 0, frameSize = 2 << 20;
  for await (const chunk of one.archive.bytes("s", { reuseBuffers: true })) {
    assertBytes(await joined(other.archive.bytes()), other.data);
    assertBytes(await joined(one.archive.bytes()), one.data);
    // Larger frames than any before make the kernels' memory grow.
    const data = Buffer.alloc(frameSize, other.data);
    await packed({ name: "s", data }, { frameSize });
    frameSize = Math.min(2 * frameSize, 16 << 20);
    assertBytes(chunk, one.data.subarray(at, at += chunk.length));
  }
  assert.equal(at, one.data.length);
  await Promise.all([one.archive.close(), other.archive.close()]);
});

test("a reused buffer keeps its bytes once its consumer has left", async () => {
  using folder = temporaryFolder();
  const [a, b] = [1, 2].map((seed) => formatFasta([["c", new Random(seed).bases(5000)]]));
  const path = join(folder.path, "a.gsk");
  await pack([{ name: "a", data: a }], path);
  await pack([{ name: "b", data: b }], `${path}2`);
  for (let round = 0; round < 2; round++) {
    await using one = await open(path), other = await open(`${path}2`);
    const chunks = one.bytes("a", { reuseBuffers: true })[Symbol.asyncIterator]();
    const { value } = await chunks.next();
    if (round === 0) await chunks.return();
    else await one.close();
    assertBytes(await joined(other.bytes()), b);
    if (round === 0) assertBytes(await joined(one.bytes()), a);
    assertBytes(value, a);
  }
});

test("local regions that are read at once, across pauses, each get their own frame", async () => {
  using folder = temporaryFolder();
  const bases = new Random(9).bases(10_000_000), path = join(folder.path, "a.gsk");
  const starts = Array.from({ length: 200 }, (_, i) => i * 50_000);
  for (const codec of ["dna", "text"]) {
    const data = formatFasta([["c", bases]]);
    await pack([{ name: "a", data }], path + codec, { codec, frameSize: 1 << 16 });
    await using archive = await open(path + codec);
    const read = (start) => archive.sequence("c", { start, end: start + 100 });
    const expected = starts.map((start) => bases.slice(start, start + 100));
    assert.deepEqual(await Promise.all(starts.map(read)), expected);
    assert.deepEqual(await Promise.all(starts.map(read)), expected, "from the cache");
  }
});

test("many local regions read each frame about once, with no cache, and hear an abort", async () => {
  using folder = temporaryFolder();
  const random = new Random(8), bases = random.bases(100_000), path = join(folder.path, "a.gsk");
  await pack({ name: "s", data: formatFasta([["c", bases]]) }, path, { frameSize: 10_000 });
  let reads = 0;
  const counting = async (tail) => {
    const object = await file(path).open(tail);
    const counted = (read) => (...range) => (reads++, read(...range));
    const local = { ...object.local, readInto: counted(object.local.readInto) };
    return { ...object, local, read: counted(object.read) };
  };
  await using archive = await open({ ...file(path), open: counting }, { cacheSize: 0 });
  const regions = Array.from({ length: 3000 }, () => random.int(99_000))
    .map((start) => ({ contig: "c", start, end: start + 5 }));
  assert.deepEqual(
    await archive.sequences(regions),
    regions.map(({ start, end }) => bases.slice(start, end)),
  );
  assert.ok(reads > 10 && reads < 30, `${reads}`);

  const controller = new AbortController();
  setImmediate(() => controller.abort(new Error("enough")));
  await assert.rejects(archive.sequences(regions, { signal: controller.signal }), /enough/);
});
