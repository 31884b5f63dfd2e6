// A handler that is given a location follows the archive as it changes.

import assert from "node:assert/strict";
import { readdirSync, readFileSync, readlinkSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { test } from "node:test";
import { memory } from "../../adapters/memory.ts";
import { annotate, append, compact, pack, remove } from "../../mod.ts";
import { NativeReader } from "../../src/read/native_reader.ts";
import { framesOf, packed } from "../support/archive.ts";
import { formatFasta } from "../support/fasta.ts";
import { Random } from "../support/random.ts";
import { rangeServer } from "../support/range_server.ts";
import { assertBytes, temporaryFolder } from "../support/storage.ts";
import { advanceClock, clientOf } from "./support.ts";

const random = new Random(1);
const input = (name, bases) => ({ name, data: formatFasta([["c", bases]]) });
const [long, other] = [random.bases(2_500_000), random.bases(2_500_000)];
const LONG = ["/samples/a/sequence?region=c", "/fasta/a.fa", "/files/a", "/export.zip"];

/** An archive in a file, whose old versions stay readable, or on a web server, where they do not. */
async function placed(place, first, options = {}) {
  const folder = temporaryFolder();
  const path = join(folder.path, "a.gsk");
  const web = await rangeServer();
  const change = async (writing) => {
    await writing;
    web.files["a.gsk"] = readFileSync(path);
  };
  await change(pack(first, path, { digests: true }));
  const errors = [];
  const client = clientOf(place === "a file" ? path : `${web.url}/a.gsk`, {
    onError: (error) => errors.push(error.code),
    ...options,
  });
  return {
    ...client,
    path,
    web,
    errors,
    append: (added) => change(append(path, added)),
    change,
    replace: (inputs) => change(pack(inputs, path, { force: true })),
    names: async () => (await client.json("/samples")).samples.map(({ name }) => name),
    async [Symbol.asyncDispose]() {
      await client.handler[Symbol.asyncDispose]();
      await web.close();
      folder[Symbol.dispose]();
    },
  };
}

for (const place of ["a file", "a web server"]) {
  test(`appends and removals show after the refresh time, in ${place}`, async () => {
    await using live = await placed(place, input("a", "ACGT"), { refresh: 60_000 });
    const etag = (await live.get("/samples")).headers.get("etag");
    await live.append(input("b", "GGCC"));
    live.web.reset();
    assert.deepEqual([await live.names(), live.web.requests], [["a"], 0]);
    advanceClock(60_000);
    assert.deepEqual(await live.names(), ["a", "b"]);
    assert.notEqual((await live.get("/samples")).headers.get("etag"), etag);
    await live.change(remove(live.path, ["a"]));
    advanceClock(60_000);
    await live.json("/fasta/a.fa", {}, 404);
    assert.equal(await live.text("/fasta/b.fa"), ">c\nGGCC\n");
    await live.change(compact(live.path));
    await live.replace([input("b", "TTTTT")]);
    advanceClock(60_000);
    assert.equal(await live.text("/fasta/b.fa"), ">c\nTTTTT\n");
    assert.deepEqual(live.errors, []);
  });

  test(`readers get no error and no wrong base during 30 appends to ${place}`, async () => {
    const genomes = Array.from({ length: 31 }, () => random.bases(30_000));
    await using live = await placed(place, input("s0", genomes[0]), { refresh: 0, cacheSize: 0 });
    let [count, reads] = [1, 0];
    const readers = [1, 2, 3].map(async () => {
      for (; count <= 30; reads++) {
        const [i, start] = [random.int(count), random.int(29_000)];
        const path = `/samples/s${i}/sequence?region=c:${start + 1}-${start + 500}`;
        assert.equal(await live.text(path), genomes[i].slice(start, start + 500));
        await new Promise((resolve) => setTimeout(resolve, 1));
      }
    });
    async function write() {
      for (; count <= 30; count++) {
        await live.append(input(`s${count}`, genomes[count]));
        assert.equal((await live.names()).length, count + 1);
      }
    }
    await Promise.all([write(), ...readers]);
    assert.ok(reads >= 30);
    assert.deepEqual(live.errors, []);
  });

  test(`a long response outlasts appends to ${place}`, async () => {
    await using live = await placed(place, input("a", long), { refresh: 0, cacheSize: 1 << 17 });
    const expected = await Promise.all(LONG.map((path) => live.bytes(path)));
    const begun = await Promise.all(LONG.map((path) => live.get(path)));
    // Each version has a response that holds it open, so that the first is closed under its own.
    const holders = [];
    for (let i = 0; i < 4; i++) {
      await live.append(input(`b${i}`, "ACGT"));
      await live.change(annotate(live.path, { a: { round: `${i}` } }));
      holders.push(await live.get("/files/a"));
    }
    if (place === "a file" && process.platform === "linux") {
      assert.equal(descriptorsOf(live.path), 3);
    }
    for (const [i, response] of begun.entries()) {
      assertBytes(new Uint8Array(await response.arrayBuffer()), expected[i]);
    }
    for (const { body } of holders) await body.cancel();
    if (place === "a file" && process.platform === "linux") {
      assert.equal(descriptorsOf(live.path), 1);
    }
    assert.deepEqual(live.errors, []);
  });

  test(`a long response never goes on with a sample that was replaced in ${place}`, async () => {
    await using live = await placed(place, input("a", long), { refresh: 0, cacheSize: 0 });
    const expected = await Promise.all(LONG.map((path) => live.bytes(path)));
    const begun = await Promise.all(LONG.map((path) => live.get(path)));
    await live.replace([input("a", other)]);
    assert.equal(await live.text("/samples/a/sequence?region=c:1-50"), other.slice(0, 50));
    for (const [i, response] of begun.entries()) {
      if (place === "a file") {
        assertBytes(new Uint8Array(await response.arrayBuffer()), expected[i]);
      } else await assert.rejects(response.arrayBuffer(), /replaced/);
    }
  });
}

function descriptorsOf(path) {
  return readdirSync("/proc/self/fd").filter((descriptor) => {
    try {
      return readlinkSync(`/proc/self/fd/${descriptor}`).startsWith(path);
    } catch {
      return false;
    }
  }).length;
}

test("a request that meets a replaced object before the refresh time starts again", async () => {
  await using live = await placed("a web server", input("a", long), { refresh: 1e9 });
  await live.names();
  await live.replace([input("a", other)]);
  assert.equal(await live.text("/samples/a/sequence?region=c:1-50"), other.slice(0, 50));
  assert.deepEqual(live.errors, []);
});

test("an archive that cannot be opened is tried again, and one that goes bad is kept", async () => {
  await using live = await placed("a file", input("a", "ACGT"), { refresh: 0 });
  const sound = readFileSync(live.path);
  rmSync(live.path);
  await live.json("/samples", {}, 502);
  writeFileSync(live.path, sound);
  assert.deepEqual(await live.names(), ["a"]);
  rmSync(live.path);
  writeFileSync(live.path, sound.subarray(0, 20));
  for (let i = 0; i < 3; i++) assert.equal(await live.text("/fasta/a.fa"), ">c\nACGT\n");
  assert.deepEqual(live.errors, ["not-found", "corrupt"]);
});

test("refget finds the digests of appended samples", async () => {
  await using live = await placed("a file", input("a", "TT"), { refresh: 0 });
  const path = "/sequence/SQ.aKF498dAxcJAqme6QYQ7EZ07-fiw8Kw2";
  await live.json(path, {}, 404);
  await live.append(input("b", "ACGT"));
  assert.equal(await live.text(path), "ACGT");
});

/** Gives all samples of one name the same fingerprint, as chance does to one pair in 65,536. */
function collidingFingerprints() {
  const { prototype } = NativeReader, { sampleReader } = prototype;
  prototype.sampleReader = function (row) {
    return { ...sampleReader.call(this, row), fingerprint: () => row.name };
  };
  return { [Symbol.dispose]: () => void (prototype.sampleReader = sampleReader) };
}

test("a download breaks off at a replacement that has the same fingerprint", async () => {
  using _ = collidingFingerprints();
  await using live = await placed("a web server", input("a", long), { refresh: 0, cacheSize: 0 });
  const begun = await Promise.all(LONG.slice(0, 3).map((path) => live.get(path)));
  await live.replace([input("a", other)]);
  for (const response of begun) await assert.rejects(response.arrayBuffer(), /replaced/);
});

test("a replacement that has the same fingerprint is laid out anew as FASTA", async () => {
  using _ = collidingFingerprints();
  await using live = await placed("a file", input("a", "ACGT"), { refresh: 0 });
  assert.equal(await live.text("/fasta/a.fa"), ">c\nACGT\n");
  await live.replace([{ name: "a", data: formatFasta([["long", "ACGT"]]) }]);
  assert.equal(await live.text("/fasta/a.fa"), ">long\nACGT\n");
});

test("damage that parity heals is served right, and onNote is told", async () => {
  const bases = long.slice(0, 20_000), bytes = await packed([input("a", bases)], { parity: 20 });
  bytes[framesOf(bytes).find(({ contentSize }) => contentSize > 0).offset + 100] ^= 1;
  const notes = [], client = clientOf(memory(bytes), { onNote: (note) => notes.push(note) });
  await using _ = client.handler;
  assert.equal(await client.text("/samples/a/sequence?region=c"), bases);
  assert.match(notes.join(), /healed/);
});
