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
import { alignment, lineage, proteomes, sampleOf, strains } from "../support/collections.ts";
import { awkwardFasta, formatFasta, parseFasta, species } from "../support/fasta.ts";
import { FUZZ_ROUNDS, Random } from "../support/random.ts";
import { rangeServer } from "../support/range_server.ts";
import { assertBytes, failure } from "../support/storage.ts";

const awkward = awkwardFasta(new Random(11), 150);
const SAMPLES = [
  sampleOf("strains", strains(new Random(2), 300, 4)),
  ...species(new Random(1), 2000, 2),
  { name: "odd", data: awkward, records: parseFasta(awkward) },
  ...lineage(new Random(3), 900, 6, "chain"),
  sampleOf("aligned", alignment(new Random(4), 200, 6)),
  ...proteomes(new Random(5), 2, 2),
];
const store = memory(await packed(SAMPLES.slice(0, 3), { frameSize: 1600, digests: true }));
await append(store, SAMPLES.slice(3), { frameSize: 1600 });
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

test("the archives under test have blocks of every kind", async () => {
  const blocks = await blocksOf(ARCHIVES[0]);
  assert.deepEqual(new Set(blocks.map(({ depth }) => depth)), new Set([0, 1, 2]));
  for (const kind of ["chain", "gaps", "wide"]) {
    assert.ok(blocks.some(({ block }) => block[kind] && block.edits), kind);
  }
  // The first block has nothing but itself to copy from.
  assert.ok(blocks[0].block.edits);
});

for (const decoder of ["native zstd", "fzstd"]) {
  test(`3,000 flips and cuts give right bytes or an error, under ${decoder}`, async () => {
    const portable = await loadPortableDecompress();
    let noticed = 0;
    for (let seed = 0; seed < 3000 * FUZZ_ROUNDS; seed++) {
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
    assert.ok(noticed > 2400 * FUZZ_ROUNDS, `${noticed}`);
  });
}

test("flips and cuts give right bytes or an error over HTTP too", async () => {
  // The last sample keeps the others out of the tail that comes with the first request.
  const padded = memory(ARCHIVES[0]), { length } = ARCHIVES[0];
  await append(padded, { name: "padding", data: new Random(0).bytes(200_000) });
  await using server = await rangeServer();
  let noticed = 0;
  for (let seed = 0; seed < 60 * FUZZ_ROUNDS; seed++) {
    const random = new Random(seed), front = random.mutate(padded.bytes.subarray(0, length));
    server.files.a = Buffer.concat([front, padded.bytes.subarray(length)]);
    const cacheSize = random.pick([0, 1 << 20]);
    const archive = await orError(() => open(`${server.url}/a`, { threads: 1, cacheSize }));
    if ((archive && await readAll(archive, random, true))?.length !== 0) noticed++;
    await archive?.close();
  }
  assert.ok(noticed > 40 * FUZZ_ROUNDS, `${noticed}`);
});

test("damage to a frame's header inside a run takes no unrelated sample with it", async () => {
  // Two lineages take turns, so each block of one lies between blocks of the other.
  const [ours, theirs] = ["a", "b"].map((name, i) => lineage(new Random(i), 500, 8, name));
  const bytes = await packed(ours.flatMap((sample, i) => [sample, theirs[i]]));
  assert.ok((await blocksOf(bytes)).at(-2).block.chain);
  // Each sample is a block and a manifest, after the signature.
  const victims = framesOf(bytes).slice(1, 29).filter((_, i) => i % 4 >= 2);
  const starts = framesOf(bytes).map(({ offset }) => offset), failures = [];
  for (const { offset, bytes: frame, contentSize } of victims) {
    const header = contentSize > 0 ? 9 : 8, changes = [];
    for (let at = 0; at < header; at++) {
      changes.push([at, [0]], [at, [255]]);
      for (let bit = 0; bit < 8; bit++) changes.push([at, [frame[at] ^ 1 << bit]]);
    }
    // These sizes swallow the next frames exactly, and leave no break to show for it.
    for (const end of starts.filter((start) => start > offset + frame.length).slice(0, 3)) {
      for (const size of [end - offset - 8, end - offset]) {
        const field = contentSize > 0 ? (size - 5) * 8 + 1 : size;
        changes.push([contentSize > 0 ? 6 : 4, [field & 255, field >> 8, 0]]);
      }
    }
    for (const [at, values] of changes) {
      const copy = bytes.slice();
      copy.set(values, offset + at);
      await using archive = await open(memory(copy), { threads: 1 });
      const read = await orError(() => joined(archive.bytes(ours.at(-1).name)));
      if (read) assertBytes(read, ours.at(-1).data);
      else failures.push(`${contentSize > 0 ? "block" : "page"} ${offset}+${at}: ${values}`);
    }
  }
  assert.deepEqual(failures, []);
});

test("damage that every zstd checksum has missed gives no crash and no wrong file", async () => {
  const decompress = await loadDecompress();
  for (let seed = 0; seed < 2000 * FUZZ_ROUNDS; seed++) {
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
