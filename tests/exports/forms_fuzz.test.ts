// bgzip, 2bit, the indexes and prefixed headers. tests/external/forms.test.ts has other tools read them.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { createHash } from "node:crypto";
import { test } from "node:test";
import { gunzipSync } from "node:zlib";
import { prefixHeaders } from "../../src/exports/fasta/prefix.ts";
import { fileNamesOf, writeSample } from "../../src/exports/files.ts";
import { indexOf } from "../../src/exports/two_bit.ts";
import { twoBitFile } from "../inputs/sequence_files.ts";
import { collect, fasta, fixture, refuses, reusedChunks } from "../inputs/support.ts";
import { packAndOpen } from "../support/archive.ts";
import { awkwardFasta, formatFasta, parseFasta } from "../support/fasta.ts";
import { FUZZ_ROUNDS, Random } from "../support/random.ts";

/** The files and notes that a sample called x gives. */
async function exported(text, form, options = {}) {
  await using archive = await packAndOpen({ name: "x", data: Buffer.from(text) }, options);
  const sample = await archive.sample();
  const files = {}, notes = [];
  await writeSample(archive, sample, fileNamesOf([sample], form)[0], form, {
    write: async (name, chunks) => void (files[name] = await collect(chunks)),
    urlOf: (name) => `file:///${name}`,
    onProgress() {},
    onNote: (note) => notes.push(note),
    signal: undefined,
  });
  return { files, notes };
}

const rowsOf = (bytes) =>
  bytes.toString("latin1").split("\n").slice(0, -1).map((row) => row.split("\t"));

test("the indexes lead to every base, however the file was laid out", async () => {
  const random = new Random(1);
  const seen = { kept: 0, evened: 0 };
  for (let round = 0; round < 200 * FUZZ_ROUNDS; round++) {
    const text = awkwardFasta(random);
    const records = parseFasta(text);
    const options = { frameSize: random.pick([97, 4096]), codec: random.pick(["dna", "text"]) };
    const result = await exported(text, { index: true }, options).catch((error) => {
      assert.match(error.message, /cannot be indexed/);
      assert.ok(records.some(([, bases]) => /[>;\x7f-\xff]/.test(bases)), `round ${round}`);
    });
    if (!result) continue;
    const { "x.fa": file, "x.fa.fai": fai, "x.dict": dict } = result.files;
    const isKept = file.equals(text);
    seen[isKept ? "kept" : "evened"]++;
    assert.equal(/even lines/.test(result.notes.join()), !isKept);
    const found = rowsOf(fai).map(([name, ...numbers]) => {
      const [length, offset, width, stride] = numbers.map(Number);
      const at = (i) => offset + Math.floor(i / width) * stride + i % width;
      return [name, Buffer.from(Array.from({ length }, (_, i) => file[at(i)])).toString()];
    });
    assert.deepEqual(found, records.filter(([, bases]) => bases !== ""), `round ${round}`);
    assert.deepEqual(
      rowsOf(dict).slice(1),
      records.map(([name, bases]) => {
        const md5 = createHash("md5").update(bases.toUpperCase()).digest("hex");
        return ["@SQ", `SN:${name}`, `LN:${bases.length}`, `M5:${md5}`, "UR:file:///x.fa"];
      }),
    );
  }
  assert.ok(seen.kept > 5 && seen.evened > 5, JSON.stringify(seen));
});

test("a file is evened for each thing that a .fai cannot describe, and for no other", async () => {
  const even = ">a\nACGTACGT\n";
  for (
    const lines of [
      "ACGT\n\nACGT",
      "\nACGTACGT",
      "AC\nGTACGT",
      "ACG\nTA\nCGT",
      "ACGT\r\nAC\nGT",
      "ACGT\nACGT\r\n",
      "ACGT \nACGT",
    ]
  ) {
    const { files, notes } = await exported(`>a\n${lines}`, { index: true });
    assert.equal(String(files["x.fa"]), even, lines);
    assert.match(notes.join(), /even lines.*: line \d/);
  }
  for (const text of [">a\nACG\nT\n\n>b\nAC", ">a b\r\nACG\r\nT\r\n"]) {
    const { files, notes } = await exported(text, { index: true });
    assert.deepEqual([String(files["x.fa"]), notes], [text, []]);
  }
});

test("what an index cannot hold is reported", async () => {
  const { files, notes } = await exported(">a\nAC\n>e\n>a\nGG\n", { index: true });
  assert.equal(String(files["x.fa.fai"]), "a\t2\t3\t2\t3\n");
  assert.match(notes.join(), /leaves out .*: 2 in all/);
  const plain = await exported("notes\n", { index: true, format: "bgzip" });
  assert.deepEqual(Object.keys(plain.files), ["x.gz"]);
  assert.match(plain.notes.join(), /not FASTA/);
  for (const text of [">\nAC\n", ">a\nAC\nGGG>b\n"]) {
    await refuses(exported(text, { index: true }), "invalid-input", /cannot be indexed/);
  }
  const wide = await exported(Buffer.from("\ufeff> é b\rAC\rG", "utf16le"), { index: true });
  assert.equal(String(wide.files["x.fa"]), ">é b\nACG\n");
});

