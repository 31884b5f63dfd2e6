import assert from "node:assert/strict";
import { test } from "node:test";
import { memory } from "../../adapters/memory.ts";
import { concat, viewOf } from "../../src/base/bytes.ts";
import { GenoseekError } from "../../src/base/errors.ts";
import { skippableFrame } from "../../src/zstd/frame.ts";
import { openSeekable } from "../../src/seekable/mod.ts";
import type { Store } from "../../src/storage/store.ts";
import { Random } from "../support/random.ts";
import { rangeServer } from "../support/range_server.ts";
import {
  counting,
  fixture,
  flipped,
  join,
  md5,
  openBytes,
  plainFrame,
  REFERENCE_MD5,
  seekable,
  text,
  unzstd,
} from "./support.ts";

const corrupt = { code: "corrupt" };
const reference = fixture("reference-library.fa.zst");

async function checkReads(bytes: Uint8Array, content: Uint8Array, seed = 0) {
  const random = new Random(seed);
  await using file = await openBytes(bytes, { cacheSize: random.pick([0, 1 << 20]) });
  const check = async () => {
    const offset = random.int(content.length + 1);
    const length = random.int(random.pick([2, 300, 60_000]));
    const range = random.chance(0.5)
      ? file.read(offset, length)
      : join(file.stream({ offset, length }));
    assert.equal(md5(await range), md5(content.subarray(offset, offset + length)));
  };
  await check();
  await Promise.all(Array.from({ length: 20 }, check));
  assert.equal(await file.size(), content.length);
  await Promise.all(Array.from({ length: 20 }, check));
  assert.equal(md5(await join(file.stream())), md5(content));
}

/** A store whose reads and streams report the bytes that they hand over. */
function watched(bytes: Uint8Array, onBytes: (length: number) => unknown): Store {
  const store = memory(bytes);
  return {
    ...store,
    async open() {
      const object = await store.open(9);
      return {
        ...object,
        async read(offset, length) {
          await onBytes(length);
          return object.read(offset, length);
        },
        async *stream(offset, length) {
          for (let at = 0; at < length; at += 1000) {
            await onBytes(Math.min(1000, length - at));
            yield object.read(offset + at, Math.min(1000, length - at));
          }
        },
      };
    },
  };
}

test("the reference library's file reads at random offsets", async () => {
  const content = await unzstd(reference);
  assert.equal(md5(content), REFERENCE_MD5);
  await checkReads(reference, content);
});

test("any mix of seekable, plain and skippable pieces reads as their joined content", async () => {
  for (let seed = 0; seed < 30; seed++) {
    const random = new Random(seed);
    const pieces = [];
    const contents = [];
    for (let count = 1 + random.int(5); count > 0; count--) {
      const content = text(random.int(1000), random.int(random.pick([2, 3000])));
      if (random.chance(0.3)) pieces.push(skippableFrame(0x184d2a50, random.bytes(random.int(9))));
      pieces.push(
        random.chance(0.5)
          ? await seekable(content, { frameSize: 30 + random.int(500) })
          : plainFrame(content, { sized: random.chance(0.5), checksum: random.chance(0.5) }),
      );
      contents.push(content);
    }
    await checkReads(concat(pieces), concat(contents), seed);
  }
});

test("a seek table stored inside a frame's content is not taken for the file's own", async () => {
  const inner = await seekable(new Random(1).bytes(5000), { frameSize: 1000 });
  const outer = concat([Uint8Array.of(0x28, 0xb5, 0x2f, 0xfd, 0, 0x38, 0, 0, 0), inner]);
  viewOf(outer).setUint16(6, inner.length << 3 | 1, true);
  await checkReads(outer, inner);
});

test("the checksums of both tables in a joined file are tested", async () => {
  const damaged = flipped(reference, -10);
  for (const [bytes, bad] of [[[damaged, reference], 199_000], [[reference, damaged], 399_000]]) {
    await using file = await openBytes(concat(bytes as Uint8Array[]));
    await assert.rejects(file.read(bad as number, 1), corrupt);
    assert.equal((await file.read(100, 50)).length, 50);
  }
});

test("a wrong size in the seek table does not shift later reads", async () => {
  const ours = await seekable(text(1, 20_000), { frameSize: 1000 });
  for (const bytes of [flipped(ours, -9 - 8 * 17 + 4), flipped(reference, -9 - 12 * 12 + 4)]) {
    await using file = await openBytes(bytes);
    await assert.rejects(file.read(19_000 * (bytes.length > 60_000 ? 10 : 1), 10), corrupt);
    await assert.rejects(file.size(), corrupt);
  }
});

