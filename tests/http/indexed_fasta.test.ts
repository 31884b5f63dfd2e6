import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { IndexedFasta as Theirs } from "@gmod/indexedfasta";
import { IndexedFasta } from "../../src/api/indexed_fasta.ts";
import { Random } from "../support/random.ts";
import { failure, temporaryFolder } from "../support/storage.ts";
import { archiveOf, watched } from "./support.ts";

const random = new Random(1);
const records = [["chr1", random.bases(1000, "ACGTacgtN")], ["2", "ACGT"], ["empty", ""], [
  "a:1-2",
  "GG",
]];
const archive = await archiveOf({ a: records, twice: [["x", "A"], ["x", "CC"]] });

test("it answers as @gmod/indexedfasta does", async () => {
  using folder = temporaryFolder();
  const path = join(folder.path, "a.fa");
  let text = "", index = "";
  for (const [name, bases] of records) {
    text += `>${name}\n`;
    index += `${name}\t${bases.length}\t${text.length}\t50\t51\n`;
    text += bases.replace(/.{1,50}/g, "$&\n");
  }
  writeFileSync(path, text);
  writeFileSync(`${path}.fai`, index);
  const both = [new IndexedFasta({ archive, sample: "a" }), new Theirs({ path })];
  async function compare(method, ...args) {
    const [ours, theirs] = await Promise.all(
      both.map((fasta) => fasta[method](...args).catch((error) => error.constructor)),
    );
    assert.deepEqual(ours, theirs, `${method}(${args})`);
  }
  await compare("getSequenceNames");
  await compare("getSequenceSizes");
  for (const name of [...records.map(([name]) => name), "missing", "", 2, 0]) {
    await compare("getSequenceSize", name);
    await compare("hasReferenceSequence", name);
    for (const start of [undefined, -1, 0, 3, 50, 999, 1000, 2000]) {
      for (const end of [undefined, -1, 0, 4, 51, 1000, 1001, Infinity]) {
        await compare("getSequence", name, start, end);
      }
    }
    await compare("getResiduesByName", name, 1, 3);
  }
});

test("a missing sample and a repeated name are errors", async () => {
  await failure(new IndexedFasta({ archive, sample: "z" }).getSequence("chr1", 0, 1), "not-found");
  await failure(new IndexedFasta({ archive }).hasReferenceSequence("chr1"), "invalid-argument");
  const twice = new IndexedFasta({ archive, sample: "twice" });
  await failure(twice.getSequence("x", 0, 1), "invalid-argument");
  assert.deepEqual([await twice.hasReferenceSequence("x"), await twice.getSequenceSizes()], [true, {
    x: 1,
  }]);
  assert.throws(() => new IndexedFasta({ path: "a.fa" }), { code: "invalid-argument" });
});

test("contigs are listed only when asked for, once, whoever aborts", async () => {
  const { archive: spy, seen } = watched({ ...archive });
  const fasta = new IndexedFasta({ archive: spy, sample: "a" });
  await fasta.getSequence("chr1", 0, 9);
  assert.equal(seen.listed, 0);
  const leaving = new AbortController();
  const [first, second] = [
    fasta.getSequenceNames({ signal: leaving.signal }),
    fasta.getSequenceNames(),
  ];
  leaving.abort();
  await assert.rejects(first, { name: "AbortError" });
  assert.equal((await second).length, records.length);
  await fasta.getSequenceSizes();
  assert.equal(seen.listed, records.length);
});