test("bgzip holds the original bytes, in blocks that the .gzi lists", async () => {
  const text = fasta(1, 200_000);
  const { files } = await exported(text, { format: "bgzip", index: true });
  const { "x.fa.gz": file, "x.fa.gz.gzi": gzi } = files;
  assert.ok(gunzipSync(file).equals(text));
  assert.deepEqual([gzi.readBigUInt64LE(0), gzi.length], [3n, 56]);
  for (let at = 8; at < gzi.length; at += 16) {
    const [start, position] = [0, 8].map((skip) => Number(gzi.readBigUInt64LE(at + skip)));
    const block = file.subarray(start, start + file.readUInt16LE(start + 16) + 1);
    assert.ok(gunzipSync(block).equals(text.subarray(position, position + 0xff00)));
  }
  for (const other of [fixture("fasta/ragged.fa"), new Random(1).bytes(70_000), Buffer.of()]) {
    const [written] = Object.values((await exported(other, { format: "bgzip" })).files);
    assert.ok(gunzipSync(written).equals(other));
  }
});

test("2bit keeps bases, runs of N and case", async () => {
  const random = new Random(2);
  const stretch = () => random.bases(random.int(9), random.pick(["ACGT", "acgt", "N", "n", "Aa"]));
  for (let round = 0; round < 60 * FUZZ_ROUNDS; round++) {
    const records = Array.from(
      { length: 1 + random.int(4) },
      (_, i) => [`c${i}`, Array.from({ length: random.int(12) }, stretch).join("")],
    );
    const { files, notes } = await exported(formatFasta(records), { format: "2bit" });
    assert.deepEqual([files, notes], [{ "x.2bit": twoBitFile(records) }, []]);
  }
});

test("what 2bit cannot hold is reported", async () => {
  const form = { format: "2bit" };
  const { files, notes } = await exported(">a\nACRRyU-N\n", form);
  assert.deepEqual(files["x.2bit"], twoBitFile([["a", "ACNNnTNN"]]));
  assert.match(notes.join(), /5 other symbols/);
  for (
    const [text, reason] of [
      [">p\nMKVLEEPQIFAG\n", /protein/],
      [">a\nAC\n>a\nGG\n", /two contigs named "a"/],
      [`>${"é".repeat(128)}\nAC\n`, /over 255 bytes/],
      [">\nAC\n", /no name/],
      ["notes\n", /not FASTA/],
    ]
  ) await refuses(exported(text, form), "invalid-input", reason);
});

test("a 2bit file past 4 GiB gets 64-bit offsets", () => {
  const sequence = { name: Buffer.from("a"), length: 2 ** 32 - 4, head: new Uint8Array(17) };
  const [small, large] = [3, 5].map((count) =>
    Buffer.from(indexOf(Array(count).fill(sequence)).index)
  );
  assert.deepEqual([small.readUInt32LE(4), large.readUInt32LE(4)], [0, 1]);
  assert.equal(Number(large.readBigUInt64LE(large.length - 8)), large.length + 4 * (2 ** 30 + 16));
});

test("no two files of an extraction share a name", () => {
  const samples = ["x.fa", "x.fna", "x.fa", "x.fa.fai"].map((fileName) => ({
    fileName,
    contigs: 1,
  }));
  const namesOf = (form) =>
    fileNamesOf(samples, form).flatMap((
      { main, indexes },
    ) => [main, ...Object.values(indexes ?? {})]);
  assert.deepEqual(namesOf({ format: "2bit" }), [
    "x.2bit",
    "x~2.2bit",
    "x~3.2bit",
    "x.fa.fai.2bit",
  ]);
  assert.deepEqual(namesOf({ format: "bgzip" }), [
    "x.fa.gz",
    "x.fna.gz",
    "x~2.fa.gz",
    "x.fa.fai.gz",
  ]);
  assert.equal(new Set(namesOf({ index: true })).size, 12);
  assert.throws(() => fileNamesOf([{ fileName: "../x.fa" }], {}), /unsafe/);
});

test("a prefix goes before every contig's name, and nowhere else", async () => {
  const random = new Random(3);
  for (let round = 0; round < 300 * FUZZ_ROUNDS; round++) {
    const text = awkwardFasta(random, 80);
    const chunks = (async function* () {
      yield* reusedChunks(text, random, random.pick([3, 200]));
    })();
    const prefixed = await collect(prefixHeaders(chunks, "s#"));
    const expected = parseFasta(text).map(([name, bases]) => [`s#${name}`, bases]);
    assert.deepEqual(parseFasta(prefixed), expected, `round ${round}`);
    assert.match(prefixed.toString(), /[\r\n]$/);
  }
});
