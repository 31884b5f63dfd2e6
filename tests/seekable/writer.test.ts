import assert from "node:assert/strict";
import { test } from "node:test";
import { memory } from "../../adapters/memory.ts";
import { concat } from "../../src/base/bytes.ts";
import { END_FRAME, writeSeekable } from "../../src/seekable/mod.ts";
import { Random } from "../support/random.ts";
import { fixture, flipped, flow, md5, openBytes, seekable, text, unzstd } from "./support.ts";

test("the output does not depend on the data's shape or chunks", async () => {
  const content = text(1, 50_000);
  const options = { frameSize: 4096 };
  const expected = await seekable(content, options);
  const chunks = new Random(1).chunks(content, 9000);
  const blob = new Blob([content]);
  for (const data of [chunks, flow(chunks), blob, blob.stream()]) {
    assert.deepEqual(await seekable(data, options), expected);
  }
  assert.deepEqual(await unzstd(expected), content);
});

test("frames end at the frame size and where they are told to", async () => {
  const [a, b, c] = [text(1, 250), text(2, 100), text(3, 7)];
  const data = [END_FRAME, a, END_FRAME, END_FRAME, b, END_FRAME, c] as const;
  await using file = await openBytes(await seekable(data, { frameSize: 100 }));
  const frames = await Array.fromAsync(file.frames());
  assert.deepEqual(frames.map((frame) => frame.length), [100, 100, 50, 100, 7]);
  assert.deepEqual(await file.readFrame(3), b);
  await assert.rejects(file.readFrame(5), { code: "not-found" });
});

test("no data makes a valid file", async () => {
  const bytes = await seekable([]);
  assert.equal((await unzstd(bytes)).length, 0);
  await using file = await openBytes(bytes);
  assert.equal(await file.size(), 0);
  assert.equal((await file.read(0, 10)).length, 0);
});

test("a higher level gives a smaller file", async () => {
  const content = text(1, 100_000);
  const [fast, small] = await Promise.all([1, 19].map((level) => seekable(content, { level })));
  assert.ok(small.length < fast.length);
});

test("bad options and data are refused", async () => {
  const invalid = { code: "invalid-argument" };
  const tiny = new Uint8Array(3);
  for (
    const options of [{ level: 23 }, { frameSize: 0 }, { frameSize: 1.5 }, { dictionary: tiny }]
  ) {
    await assert.rejects(seekable([], options), invalid);
  }
  for (const data of ["text", ["text"], null]) {
    await assert.rejects(seekable(data as never), invalid);
  }
});

test("a failed or refused write leaves the destination as it was", async () => {
  const store = memory();
  await writeSeekable(text(1, 100), store);
  await assert.rejects(writeSeekable(text(2, 100), store), { code: "exists" });
  function* failing() {
    yield text(2, 100);
    throw new Error("the source broke");
  }
  await assert.rejects(writeSeekable(failing(), store, { force: true }), /the source broke/);
  assert.deepEqual(await unzstd(store.bytes!), text(1, 100));
  await writeSeekable(text(2, 100), store, { force: true });
  assert.deepEqual(await unzstd(store.bytes!), text(2, 100));
});

test("a raw dictionary is used, and another is caught by the checksum", async () => {
  const dictionary = text(1, 20_000);
  const content = concat([dictionary.subarray(5000), text(2, 100)]);
  const bytes = await seekable(content, { dictionary, frameSize: 2000 });
  assert.ok(bytes.length < 1000);
  await using file = await openBytes(bytes, { dictionary });
  assert.deepEqual(await file.read(1990, 5000), content.slice(1990, 6990));
  await assert.rejects(unzstd(bytes, flipped(dictionary, 6000)), { code: "corrupt" });
  await assert.rejects(unzstd(bytes), { code: "corrupt" });
});

test("a trained dictionary reads the zstd command's file, and is named in ours", async () => {
  const dictionary = fixture("trained.dict");
  const content = await unzstd(fixture("trained.gff.zst"), dictionary);
  assert.equal(md5(content), "a1c7b60d416982d9f737a38981617b7f");
  const bytes = await seekable(content, { dictionary, frameSize: 300 });
  assert.ok(bytes.length < (await seekable(content, { frameSize: 300 })).length);
  assert.deepEqual(await unzstd(bytes, dictionary), content);
  for (const wrong of [undefined, flipped(dictionary, 4), content]) {
    await assert.rejects(unzstd(bytes, wrong), { code: "invalid-argument", message: /ID 1234/ });
  }
});
