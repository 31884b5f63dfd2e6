import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { fileURLToPath } from "node:url";
import { open } from "../../mod.ts";
import { Random } from "../support/random.ts";
import { assertBytes } from "../support/storage.ts";
import { archiveOf, clientOf, watched } from "./support.ts";

const data = (path) => fileURLToPath(new URL(`../data/${path}`, import.meta.url));

/** The two files, written out plainly. */
function filesOf(records) {
  let fasta = "", fai = "", offset = 0;
  for (const [name, bases] of records) {
    const lines = bases.replace(/.{1,60}/g, "$&\n");
    const width = Math.min(bases.length, 60) || 60;
    offset += Buffer.byteLength(name) + 2;
    fai += `${name}\t${bases.length}\t${offset}\t${width}\t${width + 1}\n`;
    fasta += `>${name}\n${lines}`;
    offset += lines.length;
  }
  return { ".fa": Buffer.from(fasta), ".fa.fai": Buffer.from(fai) };
}

async function assertServes(client, sample, records, random, rounds) {
  for (const [suffix, whole] of Object.entries(filesOf(records))) {
    const path = `/fasta/${encodeURIComponent(sample)}${suffix}`;
    assertBytes(await client.bytes(path), whole);
    for (let round = 0; round < rounds; round++) {
      const start = random.int(whole.length),
        last = start + random.int(random.pick([1, 3, 130, 5000, whole.length]));
      assertBytes(
        await client.bytes(path, { range: `bytes=${start}-${last}` }, 206),
        whole.subarray(start, last + 1),
      );
    }
  }
}

test("awkward originals are served evenly wrapped", async () => {
  const expected = JSON.parse(readFileSync(data("fasta/expected.json"), "utf8"));
  const names = Object.keys(expected).filter((name) =>
    expected[name] && name !== "duplicate-names.fa"
  );
  for (const codec of ["dna", "text"]) {
    const files = Object.fromEntries(
      names.map((name) => [name, readFileSync(data(`fasta/${name}`))]),
    );
    const client = clientOf(await archiveOf(files, { codec }));
    for (const name of names) {
      const records = expected[name].map(([contig, bases], i) => [contig || `@${i}`, bases]);
      await assertServes(client, name, records, new Random(1), 10);
    }
  }
});

test("any range is right, across contigs of every length", async () => {
  const random = new Random(2);
  const records = Array.from(
    { length: 1500 },
    (_, i) => [`c${i}`, random.bases(random.pick([0, 0, 1, 59, 60, 61, 120, 500]), "ACGTn")],
  );
  records.splice(700, 0, ["long", random.bases(400_020)]);
  await assertServes(
    clientOf(await archiveOf({ a: records }, { frameSize: 20_000 })),
    "a",
    records,
    random,
    150,
  );
});

test("every range of a small file is right", async () => {
  const records = [["e", ""], ["a", "ACGT".repeat(15)], ["f", ""], ["b", "AC"]];
  const client = clientOf(await archiveOf({ a: records }));
  const whole = filesOf(records)[".fa"];
  for (let start = 0; start < whole.length; start++) {
    for (let end = start + 1; end <= whole.length; end++) {
      assertBytes(
        await client.bytes("/fasta/a.fa", { range: `bytes=${start}-${end - 1}` }, 206),
        whole.subarray(start, end),
      );
    }
  }
});

test("Range headers are taken as for a static file", async () => {
  const { get, text } = clientOf(await archiveOf({ a: [["c", "ACGT"]] }));
  assert.equal(await text("/fasta/a.fa", { range: "bytes=3-" }, 206), "ACGT\n");
  assert.equal(await text("/fasta/a.fa", { range: "bytes=-99" }, 206), ">c\nACGT\n");
  assert.equal(
    (await get("/fasta/a.fa", { range: "bytes=-2" })).headers.get("content-range"),
    "bytes 6-7/8",
  );
  for (const range of ["bytes=0-1,3-4", "lines=1-2", "bytes=-"]) {
    assert.equal(await text("/fasta/a.fa", { range }), ">c\nACGT\n");
  }
  for (const range of ["bytes=8-", "bytes=-0", "bytes=5-2", `bytes=${"9".repeat(400)}-`]) {
    const response = await get("/fasta/a.fa", { range });
    assert.deepEqual([response.status, response.headers.get("content-range")], [416, "bytes */8"]);
  }
});

test("odd sample names reach their own samples", async () => {
  const names = ["x", "x.fa", "x.fa.fai", "a/b", "a/sequence", "50% é+?#", "GCF_1.2", "..."];
  const client = clientOf(
    await archiveOf(Object.fromEntries(names.map((name, i) => [name, [[`c${i}`, "ACGT"]]]))),
  );
  for (const [i, name] of names.entries()) {
    await assertServes(client, name, [[`c${i}`, "ACGT"]], new Random(3), 1);
    assert.equal((await client.json(`/samples/${encodeURIComponent(name)}`)).sample.name, name);
  }
  assert.equal(await client.text("/fasta/a/b.fa"), ">c3\nACGT\n");
});

test("repeated and empty contig names are made distinct", async () => {
  const client = clientOf(
    await archiveOf({
      a: Buffer.from(">x one\nA\n>x two\nC\n>\nG\n>x@1\nT\n>é\nN\n"),
      notes: Buffer.from("no FASTA\n"),
    }),
  );
  await assertServes(
    client,
    "a",
    [["x", "A"], ["x@1@1", "C"], ["@2", "G"], ["x@1", "T"], ["é", "N"]],
    new Random(4),
    30,
  );
  await client.json("/fasta/notes.fa", {}, 404);
});

test("a sample's contigs are not listed again for each range", async () => {
  const { archive, seen } = watched(
    await archiveOf({ a: Array.from({ length: 5000 }, (_, i) => [`c${i}`, "ACGT"]) }),
  );
  const { bytes } = clientOf(archive);
  const read = (path) => bytes(path, { range: "bytes=40000-40020" }, 206);
  await Promise.all([read("/fasta/a.fa"), read("/fasta/a.fa"), read("/fasta/a.fa.fai")]);
  assert.ok(seen.listed < 11_000);
  seen.listed = 0;
  await read("/fasta/a.fa");
  await read("/fasta/a.fa.fai");
  assert.ok(seen.listed < 80);
});

test("an AGC archive is served too", async () => {
  await using archive = await open(data("agc/short-segments.agc"));
  const [{ name: sample }] = await Array.fromAsync(archive.samples());
  const records = await Array.fromAsync(
    archive.contigs(sample),
    async ({ name, index }) => [name, await archive.sequence(index, { sample })],
  );
  await assertServes(clientOf(archive), sample, records, new Random(5), 10);
});
