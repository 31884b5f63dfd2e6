import assert from "node:assert/strict";
import { test } from "node:test";
import { memory } from "../../adapters/memory.ts";
import { GenoseekError, open } from "../../mod.ts";
import { createHandler } from "../../src/http/mod.ts";
import { joined, packAndOpen, packed } from "../support/archive.ts";
import { formatFasta, reverseComplement } from "../support/fasta.ts";
import { Random } from "../support/random.ts";
import { rangeServer } from "../support/range_server.ts";
import { assertBytes, quickRetries } from "../support/storage.ts";
import { archiveOf, clientOf, watched } from "./support.ts";

const random = new Random(1);
const chr1 = random.bases(5000, "ACGTacgtN");
const long = random.bases(3_000_000);
const archive = await archiveOf({
  a: [["chr1", chr1], ["x:1-2", "GGCC"], ["twice", "AA"], ["twice", "CC"], ["empty", ""]],
  b: [["chr1", "TTTT"]],
  long: [["c", long]],
});
const { get, bytes, text, json } = clientOf(archive);
const LONG = ["/samples/long/sequence?region=c", "/fasta/long.fa", "/export.zip?sample=long"];

test("listings come in pages", async () => {
  const samples = await Array.fromAsync(archive.samples());
  assert.deepEqual(await json("/samples"), { samples, next: null });
  assert.deepEqual(await json("/samples?limit=2"), { samples: samples.slice(0, 2), next: 2 });
  assert.deepEqual(await json("/samples?limit=1&offset=2"), {
    samples: samples.slice(2),
    next: null,
  });
  assert.deepEqual(await json("/samples?offset=99"), { samples: [], next: null });
  assert.deepEqual(await json("/samples/a?offset=1&limit=1"), {
    sample: samples[0],
    contigs: [{ name: "x:1-2", index: 1, length: 4 }],
    next: 2,
  });
});

test("regions have samtools' syntax", async () => {
  const region = (query) => text(`/samples/a/sequence?region=${query}`);
  assert.equal(await region("chr1:1,001-2,000"), chr1.slice(1000, 2000));
  assert.equal(await region("chr1:4990-9999&strand=+"), chr1.slice(4989));
  assert.equal(await region("chr1:11-20&strand=-"), reverseComplement(chr1.slice(10, 20)));
  assert.equal(await region("{x:1-2}:2-3"), "GC");
  assert.equal(await region("@3"), "CC");
  assert.equal(await region("empty"), "");
});

test("long regions stream on both strands, whole or by range", async () => {
  for (const [strand, bases] of [["%2B", long.slice(4)], ["-", reverseComplement(long.slice(4))]]) {
    const path = `/samples/long/sequence?region=c:5&strand=${strand}`;
    assert.ok(await text(path) === bases);
    assert.ok(await text(path, { range: "bytes=7-1500000" }, 206) === bases.slice(7, 1500001));
  }
});

test("a wrong request gets its 4xx and a code", async () => {
  const cases = {
    400: [
      "/samples?limit=0",
      "/samples?limit=10001",
      "/samples?offset=-1",
      "/samples?offset=1e3",
      "/samples?offset=1&offset=2",
      "/samples/%ff",
      "/samples/a/sequence",
      ...["chr1:9-2", "chr1:5001", "twice", "chr1&strand=x"].map((region) =>
        `/samples/a/sequence?region=${region}`
      ),
    ],
    404: [
      "/index.html",
      "/files/z",
      "/samples/z",
      "/samples/a/b",
      "/samples/z/sequence?region=chr1",
      "/samples/a/sequence?region=chr9",
      "/samples/a/sequence?region=chr1:x",
      "/fasta/z.fa",
      "/fasta/a",
      "/fasta/a.fa.gzi",
      "/fasta/..%2F..%2Fa.fa",
      "/export.zip?sample=a&sample=z",
    ],
    414: [`/samples?x=${"x".repeat(17000)}`],
  };
  for (const [status, paths] of Object.entries(cases)) {
    for (const path of paths) {
      const { code, message } = await json(path, {}, Number(status));
      assert.equal(code, { 400: "invalid-argument", 404: "not-found", 414: "limit" }[status]);
      assert.match(message, /^.+$/);
    }
  }
  const post = await get("/samples", {}, { method: "POST" });
  assert.deepEqual([post.status, post.headers.get("allow")], [405, "GET, HEAD, OPTIONS"]);
});

