import assert from "node:assert/strict";
import { test } from "node:test";
import { gzipSync } from "node:zlib";
import { http } from "../../adapters/http.ts";
import { memory } from "../../adapters/memory.ts";
import { latin1 } from "../../src/base/bytes.ts";
import { GenoseekError } from "../../src/base/errors.ts";
import { applyDelta } from "../../src/foreign/agc/delta.ts";
import { looksLikeAgc } from "../../src/foreign/agc/detect.ts";
import { Fields } from "../../src/foreign/agc/fields.ts";
import { coalesce } from "../../src/storage/coalesce.ts";
import { join, md5, plainFrame, seekable, text } from "../seekable/support.ts";
import { Random } from "../support/random.ts";
import { rangeServer } from "../support/range_server.ts";
import { fixture, openArchive, packStreams, rows, unpackStreams } from "./agc_support.ts";

const encode = (text: string) => new TextEncoder().encode(text);

for (const name of ["defaults", "many-samples"]) {
  test(`every contig of ${name}.agc has the listed length and MD5`, async () => {
    await using archive = await openArchive(fixture(`${name}.agc`));
    const found = [];
    for await (const { name: sample } of archive.samples()) {
      for await (const { name, length } of archive.contigs(sample)) {
        found.push([sample, name, `${length}`, md5(await archive.sequence(name, { sample }))]);
      }
    }
    assert.deepEqual(found, rows(`${name}.tsv`));
    const { format, contigs, bases } = await archive.info();
    const total = found.reduce((sum, row) => sum + Number(row[2]), 0);
    assert.deepEqual([format, contigs, bases], ["agc", found.length, total]);
    assert.deepEqual(await archive.verify(), []);
  });
}

for (const name of ["short-segments", "adaptive", "concatenated", "appended"]) {
  test(`${name}.agc gives what agc getset prints, whole and in ranges`, async () => {
    const random = new Random(1);
    await using archive = await openArchive(fixture(`${name}.agc`), 20_000);
    const expected = rows("getset.tsv").filter((row) => row[0] === name);
    assert.equal((await archive.info()).samples, expected.length);
    for (const [, sample, size, digest] of expected) {
      const fasta = latin1(await join(archive.bytes(sample)));
      assert.equal(md5(fasta), digest);
      const described = await archive.sample(sample);
      assert.deepEqual([described.size, described.fileName], [Number(size), `${sample}.fa`]);
      const records = fasta.split(">").slice(1).map((record) => record.split("\n"));
      for (let round = 0; round < 15; round++) {
        const [offset, length] = [random.int(fasta.length + 1), random.int(random.pick([3, 900]))];
        const range = await join(archive.bytes(sample, { offset, length }));
        assert.equal(latin1(range), fasta.slice(offset, offset + length));

        const [header, ...lines] = random.pick(records);
        const bases = lines.join("");
        const start = random.int(bases.length);
        const end = start + length;
        const region = await archive.sequence(header.split(/\s/)[0], { sample, start, end });
        assert.equal(region, bases.slice(start, end));
      }
      await assert.rejects(
        join(archive.bytes(sample, { offset: fasta.length + 1 })),
        /past the end/,
      );
    }
    assert.deepEqual(await archive.verify(), []);
  });
}

test("UTF-8 headers, unknown letters, empty records and shared names", async () => {
  await using archive = await openArchive(fixture("odd-text.agc"));
  const fasta = new TextDecoder().decode(await join(archive.bytes("o1")));
  assert.deepEqual(fasta.match(/>c.*/g), [">c1 café a", ">c2 naïve b", ">c3 naîve c"]);
  assert.ok(fasta.endsWith("AC GT\n>e\n>d one\nACGT\n>d two\nTTTT\n"));
  assert.equal((await archive.sequence("c1", { sample: "o2" })).match(/ /g)?.length, 3);
  await assert.rejects(archive.sequence("d", { sample: "o1" }), /2 contigs/);
  assert.equal(await archive.sequence(5, { sample: "o1" }), "TTTT");
});

test("a region over HTTP fetches only what it touches", async () => {
  const bytes = fixture("defaults.agc");
  await using server = await rangeServer({ "a.agc": bytes });
  await using remote = await openArchive(coalesce(await http(`${server.url}/a.agc`).open(4096)));
  await using local = await openArchive(bytes);
  const span = { sample: "s03", start: 70_000, end: 71_000 };
  assert.equal(await remote.sequence("ctg2", span), await local.sequence("ctg2", span));
  assert.ok(server.requests <= 4 && server.bytes < bytes.length / 3);
  server.reset();
  await remote.sequence("ctg2", span);
  assert.equal(server.requests, 0);
});

