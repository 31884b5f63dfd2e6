// What must hold when one mishap follows another change, and what a repack checks before it commits.
import assert from "node:assert/strict";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { test } from "node:test";
import { file } from "../../adapters/file.ts";
import { memory } from "../../adapters/memory.ts";
import { append, compact, merge, open, remove, rename, repair } from "../../mod.ts";
import { text } from "../../src/codecs/text/mod.ts";
import { findStripes } from "../../src/format/parity.ts";
import { allRows } from "../../src/read/find_root.ts";
import { openNative } from "../../src/read/open_native.ts";
import { Spool } from "../../src/storage/spool.ts";
import { framesOf, packed } from "../support/archive.ts";
import { species } from "../support/fasta.ts";
import { Random } from "../support/random.ts";
import { assertBytes, failure, temporaryFolder } from "../support/storage.ts";
import { assertHolds, damaged, golden, modelOf, namesIn, noting } from "./support.ts";

const filler = (name: string, length: number, metadata?) => (
  { name, data: new Random(length).bytes(length).fill(0, 0, 1), metadata }
);

async function repaired(bytes: Uint8Array) {
  const store = memory(), { notes, onNote } = noting();
  return { store, notes, ...await repair(memory(bytes), store, { onNote }) };
}

/** The archive up to the last frame of a sample. */
async function cutAfter(bytes: Uint8Array, name: string): Promise<Uint8Array> {
  const reader = await openNative(await memory(bytes).open(0), { cacheSize: 1 << 20 });
  const { manifest } = (await allRows(reader!.root.samples)).find((row) => row.name === name)!;
  return bytes.subarray(0, manifest.offset + manifest.size);
}

const withoutRoot = (bytes: Uint8Array) => bytes.subarray(0, framesOf(bytes).at(-1)!.offset);

test("a version that one repair left out does not come back in the next", async () => {
  const [a, b, c] = species(new Random(1), 2000, 3), store = memory(await packed([a, b]));
  await append(store, { ...c, name: "s1" }, { replace: true });
  const first = (await repaired(await cutAfter(store.bytes!, "s1"))).store;
  await remove(first, "s1");
  assert.deepEqual(await namesIn((await repaired(withoutRoot(first.bytes!))).store), ["s0"]);
});

test("a sample is not taken to replace its namesake in another part of a merge", async () => {
  const [a, b] = species(new Random(2), 2000, 2), store = memory();
  const part = memory(await packed({ ...b, name: "s0" }));
  await rename(part, "s0", "other");
  await merge([memory(await packed(a)), part], store);
  const { store: sound, otherLosses } = await repaired(await cutAfter(store.bytes!, "other"));
  const model = await modelOf(sound);
  assert.deepEqual([...model.keys()], ["s0", "s0_2"]);
  assertBytes(model.get("s0")!.data, a.data);
  assertBytes(model.get("s0_2")!.data, b.data);
  assert.match(otherLosses.join(), /"s0".*"s0_2"/);
  const again = await repaired(withoutRoot(sound.bytes!));
  await assertHolds(again.store, model);
  assert.deepEqual(again.otherLosses, []);
});

test("a cut that parity makes up for is announced, since more may have followed", async () => {
  const [a, b] = species(new Random(3), 2000, 2), store = memory();
  const part = await packed(a, { parity: 2 });
  await merge([memory(part), memory(await packed(b, { parity: 2 }))], store);
  await remove(store, "s0");
  const { store: sound, notes } = await repaired(store.bytes!.subarray(0, part.length - 30));
  assert.deepEqual(await namesIn(sound), ["s0"]);
  assert.match(notes.join(), /has come back/);
});

test("a cut leaves large samples their metadata, and says that small ones may lack it", async () => {
  const bytes = await packed([
    filler("a", 1_100_000, { year: "2012" }),
    filler("b", 100, { year: "2013" }),
    filler("c", 101),
  ]);
  const { store, notes } = await repaired(await cutAfter(bytes, "b"));
  assert.deepEqual((await modelOf(store)).get("a")!.metadata, { year: "2012" });
  assert.match(notes.join(), /metadata/);
});

test("repair keeps parity that was added after an older root", async () => {
  const store = memory(golden("collection.gsk"));
  await append(store, filler("f", 100), { parity: 2 });
  const stripe = findStripes(store.bytes!, 0)[0];
  const cut = store.bytes!.subarray(0, stripe.frameStart + 2000);
  await using archive = await open((await repaired(cut)).store);
  assert.equal((await archive.info()).parity, 2);
});

test("an append that stops the parity does not make healed damage final", async () => {
  const bytes = await packed(filler("f", 20_000), { parity: 2 });
  const store = memory(damaged(bytes, 5000, 4));
  await append(store, filler("g", 100), { parity: 0 });
  assert.deepEqual(await namesIn((await repaired(store.bytes!)).store), ["f", "g"]);
});

test("every append says how much of the archive its parity does not cover", async () => {
  const store = memory(), { notes, onNote } = noting();
  const parts = [await packed(filler("f", 5000)), await packed(filler("g", 100), { parity: 2 })];
  await merge(parts.map((part) => memory(part)), store);
  await append(store, filler("h", 100), { parity: 2, onNote });
  assert.match(notes.join(), new RegExp(`${parts[0].length} bytes of memory have no parity`));
});

test("compact and repair commit nothing that does not read back as it was", async () => {
  using folder = temporaryFolder();
  const path = `${folder.path}/a.gsk`;
  const bytes = await packed([filler("f", 1000), filler("g", 2000)]);
  const hurt = damaged(bytes, 100, 1), { encode } = text;
  // This stands for a fault in an encoder, or in memory, which no frame's checksum would show.
  text.encode = (block, context) => encode({ ...block, text: damaged(block.text, 9, 1) }, context);
  try {
    writeFileSync(path, bytes);
    await failure(compact(path, { threads: 1 }), "corrupt", /"f" did not read back/);
    assertBytes(readFileSync(path), bytes);
    writeFileSync(path, hurt);
    await failure(repair(path, path, { force: true, threads: 1 }), "corrupt", /"g" did not read/);
    assertBytes(readFileSync(path), hurt);
  } finally {
    text.encode = encode;
  }
  assert.deepEqual(readdirSync(folder.path), ["a.gsk"]);
});

test("the copy that is read back passes from memory to a file that has no name", async () => {
  using folder = temporaryFolder();
  const random = new Random(5), bytes = random.bytes(5000);
  for (const destination of [file(`${folder.path}/a.gsk`), memory()]) {
    const spool = new Spool(destination, 2000);
    for (let at = 0; at < bytes.length;) spool.add(bytes.subarray(at, at += random.int(300)));
    assert.deepEqual(readdirSync(folder.path), []);
    for (let round = 0; round < 50; round++) {
      const offset = random.int(5000), end = offset + random.int(5001 - offset);
      assertBytes(await spool.object().read(offset, end - offset), bytes.subarray(offset, end));
    }
    spool.close();
  }
});

test("compact says so when the default settings make the archive larger", async () => {
  const store = memory(await packed(species(new Random(4), 20_000, 3)));
  const { notes, onNote } = noting();
  await compact(store, { onNote });
  assert.deepEqual(notes, []);
  await compact(store, { frameSize: 500, onNote });
  assert.match(notes.join(), /grew from \d+ to \d+ bytes.*--level/);
});