test("HEAD has GET's headers, and reads no sequence", async () => {
  const spy = watched(archive);
  for (const path of [...LONG, "/samples", "/fasta/a.fa.fai", "/nowhere"]) {
    const head = await clientOf(spy.archive).get(path, {}, { method: "HEAD" });
    const whole = await get(path);
    assert.deepEqual([head.status, head.body, [...head.headers]], [whole.status, null, [
      ...whole.headers,
    ]]);
    assert.equal(
      String((await whole.arrayBuffer()).byteLength),
      head.headers.get("content-length"),
    );
  }
  assert.equal(spy.seen.signals.length, 0);
});

test("an ETag names one version of the archive", async () => {
  const etag = (await get("/fasta/a.fa")).headers.get("etag");
  const status = async (headers, path = "/fasta/a.fa") => (await get(path, headers)).status;
  assert.equal(await status({ "if-none-match": `"x", W/${etag}` }), 304);
  assert.equal(await status({ "if-none-match": '"x"' }), 200);
  assert.equal(await status({ "if-none-match": etag }, "/fasta/z.fa"), 404);
  assert.equal(await status({ "if-match": etag }), 200);
  assert.equal(await status({ "if-match": '"x"' }), 412);
  assert.equal(await status({ "if-range": etag, range: "bytes=0-1" }), 206);
  assert.equal(await status({ "if-range": '"x"', range: "bytes=0-1" }), 200);
  const other = clientOf(await archiveOf({ a: [["chr1", "A"]] }));
  assert.notEqual((await other.get("/fasta/a.fa")).headers.get("etag"), etag);
});

test("the ZIP holds the original files, and is the same each time", async () => {
  for (
    const [query, names] of [["", ["a", "b", "long"]], ["?sample=b&sample=a&sample=b", ["b", "a"]]]
  ) {
    const data = await bytes(`/export.zip${query}`);
    assertBytes(await bytes(`/export.zip${query}`), data);
    await using again = await packAndOpen({ name: "export.zip", data });
    const samples = await Array.fromAsync(again.samples());
    assert.equal(samples.length, names.length);
    for (const [i, { name }] of samples.entries()) {
      assertBytes(await joined(again.bytes(name)), await joined(archive.bytes(names[i])));
    }
  }
});

test("routes can be mounted under a prefix", async () => {
  const mounted = clientOf(archive, { prefix: "/my data/v1/" });
  assert.equal(await mounted.text("/my%20data/v1/samples/b/sequence?region=chr1"), "TTTT");
  for (const path of ["/samples", "/my%20data/v1x/samples"]) await mounted.json(path, {}, 404);
});

test("wrong options are refused at once", () => {
  for (
    const options of [{ prefix: "x" }, { refresh: 5 }, { cors: "*" }, {
      cors: ["https://a.example/"],
    }, {
      maxStreams: 0,
    }]
  ) {
    assert.throws(() => createHandler(archive, options), { code: "invalid-argument" });
  }
  assert.throws(() => createHandler(Promise.resolve(archive)), { code: "invalid-argument" });
});

test("CORS is off unless asked for, and then covers errors and preflights", async () => {
  const origin = "https://a.example";
  const allowed = async (options, path, from, init?) =>
    (await clientOf(archive, options).get(path, { origin: from }, init)).headers.get(
      "access-control-allow-origin",
    );
  assert.equal(await allowed({}, "/samples", origin), null);
  assert.equal(await allowed({ cors: ["*"] }, "/samples", origin), "*");
  assert.equal(await allowed({ cors: [origin] }, "/nowhere", origin), origin);
  assert.equal(await allowed({ cors: [origin] }, "/samples", "https://b.example"), null);
  const preflight = await clientOf(archive, { cors: [origin], authorize: () => false }).get(
    "/fasta/a.fa",
    { origin },
    { method: "OPTIONS" },
  );
  assert.equal(preflight.status, 204);
  assert.equal(preflight.headers.get("vary"), "Origin");
  assert.match(preflight.headers.get("access-control-expose-headers"), /Content-Range/);
});

