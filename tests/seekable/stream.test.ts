import assert from "node:assert/strict";
import { test } from "node:test";
import { concat } from "../../src/base/bytes.ts";
import { skippableFrame } from "../../src/zstd/frame.ts";
import { compressSeekable } from "../../src/seekable/mod.ts";
import { decompressStream } from "../../src/seekable/stream.ts";
import { Random } from "../support/random.ts";
import {
  counting,
  fixture,
  flipped,
  flow,
  join,
  md5,
  plainFrame,
  REFERENCE_MD5,
  text,
  unzstd,
} from "./support.ts";

const corrupt = { code: "corrupt" };

/** A frame of run-length blocks, 128 KiB of "N" each, with a window of 2 ** `windowLog`. */
function* runFrame(blocks: number, windowLog = 20) {
  yield Uint8Array.of(0x28, 0xb5, 0x2f, 0xfd, 0, (windowLog - 10) << 3);
  const body = new Uint8Array(4 * blocks);
  for (let at = 0; at < body.length; at += 4) body.set([2, 0, 16, 78], at);
  body[body.length - 4] |= 1;
  yield body;
}

test("frames of every kind decode across any chunk boundaries", async () => {
  const [a, b] = [text(1, 3000), text(2, 200_000)];
  const bytes = concat([
    skippableFrame(0x184d2a50, a),
    plainFrame(a),
    plainFrame(new Uint8Array(0)),
    plainFrame(b, { sized: false, checksum: false }),
    skippableFrame(0x184d2a5e, new Uint8Array(0)),
  ]);
  for (const longest of [3, 1000, 1 << 20]) {
    const chunks = new Random(longest).chunks(bytes, longest);
    assert.equal(md5(await join(decompressStream(flow(chunks)))), md5(concat([a, b])));
  }
});

test("a producer may reuse its buffer", async () => {
  const bytes = fixture("reference-library.fa.zst");
  function* reusing() {
    const buffer = new Uint8Array(999);
    for (let at = 0; at < bytes.length; at += 999) {
      const piece = bytes.subarray(at, at + 999);
      buffer.set(piece);
      yield buffer.subarray(0, piece.length);
    }
  }
  assert.equal(md5(await join(decompressStream(flow(reusing())))), REFERENCE_MD5);
});

test("every truncation, and trailing bytes, are errors", async () => {
  const frame = plainFrame(text(3, 300));
  for (let length = 0; length < frame.length; length++) {
    await assert.rejects(unzstd(frame.subarray(0, length)), corrupt);
  }
  const skippable = skippableFrame(0x184d2a50, frame);
  for (const extra of [[0], [1, 2, 3, 4, 5, 6, 7], skippable.subarray(0, -1)]) {
    await assert.rejects(unzstd(concat([frame, Uint8Array.from(extra)])), corrupt);
  }
});

test("a large frame streams, and its damage is reported", async () => {
  const content = counting(10 << 20);
  for (const sized of [true, false]) {
    const frame = plainFrame(content, { sized });
    assert.equal(md5(await unzstd(frame)), md5(content));
    for (const bytes of [flipped(frame, -1), flipped(frame, 9999), frame.subarray(0, -2)]) {
      await assert.rejects(unzstd(bytes), corrupt);
    }
  }
});

test("a highly compressible frame comes out in bounded chunks, as it is pulled", async () => {
  // 128 GiB from 4 MiB.
  let size = 0;
  for await (const chunk of decompressStream(flow(runFrame(1 << 20)))) {
    assert.ok(chunk.length <= 1 << 20 && chunk[0] === 78 && chunk.at(-1) === 78);
    if ((size += chunk.length) > 64 << 20) break;
  }
  assert.ok(size > 64 << 20);
});

test("windows up to 2 GiB decode, and a larger one is over the limit", async () => {
  for (const windowLog of [27, 31]) {
    assert.equal((await join(decompressStream(flow(runFrame(2, windowLog))))).length, 256 << 10);
  }
  await assert.rejects(join(decompressStream(flow(runFrame(2, 32)))), { code: "limit" });
});

test("checksums that only the seek table holds are tested", async () => {
  await assert.rejects(unzstd(flipped(fixture("reference-library.fa.zst"), -10)), corrupt);
});

test("an abort rejects with its reason, and releases the source", async () => {
  const controller = new AbortController();
  let released = false;
  function* endless() {
    try {
      for (const frame = plainFrame(text(4, 100));;) yield frame;
    } finally {
      released = true;
    }
  }
  await assert.rejects(async () => {
    const { signal } = controller;
    for await (const _ of decompressStream(flow(endless()), { signal })) controller.abort("stop");
  }, (reason) => reason === "stop");
  assert.ok(released);
});

test("an abort ends the wait for a stalled source, in both directions", async () => {
  for (const transform of [decompressStream, compressSeekable]) {
    const controller = new AbortController();
    const stalled = async function* () {
      yield plainFrame(text(4, 100)).subarray(0, 30);
      setTimeout(() => controller.abort("stop"));
      await new Promise(() => {});
    };
    const { signal } = controller;
    await assert.rejects(join(transform(stalled(), { signal })), (reason) => reason === "stop");
  }
});
