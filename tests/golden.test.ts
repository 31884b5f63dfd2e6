// Archives that a released version wrote. They must open, whole, for ever: never make them again.
import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { readdirSync, readFileSync } from "node:fs";
import { test } from "node:test";
import { fileURLToPath } from "node:url";
import { memory } from "../adapters/memory.ts";
import { append, open } from "../mod.ts";
import { blocksOf, joined } from "./support/archive.ts";
import { assertBytes } from "./support/storage.ts";

const FOLDER = fileURLToPath(new URL("data/golden/", import.meta.url));
/** For each archive, the MD5 of the lines below, as worked out from the files that went in. */
const EXPECTED = JSON.parse(readFileSync(`${FOLDER}expected.json`, "utf8"));
const md5 = (data) => createHash("md5").update(data).digest("hex");

test("every golden archive is listed, and the collection has blocks at depth 2", async () => {
  assert.deepEqual(
    readdirSync(FOLDER).filter((name) => name !== "expected.json").sort(),
    Object.keys(EXPECTED).sort(),
  );
  assert.ok(
    (await blocksOf(readFileSync(`${FOLDER}collection.gsk`))).some(({ depth }) => depth === 2),
  );
});

const golden = (file) => readFileSync(FOLDER + file);
const blocksIn = async (file) => (await blocksOf(golden(file))).map(({ block }) => block);

test("the archives of format 2 have the kinds of block that they are named for", async () => {
  const runs = (await blocksIn("2-chains.gsk")).flatMap(({ chain }) => chain?.start ?? []);
  assert.ok(new Set(runs).size >= 3);
  // The first block of an archive has nothing but itself to copy from.
  assert.ok((await blocksIn("2-itself.gsk"))[0].edits);
  const aligned = (await blocksIn("2-alignment.gsk")).filter(({ gaps, edits }) => gaps && edits);
  for (const kind of ["wide", "rna", "chain"]) {
    assert.ok(aligned.some((block) => block[kind]), kind);
  }
  assert.ok((await blocksIn("2-protein.gsk")).some(({ wide, chain }) => wide && chain));

  const mixed = await blocksOf(golden("2-on-format-1.gsk"));
  const old = mixed.filter(({ block }) => block.format === 1 && block.edits);
  const sources = mixed.flatMap(({ block }) => block.format === 2 ? block.listed : []);
  assert.ok(sources.some(({ offset, whole }) => whole && old.some((o) => o.offset === offset)));
  assert.ok(mixed.some(({ block }) => block.chain?.start <= old.at(-1).offset));
});

test("2-changed.gsk has metadata, a removed sample, and parity that heals it", async () => {
  const bytes = Uint8Array.from(golden("2-changed.gsk"));
  bytes.fill(0, 100, 200);
  const notes = [];
  await using archive = await open(memory(bytes), { onNote: (note) => notes.push(note) });
  const { removed, parity } = await archive.info();
  assert.deepEqual([removed, parity], [1, 5]);
  const samples = await Array.fromAsync(archive.samples());
  assert.deepEqual(samples.slice(0, 4).map(({ name, metadata }) => [name, { ...metadata }]), [
    ["s0", { country: "Côte d'Ivoire", year: "2019" }],
    ["renamed", { year: "2020" }],
    ["s3", { year: "2021" }],
    ["s4", {}],
  ]);
  await using sound = await open(FOLDER + "2-changed.gsk");
  for (const { name } of samples) {
    assertBytes(await joined(archive.bytes(name)), await joined(sound.bytes(name)));
  }
  assert.match(notes.join(), /healed/);
});

for (const [file, expected] of Object.entries(EXPECTED)) {
  test(`${file} opens whole, and can be appended to`, async () => {
    const store = memory(readFileSync(FOLDER + file));
    await append(store, { name: "added", data: new TextEncoder().encode(">a\nACGT\n") });
    for (const location of [FOLDER + file, store]) {
      await using archive = await open(location);
      assert.deepEqual(await archive.verify(), []);
      const all = createHash("md5");
      let count = 0;
      for await (const { name: sample, fileName } of archive.samples()) {
        if (sample === "added") continue;
        count++;
        assert.equal((await archive.sample(sample)).fileName, fileName);
        all.update(`${sample}\t${fileName}\t${md5(await joined(archive.bytes(sample)))}\n`);
        for await (const { name, md5: digest } of archive.contigs(sample)) {
          const bases = await archive.sequence(name, { sample });
          all.update(`${name}\t${bases}\n`);
          if (digest) assert.equal(digest, md5(bases.toUpperCase()));
        }
      }
      assert.deepEqual({ samples: count, md5: all.digest("hex") }, expected);
    }
  });
}
