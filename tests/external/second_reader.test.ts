// A reader that was written from docs/format.md alone must agree on golden and on fresh archives.
import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { fileURLToPath } from "node:url";
import { memory } from "../../adapters/memory.ts";
import { annotate, append, merge, pack, remove } from "../../mod.ts";
import { packed } from "../support/archive.ts";
import {
  alignment,
  AMINO_ACIDS,
  lineage,
  proteomes,
  sampleOf,
  strains,
} from "../support/collections.ts";
import { awkwardFasta, parseFasta } from "../support/fasta.ts";
import { ok } from "../support/processes.ts";
import { FUZZ_ROUNDS, Random } from "../support/random.ts";
import { temporaryFolder } from "../support/storage.ts";

const READER = fileURLToPath(new URL("second_reader.py", import.meta.url));
const FOLDER = fileURLToPath(new URL("../data/golden/", import.meta.url));
const EXPECTED = JSON.parse(readFileSync(`${FOLDER}expected.json`, "utf8"));

interface Report {
  samples: {
    name: string;
    fileName: string;
    metadata: Record<string, string>;
    md5: string;
    /** Of its deepest block. */
    depth: number;
    /** How many of its names were found through a name index. */
    found: number;
    contigs: [name: string, bases: string][];
  }[];
  removed: string[];
  /** The bytes that parity protects. */
  protected: number;
  /** The ways in which blocks name their sources. */
  sources: string[];
}

async function read(path: string): Promise<Report> {
  return JSON.parse((await ok(["python3", READER, path])).stdout);
}

/** What the second reader must meet in some of the golden archives. */
const FEATURES: Record<string, (report: Report) => boolean> = {
  "collection.gsk": ({ samples }) => samples.some(({ depth }) => depth === 2),
  "paged.gsk": ({ samples }) => samples.some(({ found }) => found > 0),
  "2-chains.gsk": ({ samples, sources }) =>
    samples.some(({ depth }) => depth > 5) && sources.includes("numbered"),
  "2-itself.gsk": ({ sources }) => sources.includes("itself"),
  "2-changed.gsk": (report) =>
    report.removed.join() === "s2" && report.protected > 0 &&
    report.samples[2].metadata.year === "2021",
};

for (const [file, expected] of Object.entries(EXPECTED)) {
  test(`the second reader decodes ${file}`, { timeout: 60_000 }, async () => {
    const report = await read(FOLDER + file), all = createHash("md5");
    for (const { name, fileName, md5, contigs } of report.samples) {
      all.update(`${name}\t${fileName}\t${md5}\n`);
      for (const [contig, bases] of contigs) all.update(`${contig}\t${bases}\n`);
    }
    assert.deepEqual({ samples: report.samples.length, md5: all.digest("hex") }, expected);
    assert.ok(FEATURES[file]?.(report) ?? true);
  });
}

function mixedSamples(random: Random) {
  const awkward = Array.from({ length: 8 }, (_, i) => {
    const data = awkwardFasta(random, 100);
    return { name: `awkward${i}`, data, records: parseFasta(data) };
  });
  const reads = Array.from({ length: 200 }, (_, i) => [`r${i}/${random.int(99)}`, random.bases(9)]);
  return [
    ...lineage(random, 3000, 12),
    sampleOf("strains", strains(random, 500, 10), 1 + random.int(90)),
    sampleOf("aligned", alignment(random, 100 + random.int(300), 15)),
    sampleOf("aligned protein", alignment(random, 200, 10, AMINO_ACIDS)),
    sampleOf("reads", reads),
    ...proteomes(random, 8, 4),
    ...awkward,
  ].map((sample) => ({ ...sample, order: random.int(1e9) })).sort((a, b) => a.order - b.order)
    .map(({ name, data, records }) => ({ name, data, records }));
}

for (let seed = 0; seed < 6 * FUZZ_ROUNDS; seed++) {
  test(`the second reader decodes fresh archive ${seed}`, { timeout: 60_000 }, async () => {
    using folder = temporaryFolder();
    const path = `${folder.path}/a.gsk`, random = new Random(seed), samples = mixedSamples(random);
    const options = {
      frameSize: [300, 2001, 1 << 18][seed % 3],
      level: random.pick([1, 3, 10, 19]),
      runSize: random.pick([1000, 1 << 20]),
      digests: random.chance(0.5),
      parity: seed % 2 ? 10 : 0,
    };
    if (seed % 2) await pack(samples.slice(0, 20), path, options);
    else {
      const parts = [samples.slice(0, 9), samples.slice(9, 20)];
      await merge(
        await Promise.all(parts.map(async (s) => memory(await packed(s, options)))),
        path,
      );
    }
    const [gone] = samples.splice(5, 1);
    await remove(path, gone.name);
    await append(path, samples.slice(19), options);
    await annotate(path, { [samples[1].name]: { place: "Åland" } });

    const report = await read(path);
    assert.deepEqual(
      report.samples.map(({ name, md5, contigs }) => [name, md5, contigs]),
      samples.map(({ name, data, records }) => [
        name,
        createHash("md5").update(data).digest("hex"),
        records,
      ]),
    );
    assert.deepEqual(report.removed, [gone.name]);
    assert.deepEqual(report.samples[1].metadata, { place: "Åland" });
    assert.equal(report.protected > 0, options.parity > 0);
  });
}
