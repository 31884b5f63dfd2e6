import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { test } from "node:test";
import { memory } from "../../adapters/memory.ts";
import { append, GenoseekError, open } from "../../mod.ts";
import { createArchive } from "../../src/read/archive.ts";
import { HealingFrames } from "../../src/read/healing_frames.ts";
import { NativeReader } from "../../src/read/native_reader.ts";
import { readRoot } from "../../src/read/find_root.ts";
import { crc32, portableCrc32 } from "../../src/runtime/crc32.ts";
import { loadDecompress } from "../../src/zstd/engine.ts";
import { loadPortableDecompress } from "../../src/zstd/portable.ts";
import { blocksOf, framesOf, joined, local, packed } from "../support/archive.ts";
import { awkwardFasta, formatFasta, parseFasta, species } from "../support/fasta.ts";
import { FUZZ_ROUNDS, Random } from "../support/random.ts";
import { assertBytes, failure } from "../support/storage.ts";

const awkward = awkwardFasta(new Random(11), 150);
const SAMPLES = [...species(new Random(1), 3000, 3), {
  name: "odd",
  data: awkward,
  records: parseFasta(awkward),
}];
const store = memory(await packed(SAMPLES.slice(0, 2), { frameSize: 1600, digests: true }));
await append(store, SAMPLES.slice(2), { frameSize: 1600 });
const ARCHIVES = [store.bytes, await packed(SAMPLES, { codec: "text", frameSize: 1600 })];

/** Undefined if `action` fails as genoseek may. Any other error fails the test. */
async function orError(action) {
  try {
    return await action();
  } catch (error) {
    if (!(error instanceof GenoseekError)) throw error;
  }
}

async function openWith(bytes, decompress, store = memory) {
  const object = await store(bytes).open(bytes.length);
  const frames = new HealingFrames(object, decompress, 1 << 20);
  const root = await readRoot(frames, object.tail);
  return root && createArchive(new NativeReader(frames, root, 1), object, object.close);
}

/** Reads all there is, and returns the samples that failed. With `exact`, what is read must be right. */
async function readAll(archive, random, exact) {
  const failed = [];
  for (const { name, data, records } of SAMPLES) {
    const index = random.int(records.length), start = random.int(records[index][1].length);
    const bases = await orError(() =>
      archive.sequence(records[index][0], { sample: name, start, end: start + 200 })
    );
    const bytes = await orError(() => joined(archive.bytes(name)));
    if (exact && bases !== undefined) {
      assert.equal(bases, records[index][1].slice(start, start + 200));
    }
    if (exact && bytes) assertBytes(bytes, data);
    if (!bytes) failed.push(name);
  }
  return failed;
}

test("the archives under test have blocks of every depth", async () => {
  assert.deepEqual(
    new Set((await blocksOf(ARCHIVES[0])).map(({ depth }) => depth)),
    new Set([0, 1, 2]),
  );
});

for (const decoder of ["native zstd", "fzstd"]) {
  test(`10,000 flips and cuts give right bytes or an error, under ${decoder}`, async () => {
    const portable = await loadPortableDecompress();
    let noticed = 0;
    for (let seed = 0; seed < 10_000 * FUZZ_ROUNDS; seed++) {
      const random = new Random(seed);
      const bytes = random.mutate(random.pick(ARCHIVES));
      const store = random.pick([memory, local]);
      const archive = await orError(() =>
        decoder === "fzstd" ? openWith(bytes, portable, store) : open(store(bytes), { threads: 1 })
      );
      const failed = archive && await readAll(archive, random, true);
      if (failed?.length !== 0) noticed++;
      if (failed && seed % 8 === 0 && bytes.length === ARCHIVES[0].length) {
        const blamed = new Set((await archive.verify()).flatMap(({ samples }) => samples));
        assert.deepEqual([...blamed].sort(), failed.sort(), `seed ${seed}`);
      }
      await archive?.close();
    }
    assert.ok(noticed > 8000 * FUZZ_ROUNDS, `${noticed}`);
  });
}

test("damage that every zstd checksum has missed gives no crash and no wrong file", async () => {
  const decompress = await loadDecompress();
  for (let seed = 0; seed < 4000 * FUZZ_ROUNDS; seed++) {
    const random = new Random(seed);
    const bytes = ARCHIVES[Number(random.chance(0.2))];
    const victim = random.pick(framesOf(bytes).slice(1));
    const inner = victim.contentSize > 0 ? victim.bytes : victim.bytes.subarray(8);
    if (inner[0] !== 0x28) continue;
    // Changing what a frame decodes to is the same as changing it and repairing all that covers it.
    let content = decompress(inner, 1 << 20);
    for (let count = 1 + random.int(3); count > 0 && content.length > 0; count--) {
      const front = random.chance(0.5) ? 100 : content.length;
      content = Buffer.concat([random.mutate(content.subarray(0, front)), content.subarray(front)]);
    }
    const lying = (frame, limit) =>
      Buffer.compare(frame, inner) ? decompress(frame, limit) : Uint8Array.from(content);
    const archive = await orError(() => openWith(bytes, lying, random.pick([memory, local])));
    if (!archive) continue;
    await readAll(archive, random, false);
    await orError(() => archive.verify());
    if (victim.contentSize === 0 || bytes !== ARCHIVES[0]) continue;
    for (const { name, data } of SAMPLES) {
      const read = await orError(() => joined(archive.bytes(name)));
      if (read) assertBytes(read, data);
    }
  }
});

test("verify notices a flip in any byte that means something", async () => {
  const bytes = ARCHIVES[0];
  const missed = [];
  for (let at = 0; at < bytes.length; at++) {
    const copy = bytes.slice();
    copy[at] ^= 1;
    const damage = await orError(async () => (await open(memory(copy), { threads: 1 })).verify());
    if (damage?.length === 0) missed.push(at);
  }
  // A zstd frame has a few bits that change nothing, such as the padding of a bit stream.
  assert.ok(missed.length < 5, `${missed}`);
});

test("two frames of one length that change places are noticed", async () => {
  const bases = new Random(2).bases(8000);
  const samples = ["a", "b"].map((name) => ({ name, data: formatFasta([[name, bases]], 99) }));
  const bytes = await packed(samples, { frameSize: 1000 });
  const [one, other] = framesOf(bytes).slice(3, 5).map((frame) => ({
    ...frame,
    bytes: frame.bytes.slice(),
  }));
  assert.equal(one.bytes.length, other.bytes.length);
  bytes.set(one.bytes, other.offset);
  bytes.set(other.bytes, one.offset);
  await using archive = await open(memory(bytes));
  for (const name of ["a", "b"]) {
    await failure(archive.sequence(name, { sample: name, start: 2100, end: 2200 }), "corrupt");
  }
});

test("a cut-off or concatenated archive is never taken for a sound one", async () => {
  const [, text] = ARCHIVES;
  for (const { offset } of framesOf(text)) {
    await failure(open(memory(text.subarray(0, offset))), "corrupt", /cut off/);
  }
  await failure(open(memory(Buffer.concat([text, text]))), "corrupt", /merge/);
  await failure(open(memory(SAMPLES[0].data)), "corrupt", /not a genoseek/);
});

test("the portable CRC is the runtime's", () => {
  for (const length of [0, 1, 1000]) {
    const bytes = new Random(length).bytes(length);
    assert.equal(portableCrc32(bytes), crc32(bytes));
  }
});
