import assert from "node:assert/strict";
import { test } from "node:test";
import { memory } from "../../adapters/memory.ts";
import { createArchive } from "../../src/read/archive.ts";
import { concat } from "../../src/base/bytes.ts";
import { openZstd } from "../../src/foreign/zstd_reader.ts";
import {
  fixture,
  flipped,
  join,
  md5,
  openBytes,
  plainFrame,
  REFERENCE_MD5,
  text,
} from "./support.ts";

const reference = fixture("reference-library.fa.zst");

async function openArchive(bytes: Uint8Array) {
  const object = { ...await memory(bytes).open(1000), name: "s3://bucket/ecoli.fa.zst" };
  return createArchive(await openZstd(object, { cacheSize: 1 << 20 }), object, object.close);
}

test("a zstd file is one sample, named after the file", async () => {
  await using archive = await openArchive(reference);
  const sizes = { size: 200_000, storedSize: reference.length, contigs: 0, bases: 0 };
  assert.deepEqual(await archive.info(), { format: "zstd", samples: 1, frames: 14, ...sizes });
  assert.deepEqual(await archive.sample(), { name: "ecoli", fileName: "ecoli.fa", ...sizes });
  const content = await join(archive.bytes("ecoli"));
  assert.equal(md5(content), REFERENCE_MD5);
  const range = await join(archive.bytes(undefined, { offset: 199_000, length: 5000 }));
  assert.deepEqual(range, content.slice(199_000));
  await assert.rejects(join(archive.bytes("ecoli", { offset: 200_001 })), /past the end/);
  assert.deepEqual(await archive.verify(), []);
});

test("regions are refused with the remedy", async () => {
  await using archive = await openArchive(reference);
  const refusal = { code: "unsupported", message: /pack makes one/ };
  await assert.rejects(archive.sequence("chr1"), refusal);
  await assert.rejects(Array.fromAsync(archive.contigs()), refusal);
});

test("verify names each damaged frame of a seekable file", async () => {
  await using file = await openBytes(reference);
  const frames = await Array.fromAsync(file.frames());
  const bad = [frames[2], frames[3], frames[9]];
  await using archive = await openArchive(
    bad.reduce((bytes, frame) => flipped(bytes, frame.storedOffset + 900), reference),
  );
  assert.deepEqual(
    (await archive.verify()).map(({ offset, length, samples }) => [offset, length, samples]),
    bad.map((frame) => [frame.storedOffset, frame.storedLength, ["ecoli"]]),
  );
});

test("with no table, verify gives up the rest of the file from the first damage", async () => {
  const frame = plainFrame(text(1, 1000));
  await using archive = await openArchive(concat([frame, flipped(frame, 50), frame]));
  const damage = (await archive.verify()).map(({ offset, length }) => [offset, length]);
  assert.deepEqual(damage, [[frame.length, 2 * frame.length]]);
});