test("a file with no table is scanned only as far as needed, and only once", async () => {
  const contents = Array.from({ length: 100 }, (_, seed) => text(seed, 5000));
  const bytes = concat(contents.map((content) => plainFrame(content, { sized: false })));
  let fetched = 0;
  await using file = await openSeekable(watched(bytes, (length) => fetched += length));
  assert.deepEqual(await file.read(10, 20), contents[0].slice(10, 30));
  assert.ok(fetched < bytes.length / 20);
  await Promise.all(contents.map((_, at) => file.read((99 - at) * 5000, 1)));
  assert.ok(fetched < bytes.length * 2.1);
  fetched = 0;
  assert.deepEqual(await file.readFrame(70), contents[70]);
  assert.ok(fetched < bytes.length / 50);
});

test("frames are listed with their places, with or without a table", async () => {
  const [a, b] = [plainFrame(text(1, 100)), plainFrame(text(2, 50), { sized: false })];
  const gap = skippableFrame(0x184d2a50, new Uint8Array(4));
  await using file = await openBytes(concat([gap, a, gap, b]));
  assert.deepEqual(await Array.fromAsync(file.frames()), [
    { index: 0, offset: 0, length: 100, storedOffset: 12, storedLength: a.length },
    { index: 1, offset: 100, length: 50, storedOffset: 24 + a.length, storedLength: b.length },
  ]);
});

test("a huge single frame is read without going to its end", async () => {
  const content = counting(40 << 20);
  const frame = plainFrame(content);
  let fetched = 0;
  await using file = await openSeekable(watched(frame, (length) => fetched += length));
  assert.deepEqual(await file.read(500_000, 100), content.slice(500_000, 500_100));
  assert.ok(fetched < frame.length / 10);
  await using whole = await openBytes(frame);
  assert.deepEqual(await whole.read(content.length - 200, 999), content.slice(-200));
  await using damaged = await openBytes(flipped(frame, -1));
  await assert.rejects(damaged.read(content.length - 200, 200), corrupt);
});

test("a frame of up to 32 MiB releases nothing before its checksum", async () => {
  await using file = await openBytes(flipped(plainFrame(counting(12 << 20)), -1));
  await assert.rejects(file.read(0, 1), corrupt);
});

test("a small read over HTTP fetches little", async () => {
  const content = new Random(1).bytes(2 << 20);
  await using server = await rangeServer({ f: await seekable(content, { frameSize: 1 << 16 }) });
  await using file = await openSeekable(`${server.url}/f`);
  assert.deepEqual(await file.read(1_000_000, 1000), content.slice(1_000_000, 1_001_000));
  assert.equal(server.requests, 2);
  assert.ok(server.bytes < 200_000);
});

test("changing what a read returned does not change the cache", async () => {
  await using file = await openBytes(await seekable(text(1, 200), { frameSize: 100 }));
  (await file.readFrame(0)).fill(0);
  assert.deepEqual(await file.readFrame(0), text(1, 100));
});

test("an abort fails only its caller, and a failure is not remembered", async () => {
  const content = text(1, 9000);
  for (const bytes of [await seekable(content), plainFrame(content)]) {
    let onBytes = () => {};
    await using file = await openSeekable(watched(bytes, () => onBytes()));
    onBytes = () => {
      throw new GenoseekError("io", "the network is down");
    };
    await assert.rejects(file.read(0, 10), { code: "io" });
    const controller = new AbortController();
    onBytes = () => controller.abort("stop");
    const results = await Promise.allSettled([file.read(0, 10, controller), file.read(5, 10)]);
    assert.deepEqual(results, [
      { status: "rejected", reason: "stop" },
      { status: "fulfilled", value: content.slice(5, 15) },
    ]);
  }
});

test("bad ranges, other files and use after closing are refused", async () => {
  const invalid = { code: "invalid-argument" };
  for (const bytes of [await seekable(text(1, 100)), plainFrame(text(1, 100))]) {
    const file = await openBytes(bytes);
    for (const [offset, length] of [[101, 0], [101, 1], [-1, 1], [0, 0.5], [NaN, 1]]) {
      await assert.rejects(file.read(offset, length), invalid);
    }
    assert.equal((await file.read(100, 5)).length, 0);
    await file.close();
    await assert.rejects(file.read(0, 1), invalid);
  }
  for (const length of [0, 100]) await assert.rejects(openBytes(text(1, length)), corrupt);
});
