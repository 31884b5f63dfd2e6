// A reader that was written from docs/format.md alone must agree on every golden archive.
import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { fileURLToPath } from "node:url";
import { ok } from "../support/processes.ts";

const READER = fileURLToPath(new URL("second_reader.py", import.meta.url));
const FOLDER = fileURLToPath(new URL("../data/golden/", import.meta.url));
const EXPECTED = JSON.parse(readFileSync(`${FOLDER}expected.json`, "utf8"));

interface Sample {
  name: string;
  fileName: string;
  md5: string;
  /** Of its deepest block. */
  depth: number;
  /** How many of its names were found through a name index. */
  found: number;
  contigs: [name: string, bases: string][];
}

for (const [file, expected] of Object.entries(EXPECTED)) {
  test(`the second reader decodes ${file}`, { timeout: 60_000 }, async () => {
    const { stdout } = await ok(["python3", READER, FOLDER + file]);
    const samples: Sample[] = stdout.trimEnd().split("\n").map((line) => JSON.parse(line));
    const all = createHash("md5");
    for (const { name, fileName, md5, contigs } of samples) {
      all.update(`${name}\t${fileName}\t${md5}\n`);
      for (const [contig, bases] of contigs) all.update(`${contig}\t${bases}\n`);
    }
    assert.deepEqual({ samples: samples.length, md5: all.digest("hex") }, expected);
    if (file === "collection.gsk") assert.ok(samples.some(({ depth }) => depth === 2));
    if (file === "paged.gsk") assert.ok(samples.some(({ found }) => found > 0));
  });
}
