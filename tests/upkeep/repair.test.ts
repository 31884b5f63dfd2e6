import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { test } from "node:test";
import { memory } from "../../adapters/memory.ts";
import { annotate, append, merge, open, remove, rename, repair } from "../../mod.ts";
import { openNative } from "../../src/read/open_native.ts";
import { allRows } from "../../src/read/find_root.ts";
import { framesOf, packed } from "../support/archive.ts";
import { formatFasta, species } from "../support/fasta.ts";
import { FUZZ_ROUNDS, Random } from "../support/random.ts";
import { assertBytes, failure } from "../support/storage.ts";
import { assertHolds, assertModel, damaged, golden, modelOf, namesIn, noting } from "./support.ts";

async function repaired(bytes: Uint8Array) {
  const store = memory(), { notes, onNote } = noting();
  return { store, notes, ...await repair(memory(bytes), store, { onNote }) };
}

/** Where each sample's last frame ends. */
async function endsOf(bytes: Uint8Array): Promise<Map<string, number>> {
  const reader = await openNative(await memory(bytes).open(0), { cacheSize: 1 << 20 });
  const rows = await allRows(reader!.root.samples);
  return new Map(rows.map(({ name, manifest }) => [name, manifest.offset + manifest.size]));
}

async function assertCuts(bytes: Uint8Array, cuts: Iterable<number>, hasFileNames: boolean) {
  const [whole, ends] = [await modelOf(bytes), await endsOf(bytes)];
  for (const cut of cuts) {
    const expected = new Map([...whole].filter(([name]) => ends.get(name)! <= cut));
    if (expected.size === 0) {
      await failure(repaired(bytes.subarray(0, cut)), "corrupt", /no whole sample/);
      continue;
    }
    const { store, lost, otherLosses } = await repaired(bytes.subarray(0, cut));
    const model = await modelOf(store);
    if (!hasFileNames) { for (const [name, it] of model) it.fileName = whole.get(name)!.fileName; }
    assertModel(model, expected, `cut at ${cut}`);
    assert.deepEqual(lost, []);
    if (expected.size === whole.size) assert.deepEqual(otherLosses, [], `cut at ${cut}`);
  }
}

test("cut at any byte, an archive gives back every sample that lies before the cut", async () => {
  const text = new TextEncoder().encode("no FASTA");
  const wide = new Uint8Array(Buffer.from("\ufeff>w\nACGT\n", "utf16le"));
  const samples = [...species(new Random(1), 400, 3), { name: "t.txt", data: text }, {
    name: "w",
    data: wide,
  }];
  const bytes = await packed(samples, { frameSize: 300 });
  await assertCuts(bytes, bytes.keys(), true);
});

test("so does one of format 1, around the end of every frame", async () => {
  for (const file of ["appended.gsk", "merged.gsk", "text.zst"]) {
    const bytes = golden(file), random = new Random(2), frames = framesOf(bytes);
    const cuts = Array.from(
      { length: 12 * FUZZ_ROUNDS },
      () => random.pick(frames).offset + random.int(3),
    );
    await assertCuts(bytes, [...cuts, frames.at(-1)!.offset + 1], false);
    const { store } = await repaired(bytes.subarray(0, -1));
    await assertHolds(store, await modelOf(bytes));
  }
});

test("a cut inside a sample is a loss, and opening points to repair", async () => {
  const bytes = await packed(species(new Random(3), 5000, 3));
  const cut = bytes.subarray(0, (await endsOf(bytes)).get("s1")! + 5);
  await failure(open(memory(cut)), "corrupt", /cut off.*repair/);
  const { store, otherLosses } = await repaired(cut);
  assert.deepEqual(await namesIn(store), ["s0", "s1"]);
  assert.match(otherLosses.join(), /damaged or cut off/);
  await append(store, species(new Random(3), 5000, 3)[2]);
  await assertHolds(store, await modelOf(bytes));
});

