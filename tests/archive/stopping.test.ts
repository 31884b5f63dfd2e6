import assert from "node:assert/strict";
import { test } from "node:test";
import { memory } from "../../adapters/memory.ts";
import { compress, pack } from "../../mod.ts";
import { joined, packAndOpen, packed } from "../support/archive.ts";
import { formatFasta } from "../support/fasta.ts";
import { Random } from "../support/random.ts";
import { assertBytes, failure } from "../support/storage.ts";

const text = (value) => new TextEncoder().encode(value);

test("a header past the limit is refused before its end is read", async () => {
  let pulled = 0;
  function* endless() {
    yield text(">");
    for (;; pulled++) yield new Uint8Array(1 << 20).fill(120);
  }
  await failure(packed({ name: "s", data: endless() }, { threads: 1 }), "limit", /header 1 of "s"/);
  assert.ok(pulled < 10);
});

test("a slow consumer slows the input, and one that leaves ends it", async () => {
  const chunk = formatFasta([["c", new Random(6).bases(1 << 20)]]);
  let pulled = 0, ended = false;
  function* endless() {
    try {
      for (;; pulled++) yield chunk;
    } finally {
      ended = true;
    }
  }
  for await (const _ of compress({ name: "s", data: endless() }, { threads: 2 })) {
    await new Promise((resolve) => setTimeout(resolve, 50));
    break;
  }
  assert.ok(pulled < 16 && ended);
});

test("an abort or a throwing input leaves the destination as it was", async () => {
  const old = await packed({ name: "old", data: text(">a\nAC\n") });
  const store = memory(old);
  const controller = new AbortController();
  async function* stalling() {
    yield new Uint8Array(3 << 20).fill(65);
    controller.abort(new Error("stop"));
    await new Promise(() => {});
  }
  await assert.rejects(
    pack({ name: "s", data: stalling() }, store, { force: true, signal: controller.signal }),
    /stop/,
  );
  function* throwing() {
    yield new Uint8Array(3 << 20).fill(65);
    throw new Error("broken input");
  }
  await assert.rejects(
    pack({ name: "s", data: throwing() }, store, { force: true }),
    /broken input/,
  );
  await failure(pack({ name: "s", data: text(">a") }, store), "exists");
  assertBytes(store.bytes, old);
});

test("bad arguments are named", async () => {
  const input = { name: "s", data: text(">a\nACGT\n>b\nA\n>b\nC\n") };
  for (
    const options of [{ level: 0 }, { frameSize: 1 << 30 }, { codec: "gz" }, { threads: 1.5 }, {
      memory: -1,
    }]
  ) {
    await failure(packed(input, options), "invalid-argument");
  }
  const archive = await packAndOpen([input, { ...input, name: "t" }]);
  const sample = "s";
  assert.equal(await archive.sequence("a", { sample, start: 2, end: 99 }), "GT");
  await failure(archive.sequence("a", 1, 2), "invalid-argument", /start, end/);
  await failure(archive.sequence("a"), "invalid-argument", /several samples/);
  await failure(archive.sequence("a", { sample: "x" }), "not-found", /"x"/);
  await failure(archive.sequence("x", { sample }), "not-found", /"x"/);
  await failure(archive.sequence(3, { sample }), "not-found", /position 3/);
  await failure(archive.sequence("b", { sample }), "invalid-argument", /position \(1, 2\)/);
  await failure(archive.sequence("a", { sample, start: 5 }), "invalid-argument", /past the end/);
  await failure(archive.sequence("a", { sample, start: 2, end: 1 }), "invalid-argument", /before/);
  await failure(archive.sequence("a", { sample, start: -1 }), "invalid-argument");
  await failure(joined(archive.bytes(sample, { offset: 99 })), "invalid-argument", /past the end/);
  await archive.close();
  await failure(archive.sequence("a", { sample }), "invalid-argument", /closed/);
});
