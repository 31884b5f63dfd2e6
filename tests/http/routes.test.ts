// Many regions in one POST, conditions on metadata, original files, and the page's headers.

import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { test } from "node:test";
import { memory } from "../../adapters/memory.ts";
import { annotate, pack } from "../../mod.ts";
import { listen } from "../../src/cli/listen.ts";
import { formatFasta, reverseComplement } from "../support/fasta.ts";
import { Random } from "../support/random.ts";
import { assertBytes } from "../support/storage.ts";
import { archiveOf, clientOf } from "./support.ts";

const random = new Random(1);
const genomes = {
  a: [["c", random.bases(1_500_000, "ACGTacgtN")], ["empty", ""], ["d", random.bases(900)]],
  "b/é": [["c", random.bases(70_000)]],
};
const gff = Buffer.from(
  "##gff-version 3\r\n" + "c\t.\tgene\t1\t9\t.\t+\t.\tID=<b>\r\n".repeat(9000),
);
const archive = await archiveOf(
  { ...genomes, twins: [["x", "A"], ["x", "C"]], 'é "g";.gff': gff },
  { frameSize: 50_000 },
);
const { get, post, bytes, json, handler } = clientOf(archive);

test("POST /regions gives a line for each region, in the order asked", async () => {
  for (const count of [0, 1, 3000]) {
    const expected = [];
    const regions = Array.from({ length: count }, () => {
      const [sample, records] = random.pick(Object.entries(genomes));
      const index = random.int(records.length);
      const [name, bases] = records[index];
      const start = random.int(bases.length + 1), end = start + random.int(random.pick([2, 5000]));
      const strand = random.pick(["+", "-", undefined, null]);
      const span = bases.slice(start, end);
      expected.push(`${strand === "-" ? reverseComplement(span) : span}\n`);
      return { sample, contig: random.pick([name, index]), start, end, strand };
    });
    assert.ok(await (await post("/regions", regions)).text() === expected.join(""));
  }
  const whole = await post("/regions", [{ sample: "a", contig: "d" }]);
  assert.equal(await whole.text(), `${genomes.a[2][1]}\n`);
});

test("a wrong list of regions is refused, and the message names the region", async () => {
  const good = { sample: "a", contig: "d" };
  const cases = [
    [{ regions: [] }, 400, /list of regions/],
    [[good, "a#d"], 400, /region 1: it must be an object/],
    [[{ contig: "d" }], 400, /region 0: sample/],
    [[{ ...good, contig: 1.5 }], 400, /contig must/],
    [[{ ...good, stop: 5 }], 400, /"stop" is not one of/],
    [[{ ...good, start: null }], 400, /whole numbers/],
    [[{ ...good, start: "1" }], 400, /whole numbers/],
    [[{ ...good, start: 5, end: 4 }], 400, /before start/],
    [[{ ...good, strand: "." }], 400, /strand/],
    [[good, { ...good, start: 901 }], 400, /region 1: start 901 is past the end/],
    [[good, { sample: "twins", contig: "x" }], 400, /region 1: 2 contigs/],
    [[good, good, { ...good, contig: "z" }], 404, /region 2: "a" has no contig "z"/],
    [[{ ...good, sample: "z" }], 404, /no sample "z"/],
    [Array(20_001).fill(good), 413, /at most 20000 regions/],
    [Array(12).fill({ ...good, contig: "c" }), 413, /bases/],
  ];
  for (const [body, status, message] of cases) {
    const response = await post("/regions", body);
    assert.match((await response.json()).message, message);
    assert.equal(response.status, status);
  }
  const refused = await get("/regions");
  assert.deepEqual([refused.status, refused.headers.get("allow")], [405, "POST, OPTIONS"]);
});

test("a list that was saved with a byte-order mark is read", async () => {
  const text = `\ufeff${JSON.stringify([{ sample: "b/é", contig: 0, end: 9 }], null, 1)}\r\n`;
  for (const encoding of ["utf8", "utf16le"]) {
    const response = await get("/regions", {}, {
      method: "POST",
      body: Buffer.from(text, encoding),
    });
    assert.equal(await response.text(), `${genomes["b/é"][0][1].slice(0, 9)}\n`);
  }
});

test("authorize sees every sample of a POST, and a refusal frees its place", async () => {
  const seen = [];
  const client = clientOf(archive, {
    authorize: (_, samples) => seen.push(samples) % 2 ? false : new Response(null, { status: 401 }),
  });
  const regions = ["a", "twins", "a"].map((sample) => ({ sample, contig: 0 }));
  for (let i = 0; i < 8; i++) {
    assert.equal((await client.post("/regions", regions)).status, i % 2 ? 401 : 403);
  }
  assert.deepEqual(seen[0], ["a", "twins"]);
});