test("an abort fails only its caller, and a failure is not remembered", async () => {
  const object = await memory(fixture("adaptive.agc")).open(100);
  let onRead = () => {};
  await using archive = await openArchive({
    ...object,
    read: async (...range) => (await onRead(), object.read(...range)),
  });
  await using sound = await openArchive(fixture("adaptive.agc"));
  // First while the index loads, then while segments do.
  for (const contig of [0, 1]) {
    const read = (signal?: AbortSignal) => archive.sequence(contig, { sample: "s004", signal });
    onRead = () => Promise.reject(new GenoseekError("io", "the network is down"));
    await assert.rejects(read(), { code: "io" });
    const controller = new AbortController();
    onRead = () => controller.abort("stop");
    assert.deepEqual(await Promise.allSettled([read(controller.signal), read()]), [
      { status: "rejected", reason: "stop" },
      { status: "fulfilled", value: await sound.sequence(contig, { sample: "s004" }) },
    ]);
  }
});

test("other versions of the format are refused", async () => {
  for (const [key, value] of [["major", "2"], ["major", "4"], ["minor", "1"]]) {
    const streams = unpackStreams(fixture("adaptive.agc"));
    const [part] = streams.get("file_type_info")!;
    part.data = encode(latin1(part.data).replace(RegExp(`(?<=file_version_${key}.).`), value));
    streams.delete("collection-samples");
    await assert.rejects(openArchive(packStreams(streams)), { code: "unsupported" });
  }
});

test("verify names a damaged part and the samples that need it", async () => {
  const streams = unpackStreams(fixture("many-samples.agc"));
  const [, packs] = [...streams].find(([name, parts]) => /^x.+d$/.test(name) && parts.length > 1)!;
  packs[1].data[0] ^= 0x40;
  await using archive = await openArchive(packStreams(streams));
  const unreadable: string[] = [];
  for await (const { name } of archive.samples()) {
    await join(archive.bytes(name)).catch((error) => {
      assert.equal(error.code, "corrupt");
      unreadable.push(name);
    });
  }
  assert.ok(unreadable.length > 0 && unreadable.length < 60);
  const damage = (await archive.verify()).map(({ length, samples }) => [length, samples]);
  assert.deepEqual(damage, [[packs[1].data.length, unreadable]]);
});

test("a segment that does not overlap its neighbour is damage", async () => {
  const streams = unpackStreams(fixture("short-segments.agc"));
  const [reference] = streams.get("xKr")!;
  Object.assign(reference, { metadata: 0, data: new Uint8Array(reference.metadata) });
  await using archive = await openArchive(packStreams(streams));
  await assert.rejects(join(archive.bytes("s000")), { code: "corrupt", message: /overlap/ });
  assert.match((await archive.verify())[0].problem, /overlap/);
});

test("detection takes AGC files and no others", async () => {
  const agc = fixture("short-segments.agc");
  for (const length of [300, agc.length]) assert.ok(looksLikeAgc(agc.slice(-length), agc.length));
  const entries = [...unpackStreams(agc)];
  const typeFirst = packStreams(new Map([entries.pop()!, ...entries]));
  assert.ok(looksLikeAgc(typeFirst.slice(-300), typeFirst.length));
  const others = [text(1, 999), gzipSync(agc), plainFrame(agc), await seekable(agc)];
  for (const bytes of [...others, new Uint8Array(0), new Uint8Array(1024), agc.slice(0, -1)]) {
    assert.ok(!looksLikeAgc(bytes, bytes.length));
  }
});

test("the collection's integers decode at each length's bounds", () => {
  const cases: [number[], number][] = [
    [[0x7f], 127],
    [[0x80, 0], 128],
    [[0xbf, 0xff], 16_511],
    [[0xc0, 0, 0], 16_512],
    [[0xe0, 0, 0, 0], 2_113_664],
    [[0xf0, 0, 0, 0, 1], 270_549_121],
  ];
  for (const [bytes, value] of cases) {
    assert.equal(new Fields(Uint8Array.from(bytes)).prefixed(), value);
  }
});

test("a delta must stay in its reference and give exactly the stated length", () => {
  const apply = (delta: string, length: number) =>
    latin1(applyDelta(encode(delta), encode("AACCGGTTAC"), 2, length));
  assert.equal(apply("0,1.D!\x1e1\x04-4,0.5.", 14), "AACTGNNNNNACAC");
  const bad = {
    "0,9.": 11,
    "-1.": 11,
    "0.!": 11,
    "0.": 2 ** 30,
    "0,1": 3,
    "\x1e99\x04": 5,
    "Z": 1,
  };
  for (const [delta, length] of Object.entries(bad)) {
    assert.throws(() => apply(delta, length), { code: "corrupt" });
  }
});