test("authorize sees the samples, and only true lets a request through", async () => {
  const own = clientOf(archive, {
    authorize: (_, samples) => samples?.every((name) => name === "b") ?? false,
  });
  for (const path of ["/samples/b", "/fasta/%62.fa", "/fasta/b.fa.fai", "/export.zip?sample=b"]) {
    assert.match((await own.get(path)).headers.get("cache-control"), /^private/);
  }
  for (
    const path of [
      "/samples",
      "/samples/z",
      "/fasta/%61.fa",
      "/export.zip",
      "/export.zip?sample=b&sample=a",
      "/samples/a/sequence?region=chr1",
      `/sequence/${"0".repeat(32)}`,
    ]
  ) {
    await own.json(path, { "if-none-match": "*" }, 403);
  }
  await clientOf(archive, { authorize: () => undefined }).json("/samples", {}, 403);
  const login = clientOf(archive, {
    authorize: () => Response.redirect("https://a.example/login", 302),
  });
  assert.equal((await login.get("/samples")).headers.get("location"), "https://a.example/login");
  const errors = [];
  const broken = clientOf(archive, {
    authorize: () => Promise.reject(new Error("secret")),
    onError: (error) => errors.push(error.message),
  });
  assert.doesNotMatch(await broken.text("/samples", {}, 500), /secret/);
  assert.deepEqual(errors, ["secret"]);
});

test("a client that leaves cancels its reads and frees its place", async () => {
  for (const path of LONG) {
    const spy = watched(archive);
    const errors = [];
    const client = clientOf(spy.archive, { maxStreams: 1, onError: (error) => errors.push(error) });
    for (const how of ["cancel", "abort"]) {
      const leaving = new AbortController();
      const reader = (await client.get(path, {}, { signal: leaving.signal })).body.getReader();
      while (spy.seen.signals.length === 0) await reader.read();
      assert.equal((await client.json(path, {}, 503)).code, "limit");
      await client.json("/samples");
      if (how === "cancel") await reader.cancel();
      else {
        leaving.abort();
        await assert.rejects(reader.read(), { name: "AbortError" });
      }
      assert.ok(
        spy.seen.signals.length <= 3 &&
          spy.seen.signals.splice(0).every((signal) => signal.aborted),
      );
    }
    await client.bytes(path);
    await client.bytes(path);
    assert.deepEqual(errors, []);
  }
});

test("damage breaks a stream, and gives a short body its status", async () => {
  const data = await packed({ name: "long", data: formatFasta([["c", long]]) });
  data[data.length >> 1] ^= 1;
  const errors = [];
  const client = clientOf(await open(memory(data)), {
    onError: (error) => errors.push(error.code),
  });
  for (const path of LONG) {
    const response = await client.get(path);
    assert.equal(response.status, 200);
    await assert.rejects(response.arrayBuffer(), /damaged/);
  }
  assert.equal(
    (await client.json("/samples/long/sequence?region=c:1.1M-1.9M", {}, 500)).code,
    "corrupt",
  );
  assert.deepEqual(errors, Array(4).fill("corrupt"));
});

test("a failing store's location reaches the log but no client", async () => {
  using _ = quickRetries();
  const server = await rangeServer({
    "hidden.gsk": await packed({ name: "long", data: formatFasta([["c", long]]) }),
  });
  await using remote = await open(`${server.url}/hidden.gsk?token=hidden`);
  const logged = [];
  const client = clientOf(remote, { onError: (error) => logged.push(error.message) });
  const path = "/samples/long/sequence?region=c:1-9";
  delete server.files["hidden.gsk"];
  const answers = [await client.text(path, {}, 503)];
  await server.close();
  answers.push(await client.text(path, {}, 502));
  await remote.close();
  answers.push(await client.text(path, {}, 500));
  assert.doesNotMatch(answers.join(), /hidden|127\.0/);
  assert.match(logged[0], /hidden\.gsk/);
});

test("a store's error is never blamed on the region, whatever its text", async () => {
  const failure = new GenoseekError("invalid-argument", 'the region "eu-hidden-1" has no bucket');
  const logged = [];
  const client = clientOf({ ...archive, contig: () => Promise.reject(failure) }, {
    onError: (error) => logged.push(error),
  });
  assert.doesNotMatch(await client.text("/samples/a/sequence?region=chr1", {}, 500), /hidden/);
  assert.deepEqual(logged, [failure]);
  assert.match(await text("/samples/a/sequence?region=twice", {}, 400), /2 contigs/);
  assert.match(await text("/samples/a/sequence?region=chr1:9-2", {}, 400), /ends before/);
});
