// What keeps the server's memory bounded. bench/sections/serving.ts measures the memory itself.

import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { once } from "node:events";
import { connect } from "node:net";
import { test } from "node:test";
import { memory } from "../../adapters/memory.ts";
import { listen } from "../../src/cli/listen.ts";
import { contigName } from "../../src/fasta/header.ts";
import { contigNamesIn } from "../../src/fasta/header_names.ts";
import { NameSet } from "../../src/http/name_set.ts";
import { Responder } from "../../src/http/responder.ts";
import { fixedVersion } from "../../src/http/versions.ts";
import { packed } from "../support/archive.ts";
import { Random } from "../support/random.ts";
import { advanceClock, archiveOf, clientOf } from "./support.ts";

const random = new Random(1);
const archive = await archiveOf({ a: [["c", random.bases(3_000_000)]] });
const LONG = "/fasta/a.fa";

test("a stalled client keeps its place until another needs it", async () => {
  const { get, json } = clientOf(archive, { maxStreams: 2, onError: assert.fail });
  const [moving, stalled] = [
    (await get(LONG)).body.getReader(),
    (await get(LONG)).body.getReader(),
  ];
  await json(LONG, {}, 503);
  advanceClock(10_000);
  await moving.read();
  const newcomer = await get(LONG);
  assert.equal(newcomer.status, 200);
  await assert.rejects(stalled.read(), { name: "AbortError" });
  await json(LONG, {}, 503);
  assert.equal((await moving.read()).done, false);
  await Promise.all([moving.cancel(), newcomer.body.cancel()]);
});

test("the listener closes the connection of a stalled client whose stream is broken", async () => {
  let breakStream;
  const body = new ReadableStream({
    start: (controller) => void (breakStream = () => controller.error(new Error("no place"))),
    pull: (controller) => controller.enqueue(new Uint8Array(1 << 20)),
  });
  let left;
  const listener = await listen(
    (request) => {
      left = once(request.signal, "abort");
      return Promise.resolve(new Response(body));
    },
    "127.0.0.1",
    0,
  );
  const socket = connect(Number(new URL(listener.url).port), "127.0.0.1").on("error", () => {});
  socket.write("GET / HTTP/1.1\r\nHost: localhost\r\n\r\n");
  await once(socket, "readable");
  await new Promise((resolve) => setTimeout(resolve, 100));
  breakStream();
  assert.equal((await left).length, 1);
  socket.destroy();
  await listener.close(0);
});

test("the more long responses there are, the less each reads at a time", async () => {
  const { get } = clientOf(archive);
  async function largestChunk() {
    let largest = 0;
    for await (const { length } of (await get(LONG)).body) largest = Math.max(largest, length);
    return largest;
  }
  assert.ok(await largestChunk() > 500_000);
  const others = await Promise.all(Array.from({ length: 64 }, () => get(LONG)));
  assert.ok(await largestChunk() < 70_000);
  await Promise.all(others.map(({ body }) => body.cancel()));
});

test("in a crowd, a body of under 1 MiB is streamed, and is still never refused", async () => {
  const responder = new Responder({ maxStreams: 1 }, () => 200);
  const get = (headers) =>
    responder.respond(new Request(`http://localhost${LONG}`, { headers }), fixedVersion(archive));
  const [long, short] = [await get({}), await get({ range: "bytes=0-999999" })];
  assert.equal(short.status, 206);
  const sizes = await Array.fromAsync(short.body, ({ length }) => length);
  assert.ok(Math.max(...sizes) < 70_000 && sizes.reduce((a, b) => a + b) === 1_000_000);
  await long.body.cancel();
});

test("uploads that stall do not keep others from POST", async () => {
  const { get, post } = clientOf(archive);
  const stalled = [1, 2, 3].map(() =>
    get("/regions", {}, { method: "POST", body: new ReadableStream(), duplex: "half" })
  );
  const waiting = post("/regions", [{ sample: "a", contig: "c", end: 1 }]);
  const moment = new Promise((resolve) => setTimeout(resolve, 30, "waiting"));
  assert.equal(await Promise.race([waiting, moment]), "waiting");
  advanceClock(10_000);
  assert.equal((await waiting).status, 200);
  assert.equal((await Promise.race(stalled)).status, 408);
});

test("a name that very many contigs share is refused without counting them", async () => {
  const data = Buffer.from(">x\nA\n".repeat(20_000));
  const { json, text } = clientOf(memory(await packed({ name: "a", data })));
  assert.match((await json("/samples/a/sequence?region=x", {}, 400)).message, /^over 1000 contigs/);
  assert.equal(await text("/fasta/a.fa", { range: "bytes=-11" }, 206), ">x@19999\nA\n");
});

test("a NameSet agrees with a Set, up to its capacity", () => {
  const [compact, plain] = [new NameSet(20_000), new Set()];
  while (plain.size < 20_000) {
    const name = random.pick([`c${random.int(30_000)}`, random.bases(random.int(9), "A\0é@1")]);
    assert.ok(
      compact.has(name) === plain.has(name) &&
        compact.addAll([name, name]).length === 1 + plain.has(name),
      name,
    );
    plain.add(name);
  }
});

test("names cut from a page of headers are those of each header alone", () => {
  const pieces = ["a", "B1", " ", "\t", "\r", ">", "\xc3\xa9", "\xe9", "\x7f", "\xef\xbf\xbd"];
  const headers = Array.from({ length: 3000 }, () => {
    const text = Array.from({ length: random.int(5) }, () => random.pick(pieces)).join("");
    return Buffer.from(`>${text}\n`, "latin1");
  });
  assert.deepEqual(contigNamesIn(Buffer.concat(headers)), headers.map(contigName));
});