test("a name reaches a sample only in the spelling that authorize was shown", async () => {
  const sample = "b/é".normalize("NFD");
  await json(`/files/${encodeURIComponent(sample)}`, {}, 404);
  assert.equal((await post("/regions", [{ sample, contig: 0 }])).status, 404);
});

test("the listener passes a body on, and answers one that is too long", async () => {
  const listener = await listen(handler, "127.0.0.1", 0);
  const send = async (body) => {
    const response = await fetch(`${listener.url}/regions`, {
      method: "POST",
      body,
      duplex: "half",
    });
    return [response.status, await response.text()];
  };
  const list = JSON.stringify(Array(9000).fill({ sample: "twins", contig: 1 }));
  assert.deepEqual(await send(list), [200, "C\n".repeat(9000)]);
  const long = " ".repeat(5 << 20);
  for (const body of [long, new Response(long).body]) assert.equal((await send(body))[0], 413);
  assert.equal((await send("[{"))[0], 400);
  await listener.close(0);
});

test("where chooses the samples of a listing, a ZIP and a search", async () => {
  const [store, probe] = [memory(), random.bases(30)];
  const names = ["s0", "s1", "s2", "s3", "s4"];
  await pack(names.map((name) => ({ name, data: formatFasta([["c", probe]]) })), store);
  await annotate(store, {
    s0: { year: "999" },
    s1: { year: "2012" },
    s2: { year: "NA" },
    s4: { year: "2020" },
  });
  const client = clientOf(store, { find: true });
  const where = `where=${encodeURIComponent("year>=2012")}`;
  const first = await client.json(`/samples?${where}&limit=1`);
  assert.deepEqual([first.samples.map(({ metadata }) => metadata), first.next], [
    [{ year: "2012" }],
    4,
  ]);
  const rest = await client.json(`/samples?${where}&offset=4`);
  assert.deepEqual([rest.samples.map(({ name }) => name), rest.next], [["s4"], null]);
  assert.deepEqual((await client.json(`/samples?${where}&where=year<2000`)).samples, []);
  assertBytes(
    await client.bytes(`/export.zip?${where}`),
    await client.bytes("/export.zip?sample=s1&sample=s4"),
  );
  const { hits } = await client.json(`/find?query=${probe}&${where}&sample=s0&sample=s4`);
  assert.deepEqual(hits.map(({ sample }) => sample), ["s4"]);
  for (const path of ["/samples", "/export.zip"]) {
    assert.match((await client.json(`${path}?where=year`, {}, 400)).message, /not a condition/);
    assert.match((await client.json(`${path}?where=yaer=1`, {}, 400)).message, /"yaer"/);
  }
});

test("any range of an original file is exact", async () => {
  for (const [name, whole] of [['é "g";.gff', gff], ["a", formatFasta(genomes.a, 70)]]) {
    const path = `/files/${encodeURIComponent(name)}`;
    assertBytes(await bytes(`${path}/any-name.gff`), whole);
    for (let round = 0; round < 25; round++) {
      const start = random.int(whole.length), last = start + random.int(random.pick([2, 2e5, 2e6]));
      const range = `bytes=${start}-${last}`;
      assertBytes(await bytes(path, { range }, 206), whole.subarray(start, last + 1));
    }
    await json(path, { range: `bytes=${whole.length}-` }, 416);
  }
});

test("an original file is a download under its own name", async () => {
  const { fileName } = await archive.sample('é "g";.gff');
  const { headers } = await get(`/files/${encodeURIComponent('é "g";.gff')}`);
  const [, exact] = /^attachment; filename="[\w .-]+"; filename\*=UTF-8''([%\w]+)$/
    .exec(headers.get("content-disposition"));
  assert.equal(decodeURIComponent(exact), fileName);
  assert.equal(headers.get("content-type"), "application/octet-stream");
});

test("HEAD ignores Range", async () => {
  const { status, headers } = await get("/fasta/twins.fa", { range: "bytes=0-1" }, {
    method: "HEAD",
  });
  assert.deepEqual([status, headers.get("content-length"), headers.get("content-range")], [
    200,
    "12",
    null,
  ]);
});

test("the page is under the prefix, names no sample, and may load nothing from elsewhere", async () => {
  const seen = [];
  const client = clientOf(archive, {
    prefix: "/v1",
    authorize: (_, names) => seen.push(names) < 3,
  });
  for (const path of ["/v1", "/v1/"]) {
    const { headers } = await client.get(path);
    assert.match(headers.get("content-type"), /^text\/html/);
    assert.match(headers.get("content-security-policy"), /^default-src 'none'; script-src 'sha256/);
  }
  await client.json("/v1/", {}, 403);
  await client.json("/", {}, 404);
  assert.deepEqual(seen, [[], [], []]);
});
