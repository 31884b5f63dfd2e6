import assert from "node:assert/strict";
import { mkdirSync, rmSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { test } from "node:test";
import { gzipSync } from "node:zlib";
import { memory } from "../../adapters/memory.ts";
import { append, open, pack } from "../../mod.ts";
import { toArray } from "../../src/base/iterate.ts";
import { prefixStore } from "../../src/storage/prefix.ts";
import { joined } from "../support/archive.ts";
import { Random } from "../support/random.ts";
import { temporaryFolder } from "../support/storage.ts";

/** Every file has the same size, as consensus sequences do, and names its own path. */
const textOf = (path) => `>${path.padEnd(40)}\nACGT\n`;
function bytesOf(path, text = textOf) {
  const bytes = new TextEncoder().encode(text(path));
  return path.endsWith(".gz") ? new Uint8Array(gzipSync(bytes)) : bytes;
}

function folderOf(root, paths, text = textOf) {
  rmSync(`${root}/inbox`, { recursive: true, force: true });
  for (const path of paths) {
    mkdirSync(dirname(`${root}/inbox/${path}`), { recursive: true });
    writeFileSync(`${root}/inbox/${path}`, bytesOf(path, text));
  }
  return `${root}/inbox`;
}

/** A prefix in memory. The paths that are read go into `fetched`. */
function prefixOf(paths, fetched = []) {
  const objects = paths.map((path) => {
    const store = memory(bytesOf(path));
    const open = (...given) => (fetched.push(path), store.open(...given));
    const name = `s3://lab/inbox/${path}`;
    const size = store.bytes.length;
    return { key: `inbox/${path}`, size, store: () => ({ ...store, name, open }) };
  });
  return prefixStore("s3://lab/inbox/", "inbox/", () => Promise.resolve({ objects }));
}

/** Ingests each day's input twice, and returns the text of each sample by its name. */
async function ingested(days, inputOf) {
  const store = memory();
  await pack(inputOf(days[0]), store);
  for (const [day, paths] of days.entries()) {
    if (day > 0) await append(store, inputOf(paths), { skipExisting: true });
    assert.equal((await append(store, inputOf(paths), { skipExisting: true })).samples, 0);
  }
  await using archive = await open(store);
  const texts = {};
  for (const { name } of await toArray(archive.samples())) {
    texts[name] = new TextDecoder().decode(await joined(archive.bytes(name)));
  }
  return texts;
}

test("a file keeps its sample when another of its name arrives or leaves", async () => {
  using folder = temporaryFolder();
  const [one, two, three] = [1, 2, 3].map((run) => `run${run}/contigs.fa`);
  const expected = { contigs: textOf(one), run2_contigs: textOf(two), run3_contigs: textOf(three) };
  const inFolder = (paths) => folderOf(folder.path, paths);
  const inList = (paths) => paths.map((path) => `${inFolder(paths)}/${path}`);
  const growing = [[one], [one, two], [two], [one, two, three]];
  for (const inputOf of [inFolder, inList, prefixOf]) {
    assert.deepEqual(await ingested(growing, inputOf), expected);
  }
  for (const inputOf of [inFolder, prefixOf]) {
    assert.deepEqual(await ingested([[one], [two], [three]], inputOf), expected);
  }
  const twins = await ingested(growing, (paths) => folderOf(folder.path, paths, () => ">c\nAC\n"));
  assert.deepEqual(Object.keys(twins), Object.keys(expected));
});

test("runs that come and go are each stored once", async () => {
  const random = new Random(19);
  const layouts = [["contigs.fa"], ["asm/contigs.fa.gz"], ["b1.fa", "b2.fa"], [
    "b1/c.fa",
    "b2/c.fa",
  ]];
  for (let round = 0; round < 12; round++) {
    const runs = [1, 2, 3, 4].map((run) => layouts[round % 4].map((path) => `run${run}/${path}`));
    const days = runs.map(() => {
      const sure = random.int(runs.length);
      return runs.filter((_, run) => run === sure || random.int(3) === 0).flat();
    });
    const stored = Object.values(await ingested(days, prefixOf));
    assert.deepEqual(stored.sort(), [...new Set(days.flat())].map(textOf).sort(), `${days}`);
  }
});

test("an ingest with nothing new reads at most one file of a subfolder", async () => {
  const paths = ["a.fa", "2024/b.fa", "2024/c.fa", "s1/x.fa", "s2/x.fa", "s3/asm/s3.fa"];
  const store = memory(), fetched = [];
  await pack(prefixOf(paths), store);
  assert.equal((await append(store, prefixOf(paths, fetched), { skipExisting: true })).samples, 0);
  assert.deepEqual(fetched, ["2024/b.fa"]);
});

test("a bzip2 copy beside its FASTA file is skipped with a note, and is no clash", async () => {
  using folder = temporaryFolder();
  const paths = ["d/x.fa", "d/x.fa.bz2", "y.fa.bz2"];
  for (const input of [folderOf(folder.path, paths), prefixOf(paths)]) {
    const notes = [];
    assert.equal((await pack(input, memory(), { onNote: (note) => notes.push(note) })).samples, 2);
    assert.match(notes.join(), /skipped 1 file \("d\/x.fa.bz2"\)/);
  }
});

test("a file that is skipped by its name alone gets a note if its size differs", async () => {
  using folder = temporaryFolder();
  const store = memory(), notes = [];
  const options = { skipExisting: true, onNote: (note) => notes.push(note) };
  await pack(folderOf(folder.path, ["contigs.fa"]), store);
  await append(store, folderOf(folder.path, ["contigs.fa"]), options);
  assert.doesNotMatch(notes.join(), /size/);
  await append(store, folderOf(folder.path, ["contigs.fa"], () => ">c\nA\n"), options);
  assert.match(notes.join(), /skipped by name, but not the size .*contigs\.fa/);
});
