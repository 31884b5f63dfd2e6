import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { gzipSync } from "node:zlib";
import { memory } from "../../adapters/memory.ts";
import { append, compress, merge, open, pack } from "../../mod.ts";
import { zip } from "../../src/exports/zip/mod.ts";
import {
  collect,
  fasta,
  type Files,
  fixture,
  inFolder,
  readBytes,
  readInputs,
  refuses,
  tarOf,
  zipOf,
} from "./support.ts";

const samples = { a: fasta(1, 400000), "b/c": fasta(2), notes: Buffer.from("not FASTA\n") };
const inputs = Object.entries(samples).map(([name, data]) => ({ name, data }));
const agc = fixture("agc/appended.agc");

async function samplesOf(bytes: Uint8Array): Promise<Files> {
  await using archive = await open(memory(bytes));
  const all: Files = {};
  for await (const { name } of archive.samples()) all[name] = await collect(archive.bytes(name));
  return all;
}

for (const codec of ["dna", "text"] as const) {
  test(`a ${codec} archive as input gives its samples, and never its frames`, async () => {
    const bytes = await collect(compress(inputs, { codec }));
    const read = await readInputs(memory(bytes));
    assert.deepEqual([read.samples, read.fileNames], [samples, ["a.fa", "b_c.fa", "notes"]]);
    assert.deepEqual(read.plan.names, Object.keys(samples));
    for (const data of [[bytes], gzipSync(bytes)]) {
      await refuses(readInputs({ name: "x", data }), "unsupported", /genoseek archive/);
    }
    const inside = await readBytes(await tarOf({ "set.zst": bytes }), { include: ["*"] });
    assert.deepEqual(Object.values(inside.samples), [bytes]);

    await refuses(readBytes(bytes.subarray(0, -1)), "invalid-input");
    bytes[20000] ^= 1;
    await refuses(readBytes(bytes), "invalid-input");
  });
}

test("an AGC archive is converted, but not from a stream or in part", async () => {
  const expected = await samplesOf(agc);
  assert.ok(Object.keys(expected).length > 1);
  assert.deepEqual(await samplesOf(await collect(compress(memory(agc)))), expected);
  assert.deepEqual((await readBytes(agc)).samples, expected);
  await refuses(readBytes(agc.subarray(0, -100)), "invalid-input", /AGC/);

  // The first part of an AGC file need not be compressed, and then only its end tells.
  for (const bytes of [agc, Buffer.concat([new Uint8Array(400000), agc])]) {
    const data = [bytes.subarray(0, -5), bytes.subarray(-5)];
    await refuses(readInputs({ name: "x", data }), "unsupported", /AGC archive/);
  }
});

test("an archive goes out as a ZIP and packs again to the same files", async () => {
  await using archive = await open(memory(await collect(compress(inputs))));
  for (const method of ["store", "deflate", "zstd"] as const) {
    const data = await collect((await zip(archive, { method })).stream);
    const again = await samplesOf(await collect(compress({ name: "x", data }, { include: ["*"] })));
    assert.deepEqual(again, { a: samples.a, b_c: samples["b/c"], notes: samples.notes });
  }
  await refuses(zip(archive, { samples: ["a", "none"] }), "not-found", /none/);
});

test("a container that fails part of the way leaves nothing behind", async () => {
  const files = { "a.fa": samples.a, "b.fa": samples.a };
  const damaged = await zipOf(files, { level: 0 });
  damaged[600000] ^= 1;
  const containers = [
    damaged,
    (await tarOf(files)).subarray(0, -1024),
    await tarOf({ ...files, "../x": samples.a }),
  ];
  await inFolder({}, async (folder) => {
    for (const data of containers) {
      await refuses(pack({ name: "x", data }, join(folder, "out.gsk")), "invalid-input");
      assert.deepEqual(readdirSync(folder), []);
    }
  });
});

test("a forced write that reads its destination, under any name, cannot undo an append", async () => {
  const sample = (name) => ({ name, data: Buffer.from(`>${name}\nACGT\n`) });
  const writes = [
    (source, destination) => pack(new Set([source]), destination, { force: true }),
    (source, destination) => merge([source], destination, { force: true }),
  ];
  for (const write of writes) {
    const store = memory();
    await pack(sample("first"), store);
    const racing = {
      ...store,
      async write(...given) {
        await append(store, sample("late"));
        return store.write(...given);
      },
    };
    await assert.rejects(write({ ...store, name: "another name" }, racing), { code: "changed" });
    await using archive = await open(store);
    const names = (await Array.fromAsync(archive.samples())).map(({ name }) => name);
    assert.deepEqual(names, ["first", "late"]);
  }
});

test("a repack keeps digests unless it is told not to", async () => {
  const data = new TextEncoder().encode(">c\nACGT\n");
  const source = memory();
  await pack({ name: "s", data }, source, { digests: true });
  for (const [digests, kept] of [[undefined, true], [false, false]]) {
    const store = memory();
    await pack(source, store, { digests });
    await using archive = await open(store);
    assert.equal((await archive.contig("c")).md5 !== undefined, kept);
  }
});
