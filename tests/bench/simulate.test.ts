import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { test } from "node:test";
import { drafts } from "../../bench/simulate/drafts.ts";
import { Genome } from "../../bench/simulate/haplotypes.ts";
import { tar } from "../../bench/simulate/sample.ts";
import { toArray } from "../../src/base/iterate.ts";
import { compress, open } from "../../mod.ts";
import { memory } from "../../adapters/memory.ts";

const SMALL = { species: 3, length: 100_000 };

function texts(samples) {
  return Object.fromEntries(
    Array.from(samples, ({ name, data }) => [name, Buffer.concat([...data]).toString()]),
  );
}

test("simulated drafts are the same in either order, and in a longer series", () => {
  const shuffled = texts(drafts(12, SMALL));
  const bySpecies = texts(drafts(12, { ...SMALL, bySpecies: true }));
  assert.notDeepEqual(Object.keys(bySpecies), Object.keys(shuffled));
  assert.deepEqual(bySpecies, shuffled);
  assert.deepEqual(Object.values(texts(drafts(20, SMALL))).slice(0, 12), Object.values(shuffled));
  assert.equal(new Set(Object.values(shuffled)).size, 12);
});

test("the simulator's tar packs into the samples that it was made from", async () => {
  const samples = () => [...drafts(3, SMALL), ...new Genome(600_000).haplotypes(2)];
  const packed = await toArray(compress({ name: "simulated", data: tar(samples()) }));
  await using archive = await open(memory(Buffer.concat(packed)));
  for (const [name, text] of Object.entries(texts(samples()))) {
    assert.match(text, /^>/);
    assert.deepEqual(text.split("\n").filter((line) => !/^(>\S+|[ACGTN]{1,80})$/.test(line)), [""]);
    assert.ok(Buffer.concat(await toArray(archive.bytes(name))).toString() === text, name);
  }
});
