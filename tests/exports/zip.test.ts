import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { test } from "node:test";
import { type FileEntry, Reader, Uint8ArrayReader, ZipReader } from "@zip.js/zip.js";
import { zip, type ZipOptions } from "../../src/exports/zip/mod.ts";
import { centralHeader, endRecords } from "../../src/exports/zip/records.ts";
import { Random } from "../support/random.ts";
import { archiveOf, collect, fasta, readBytes, refuses } from "../inputs/support.ts";

const files = {
  "a.fa": fasta(1, 2500000),
  "é🧬.fa": fasta(2),
  "empty.fa": Buffer.alloc(0),
  "noise.fa": Buffer.from(new Random(1).bytes(70001)),
};
const strict = { useWebWorkers: false, strictness: "strict", checkCrc32: true } as const;

for (const method of ["store", "deflate", "zstd"] as const) {
  for (const password of [undefined, "sésame"]) {
    test(`${method}${password ? " with AES" : ""} goes out and back in`, async () => {
      const options = { method, password, level: method === "store" ? undefined : 1 };
      const { size, stream } = await zip(archiveOf(files).archive, options);
      const bytes = Buffer.concat(await Array.fromAsync(stream));
      assert.equal(size, method === "store" ? bytes.length : undefined);
      const { samples, fileNames } = await readBytes(bytes, { password });
      assert.deepEqual([fileNames, Object.values(samples)], [
        Object.keys(files),
        Object.values(files),
      ]);

      const again = await collect((await zip(archiveOf(files, 9999).archive, options)).stream);
      assert.equal(again.equals(bytes), !password);
      if (method === "zstd") return;
      const reader = new ZipReader(new Uint8ArrayReader(new Uint8Array(bytes)), {
        ...strict,
        password,
      });
      const entries = await reader.getEntries() as FileEntry[];
      assert.deepEqual(entries.map(({ filename }) => filename), Object.keys(files));
      for (const entry of entries) {
        const expected = files[entry.filename as keyof typeof files];
        assert.ok(expected.equals(new Uint8Array(await entry.arrayBuffer())));
      }
    });
  }
}

test("samples come in the order asked for, once each", async () => {
  const samples = ["empty.fa", "é🧬.fa", "empty.fa"];
  const { stream } = await zip(archiveOf(files).archive, { samples });
  assert.deepEqual((await readBytes(await collect(stream))).fileNames, samples.slice(0, 2));
});

test("nothing is read before the stream is, and stopping it ends its reads", async () => {
  for (const method of ["store", "deflate", "zstd"] as const) {
    for (const how of ["cancel", "abort"]) {
      const { archive, reads } = archiveOf({ "a.fa": Buffer.from(new Random(1).bytes(6e6)) });
      const controller = new AbortController();
      const { stream } = await zip(archive, { method, signal: controller.signal });
      await new Promise((resolve) => setTimeout(resolve));
      assert.equal(reads.started, 0);
      const reader = stream.getReader();
      while (reads.started === 0) await reader.read();
      assert.equal(reads.finished, 0);
      if (how === "cancel") await reader.cancel();
      else {
        controller.abort(new Error("enough"));
        await assert.rejects(reader.read(), /enough/);
        while (reads.finished === 0) await new Promise((resolve) => setTimeout(resolve));
      }
      assert.deepEqual(reads, { started: 1, finished: 1 });
    }
  }
});

test("bad options, unsafe names and wrong sizes are errors", async () => {
  const { archive } = archiveOf(files);
  for (
    const options of [
      { method: "lzma" },
      { level: 10 },
      { level: 1.5 },
      { method: "zstd", level: 0 },
      { method: "store", level: 1 },
      { password: "" },
      { samples: "a.fa" },
    ]
  ) await refuses(zip(archive, options as ZipOptions), "invalid-argument");
  await refuses(zip(archiveOf({ "../a": fasta(1) }).archive), "corrupt", /unsafe/);

  for (const bases of [299, 301]) {
    const changing = { "a.fa": fasta(1, 300) };
    const { stream } = await zip(archiveOf(changing).archive);
    changing["a.fa"] = fasta(1, bases);
    await refuses(collect(stream), "corrupt", /stated size/);
  }
});

test("sizes and offsets past 4 GiB go into ZIP64 fields", async () => {
  const edges = [0, 2 ** 32 - 2, 2 ** 32 - 1, 2 ** 32, 2 ** 40];
  const entries = edges.flatMap((size) => edges.map((offset) => ({ size, offset })));
  const directory = Buffer.concat(entries.map(({ size, offset }, i) => {
    const name = Buffer.from(`${i}`);
    const method = "store";
    return centralHeader({
      name,
      method,
      encrypted: i % 2 > 0,
      size,
      storedSize: size,
      offset,
      crc: 0,
    });
  }));
  const start = 2 ** 41;
  const tail = Buffer.concat([directory, endRecords(entries.length, start, directory.length)]);

  class Sparse extends Reader<null> {
    override size = start + tail.length;
    override readUint8Array(offset: number, length: number) {
      return Promise.resolve(Uint8Array.from({ length }, (_, i) => tail[offset + i - start] ?? 0));
    }
  }
  const read = await new ZipReader(new Sparse(null), strict).getEntries();
  assert.deepEqual(read.map(({ uncompressedSize: size, offset }) => ({ size, offset })), entries);
});
