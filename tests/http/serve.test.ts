import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { IndexedFasta } from "@gmod/indexedfasta";
import { RemoteFile } from "generic-filehandle2";
import { memory } from "../../adapters/memory.ts";
import { open } from "../../mod.ts";
import { createHandler } from "../../src/http/mod.ts";
import { packed } from "../support/archive.ts";
import { formatFasta } from "../support/fasta.ts";
import { attempt, MAIN, RUNTIME, startServer } from "../support/processes.ts";
import { Random } from "../support/random.ts";
import { temporaryFolder } from "../support/storage.ts";

const random = new Random(1);
const records = [["chr1", random.bases(12_000_000)], ["empty", ""], [
  "chr2",
  random.bases(777, "acgtN"),
]];
const sound = await packed({ name: "a", data: formatFasta(records, 71, "\r\n") });
const damaged = sound.slice();
damaged[damaged.length >> 1] ^= 1;
const STREAMS = ["/fasta/a.fa", "/export.zip", "/samples/a/sequence?region=chr1"];

async function serve(bytes, ...flags) {
  using folder = temporaryFolder();
  const path = join(folder.path, "a.gsk");
  writeFileSync(path, bytes);
  return await startServer([...RUNTIME, MAIN, "serve", path, "--port", "0", ...flags]);
}

/** Bun.serve or Deno.serve, whichever this runtime has. */
async function host(bytes) {
  const fetch = createHandler(await open(memory(bytes)), { onError() {} });
  const options = { hostname: "127.0.0.1", port: 0 };
  const server = globalThis.Bun?.serve({ ...options, fetch, development: false }) ??
    Deno.serve({ ...options, onListen() {} }, fetch);
  return {
    url: `http://127.0.0.1:${server.port ?? server.addr.port}`,
    [Symbol.asyncDispose]: () => server.stop?.(true) ?? server.shutdown(),
  };
}

async function assertLengths(url, streamsKeepIt) {
  for (const path of [...STREAMS, "/fasta/a.fa.fai", "/samples/a/sequence?region=chr1:1-1M"]) {
    const head = await fetch(url + path, { method: "HEAD" });
    const response = await fetch(url + path);
    const length = String((await response.arrayBuffer()).byteLength);
    assert.equal(head.headers.get("content-length"), length);
    assert.equal(response.headers.get("etag"), head.headers.get("etag"));
    if (streamsKeepIt || !STREAMS.includes(path)) {
      assert.equal(response.headers.get("content-length"), length);
    }
  }
}

test("serve sends every length, and @gmod/indexedfasta reads through it", async () => {
  await using server = await serve(sound, "--cors", "*");
  await assertLengths(server.url, true);
  const fasta = new IndexedFasta({
    fasta: new RemoteFile(`${server.url}/fasta/a.fa`),
    fai: new RemoteFile(`${server.url}/fasta/a.fa.fai`),
  });
  for (let round = 0; round < 60; round++) {
    const [name, bases] = random.pick(records);
    const start = random.int(bases.length), end = start + random.int(2000);
    assert.equal(await fasta.getSequence(name, start, end), bases.slice(start, end));
  }
  assert.equal(
    (await fetch(`${server.url}/samples`, { method: "HEAD" })).headers.get(
      "access-control-allow-origin",
    ),
    "*",
  );
});

test("the runtime's own server sends the lengths that it can", async () => {
  await using server = await host(sound);
  await assertLengths(server.url, "Deno" in globalThis);
});

test("damage in mid-stream breaks the connection", async () => {
  await using command = await serve(damaged);
  await using hosted = await host(damaged);
  for (const url of STREAMS.flatMap((path) => [command.url + path, hosted.url + path])) {
    const response = await fetch(url);
    assert.equal(response.status, 200);
    await assert.rejects(response.arrayBuffer());
  }
  assert.equal((await command.stop()).stderr.match(/^genoseek: \/.*$/gm).length, STREAMS.length);
});

test("clients that hang up leave the server with room for more", async () => {
  await using server = await serve(sound);
  for (let served = 0, refused = 0; served < 270;) {
    const leaving = new AbortController();
    const { status } = await fetch(`${server.url}/fasta/a.fa`, { signal: leaving.signal });
    leaving.abort();
    if (status === 200) served++;
    else {
      // A busy machine may not have heard of the hang-ups yet. A leak would never clear.
      assert.ok(status === 503 && ++refused < 100, `${status} after ${served}`);
      await new Promise((resolve) => setTimeout(resolve, 100));
    }
  }
  assert.equal((await server.stop()).stderr, `genoseek: listening on ${server.url}\n`);
});

test("a signal stops serve cleanly, even in mid-response", async () => {
  for (const signal of ["SIGINT", "SIGTERM"]) {
    await using server = await serve(sound);
    const unread = await fetch(`${server.url}/export.zip`);
    const { status, stdout, stderr } = await server.stop(signal);
    assert.deepEqual({ status, stdout, stderr }, {
      status: 0,
      stdout: "",
      stderr: `genoseek: listening on ${server.url}\n`,
    });
    await unread.body.cancel().catch(() => {});
  }
});

test("a port in use is one line that names the remedy", async () => {
  await using taken = await host(sound);
  using folder = temporaryFolder();
  writeFileSync(join(folder.path, "a.gsk"), sound);
  const { status, stderr } = await attempt([
    ...RUNTIME,
    MAIN,
    "serve",
    join(folder.path, "a.gsk"),
    "--port",
    new URL(taken.url).port,
  ]);
  assert.equal(status, 1);
  assert.match(stderr, /^genoseek: cannot listen .* --port\n$/);
});
