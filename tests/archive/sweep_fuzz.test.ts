// Whatever a sweep declines is decoded another way, so a broken one would pass the other tests.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { test } from "node:test";
import { setImmediate } from "node:timers";
import { open } from "../../mod.ts";
import { openNative } from "../../src/read/open_native.ts";
import { maxContent, readBlock } from "../../src/codecs/dna/block.ts";
import { decodeText, literalsOf } from "../../src/codecs/dna/decode.ts";
import { checkOf } from "../../src/format/fields.ts";
import { frameOf, openFrame } from "../../src/format/frame.ts";
import { InPlaceDecoder, OVERRUN } from "../../src/codecs/dna/in_place.ts";
import { corrupt, hasCode } from "../../src/base/errors.ts";
import { loadDecompress } from "../../src/zstd/engine.ts";
import { blocksOf, framesOf, joined, local, packed } from "../support/archive.ts";
import { awkwardFasta, formatFasta } from "../support/fasta.ts";
import { FUZZ_ROUNDS, Random } from "../support/random.ts";
import { assertBytes, failure } from "../support/storage.ts";

/** What a sweep of the archive's first sample yields. */
async function swept(bytes, start, end) {
  const reader = await openNative(await local(bytes).open(bytes.length), { cacheSize: 1 << 20 });
  const { value: sample } = await reader.rows(0).next();
  return joined(reader.sweeper.bytes(await reader.manifest(sample), start, end, false));
}

test("a sweep gives every range of a sound sample by itself", async () => {
  for (let seed = 0; seed < 300 * FUZZ_ROUNDS; seed++) {
    const random = new Random(seed), data = awkwardFasta(random, random.pick([400, 4000]));
    const frameSize = random.pick([5, 64, 1000, 1 << 18]), level = random.pick([3, 5]);
    const bytes = await packed({ name: "s", data }, { frameSize, level });
    const start = random.int(data.length), end = start + 1 + random.int(data.length - start);
    assertBytes(await swept(bytes, 0, data.length), data);
    assertBytes(await swept(bytes, start, end), data.subarray(start, end));
  }
});

test("a sweep crosses batches, pages of headers and pages of blocks", async () => {
  const random = new Random(1);
  const data = formatFasta(Array.from({ length: 20_000 }, (_, i) => [
    `c${i} ${"x".repeat(i === 9000 ? 200_000 : random.int(40))}`,
    random.bases(random.int(150), i < 10_000 ? "ACGT" : "AAAAACGT"),
  ]));
  for (const frameSize of [100, 50_000, 1 << 18, 1 << 20]) {
    const bytes = await packed({ name: "s", data }, { frameSize });
    assertBytes(await swept(bytes, 0, data.length), data);
    assertBytes(await swept(bytes, 700_001, 1_900_000), data.subarray(700_001, 1_900_000));
  }
});

test("a local read goes on past what a sweep leaves, and stops at damage", async () => {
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
  const read = async () => {
    for await (const chunk of damaged.bytes("b")) {
      assertBytes(chunk, b.subarray(at, at += chunk.length));
    }
  };
  await failure(read(), "corrupt", new RegExp(`frame at byte ${offset}:`));
  assert.ok(at > 0);
  assert.deepEqual((await damaged.verify()).map((damage) => damage.offset), [offset]);
});

test("a sweep gives timers their turn, and passes on an error that is thrown into it", async () => {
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

test("decoding in place accepts no damaged block that the other decoder refuses", async () => {
  const decompress = await loadDecompress();
  const decoder = new InPlaceDecoder(0, 0), { room } = decoder;
  let refused = 0;
  for (let seed = 0; seed < 400 * FUZZ_ROUNDS; seed++) {
    const random = new Random(seed);
    const alphabet = random.pick(["ACGT", "ACGU", "AAAAAAAAAAACGT", "ACGTacgtN", "MKLVWHP"]);
    const bases = random.bases(1 + random.int(3000), alphabet), header = Buffer.from(">c\n");
    const data = formatFasta([["c", bases]], 1 + random.int(90), random.pick(["\n", "\r\n"]));
    const [sound] = await blocksOf(await packed({ name: "s", data }));
    const content = Uint8Array.from(decompress(sound.bytes, 1 << 20));

    for (let round = 0; round < 20; round++) {
      let frame = sound.bytes;
      if (round % 2 === 1) frame = random.mutate(frame);
      else if (round > 0) {
        // With a checksum that matches, so that only the block's own checks are left.
        const front = random.pick([16, 60, content.length]);
        const hurt = [random.mutate(content.subarray(0, front)), content.subarray(front)];
        frame = frameOf(Buffer.concat(hurt), 3, random.pick([-9, 9]), (n) => new Uint8Array(n));
      }
      const ref = {
        offset: 0,
        size: frame.length,
        check: checkOf(round % 2 ? sound.bytes : frame),
      };
      const row = { ref, size: data.length, bases: bases.length, headerBytes: header.length };
      const headers = frame.length, out = headers + header.length + 1;
      const beyond = out + data.length + header.length + OVERRUN;
      room.fill(7, beyond, beyond + 4096).set(Buffer.concat([frame, header]));
      const text = orRefused(() =>
        decoder.decode(decompress, row, 0, headers, out) && room.slice(out, out + data.length)
      );
      assert.ok(room.subarray(beyond, beyond + 4096).every((byte) => byte === 7), `seed ${seed}`);
      assert.ok(text || round > 0, `seed ${seed}`);
      if (!text) {
        refused++;
        continue;
      }
      assertBytes(text, data);
      const block = readBlock(openFrame(decompress, frame, ref.check, maxContent(row.size)), 0);
      decodeText(block, literalsOf(block), header, text.fill(0));
      assertBytes(text, data);
    }
  }
  assert.ok(refused > 5000 * FUZZ_ROUNDS, `${refused}`);
});

function orRefused(action) {
  try {
    return action();
  } catch (error) {
    if (!hasCode(error, "corrupt")) throw error;
  }
}
