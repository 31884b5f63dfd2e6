// The search through blocks against the plain scan, on every kind of archive.

import assert from "node:assert/strict";
import { readdirSync } from "node:fs";
import { test } from "node:test";
import { memory } from "../../adapters/memory.ts";
import { append, merge, open, pack, remove, rename } from "../../mod.ts";
import { framesOf, packAndOpen, packed } from "../support/archive.ts";
import { draft, formatFasta, mutate, species } from "../support/fasta.ts";
import { ROOT } from "../support/processes.ts";
import { Random } from "../support/random.ts";
import { rangeServer } from "../support/range_server.ts";
import { hitsOf, placeOf } from "./support.ts";

/** The search cannot see behind a copy of an archive, and so scans it plainly. */
const plainHits = (archive, ...rest) => hitsOf({ ...archive }, ...rest);

/** Stretches of plain bases from random places of an archive, each with its place. */
async function drawQueries(archive, random, lengths) {
  const contigs = [];
  for await (const { name: sample } of archive.samples()) {
    for await (const contig of archive.contigs(sample)) contigs.push({ sample, ...contig });
  }
  const queries = [], longest = contigs.reduce((most, { length }) => Math.max(most, length), 0);
  for (let tries = 0; queries.length < lengths.length && tries < 300; tries++) {
    const length = Math.min(lengths[tries % lengths.length], longest);
    const long = contigs.filter((contig) => contig.length >= length);
    const { sample, index, length: room } = random.pick(long), start = random.int(room - length);
    const region = { sample, contigIndex: index, start, end: start + length, strand: "+" };
    const bases = await archive.sequence(index, region);
    if (/^[ACGTU]+$/i.test(bases)) queries.push({ name: placeOf(region), bases });
  }
  return queries;
}

const LENGTHS = [8, 12, 16, 20, 28, 28, 40, 60, 100, 200, 300];

async function assertSameAsPlain(archive, random, label) {
  const queries = await drawQueries(archive, random, LENGTHS);
  // Proteins have the letters of bases only a few at a time.
  if (queries.length === 0) queries.push(...await drawQueries(archive, random, [2, 3]));
  assert.ok(queries.length > 0, label);
  const hits = await hitsOf(archive, queries);
  assert.deepEqual(hits, await plainHits(archive, queries), label);
  for (const { name } of queries) {
    assert.ok(hits.some((hit) => hit.query === name && placeOf(hit) === name), `${label}: ${name}`);
  }
}

test("archives of every released format, and AGC's, are searched", async () => {
  const golden = readdirSync(`${ROOT}tests/data/golden`).filter((name) =>
    /\.(gsk|zst)$/.test(name)
  );
  for (const name of [...golden.map((name) => `golden/${name}`), "agc/defaults.agc"]) {
    await using archive = await open(`${ROOT}tests/data/${name}`);
    await assertSameAsPlain(archive, new Random(1), name);
  }
});

test("a removed sample has no hits, though others copy from it", async () => {
  const random = new Random(2), samples = species(random, 6000, 8);
  const [first, second, all] = [memory(), memory(), memory()];
  await pack(samples.slice(0, 3), first, { frameSize: 1500 });
  await append(first, samples.slice(3, 5));
  await pack(samples.slice(5), second, { codec: "text" });
  await merge([second, first], all);
  await remove(all, ["s0", "s1"]);
  await rename(all, "s2", "renamed");
  await using archive = await open(all);
  await assertSameAsPlain(archive, random, "edited");
  const found = new Set((await hitsOf(archive, "ACGTA")).map(({ sample }) => sample));
  assert.deepEqual([...found], ["s5", "s6", "s7", "renamed", "s3", "s4"]);
});

test("blocks that were forgotten for lack of memory are marked again", async () => {
  const random = new Random(3);
  const bytes = await packed(species(random, 30_000, 5), { frameSize: 1000 });
  await using archive = await open(memory(bytes), { cacheSize: 0 });
  await assertSameAsPlain(archive, random, "no cache");
});

test("long genes are found after a slow drift, in which few edits are looked at", async () => {
  const random = new Random(4), genomes = [random.bases(12_000)];
  while (genomes.length < 60) genomes.push(mutate(random, genomes.at(-1), 0.008));
  const samples = genomes.map((genome, i) => ({
    name: `s${i}`,
    data: formatFasta(draft(random, genome, 1)),
  }));
  await using archive = await packAndOpen(samples);
  for (let at = 0; at < 10_000; at += 1000) {
    const gene = genomes.at(-1).slice(at, at + 900), hits = await hitsOf(archive, gene);
    assert.ok(hits.length > 5 && hits.length < 30);
    assert.deepEqual(hits, await plainHits(archive, gene));
  }
});

test("a remote archive is fetched once, in few requests", async () => {
  const random = new Random(5), samples = species(random, 600_000, 6);
  const bytes = await packed(samples, { frameSize: 20_000 });
  await using server = await rangeServer({ "a.gsk": bytes });
  await using archive = await open(`${server.url}/a.gsk`);
  const gene = samples[3].records.find(([, bases]) => bases.length > 900)[1].slice(0, 900);
  assert.equal((await hitsOf(archive, gene, { flank: 100 })).length, 6);
  assert.ok(bytes.length > 150_000);
  assert.ok(server.requests <= 3 && server.bytes <= 1.1 * bytes.length, JSON.stringify(server));
});

test("damage is reported, or healed where there is parity, and never loses a hit in silence", async () => {
  const random = new Random(6), samples = species(random, 8000, 5);
  for (const parity of [0, 20]) {
    const bytes = await packed(samples, { frameSize: 3000, ...parity && { parity } });
    const expected = await hitsOf(await open(memory(bytes)), "ACGTAC");
    const frames = framesOf(bytes).filter(({ contentSize }) => contentSize > 0);
    for (const { offset, bytes: { length } } of frames.filter((_, i) => i % 3 === 0)) {
      const damaged = bytes.slice();
      damaged[offset + length - 6] ^= 4;
      const search = hitsOf(await open(memory(damaged)), "ACGTAC");
      if (parity) assert.deepEqual(await search, expected);
      else await assert.rejects(search, { code: "corrupt" });
    }
  }
});