test("changes are replayed when the root is lost, and one that is lost too is announced", async () => {
  const samples = species(new Random(4), 3000, 5),
    store = memory(await packed(samples.slice(0, 4)));
  await annotate(store, { s0: { a: "1" }, s1: { a: "2" }, s3: { a: "3" } });
  await rename(store, "s0", "first");
  await annotate(store, { s3: { a: "" } });
  await append(store, { ...samples[4], name: "s1" }, { replace: true });
  const before = await modelOf(store);
  await remove(store, "s2");
  const bytes = store.bytes!, [removal, root] = framesOf(bytes).slice(-2);

  await assertHolds((await repaired(bytes.subarray(0, root.offset))).store, await modelOf(store));
  const back = await repaired(bytes.subarray(0, removal.offset + 9));
  await assertHolds(back.store, before);
  assert.match(back.notes.join(), /removed, renamed or replaced there has come back/);
  assert.match((await repaired(bytes.subarray(0, root.offset - 1))).otherLosses.join(), /removal/);
  const overwritten = await repaired(damaged(bytes, removal.offset, removal.bytes.length + 12));
  assert.match(overwritten.otherLosses.join(), /removal/);

  const ends = await endsOf(bytes);
  const unrecorded = await repaired(bytes.subarray(0, ends.get("s1")));
  assertBytes((await modelOf(unrecorded.store)).get("s1")!.data, samples[4].data);
  assert.match(unrecorded.notes.join(), /earlier version of "s1"/);
});

test("damage anywhere gives right bytes, and names every sample that is left out", async () => {
  const random = new Random(5);
  const others = ["x", "y"].map((name) => ({
    name,
    data: formatFasta([["c", random.bases(900)]]),
    metadata: { name },
  }));
  const store = memory();
  await merge(
    [memory(await packed(species(random, 2000, 4))), memory(await packed(others))],
    store,
  );
  const bytes = store.bytes!, whole = await modelOf(bytes);
  let losses = 0;
  for (let round = 0; round < 20 * FUZZ_ROUNDS; round++) {
    const hurt = damaged(bytes, random.int(bytes.length), random.pick([1, 4, 60]));
    const hasRoot = random.chance(0.5);
    const { store, lost, otherLosses } = await repaired(hasRoot ? hurt : hurt.subarray(0, -1));
    const model = await modelOf(store);
    await assertHolds(store, model);
    for (const [name, { data, metadata }] of whole) {
      const found = model.get(name);
      if (found) assertBytes(found.data, data);
      else assert.ok(lost.includes(name), `round ${round} lost ${name} in silence`);
      if (found && metadata && !found.metadata) assert.match(otherLosses.join(), /metadata/);
    }
    losses += lost.length;
  }
  assert.ok(losses > 0);
});

test("padding, bytes in front and joined archives are undone, and other files refused", async () => {
  const samples = species(new Random(6), 2000, 4);
  const [a, b] = [await packed(samples.slice(0, 2)), await packed(samples.slice(2))];
  for (
    const pieces of [[a, b], [a, b, new Uint8Array(512)], [
      Buffer.from("HTTP/1.1 200\r\n\r\n"),
      a,
      b,
    ]]
  ) {
    const { store, lost } = await repaired(Buffer.concat(pieces));
    assert.deepEqual([await namesIn(store), lost], [["s0", "s1", "s2", "s3"], []]);
    await assertHolds(store, await modelOf(await packed(samples)));
  }
  assertBytes((await repaired(a)).store.bytes!, a);
  await failure(repaired(samples[0].data), "corrupt", /no whole sample/);
  await failure(repair(memory(a), memory(b)), "exists");
});

test("merge refuses a damaged part that passes through it", async () => {
  const samples = species(new Random(7), 2000, 4);
  const [a, b] = [await packed(samples.slice(0, 2)), await packed(samples.slice(2))];
  const store = memory();
  await failure(
    merge([memory(a), memory(damaged(b, 100, 1))], store),
    "corrupt",
    /frame at byte 16/,
  );
  assert.equal(store.bytes, undefined);
});
