// The command line's side of files in and out.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { gunzipSync } from "node:zlib";
import { genBank, twoBitFile } from "../inputs/sequence_files.ts";
import { inFolder } from "../inputs/support.ts";
import { attempt, GENOSEEK } from "../support/processes.ts";
import { BUCKETS } from "../support/servers.ts";

const A = ">c1 first\nACGTnn\nAC";
const FILES = {
  "in/a.fa": Buffer.from(A),
  "in/b c.gbk": genBank([["c1", "ggcc"]]),
  "in/p.faa": Buffer.from(">p\nMKVLEEPQ\n"),
  "ragged.fa": Buffer.from(">r\nAC\nGTA\n"),
};

function withSet(use) {
  return inFolder(FILES, async (cwd) => {
    async function run(line, status = 0, env = {}) {
      const result = await attempt([...GENOSEEK, ...line.split(" ")], { cwd, env });
      assert.equal(result.status, status, result.stderr);
      return result;
    }
    await run("pack in --to-fasta -o set.gsk");
    const read = (path) => readFileSync(join(cwd, path));
    await use({ run, read, list: (path) => readdirSync(join(cwd, path)).sort() });
  });
}

test("extract writes bgzip with its indexes, and replaces none of them unasked", () =>
  withSet(async ({ run, read, list }) => {
    await run("extract set.gsk a --format bgzip --index --level 1 -o out");
    assert.deepEqual(list("out"), ["a.dict", "a.fa.gz", "a.fa.gz.fai", "a.fa.gz.gzi"]);
    assert.equal(String(gunzipSync(read("out/a.fa.gz"))), A);
    assert.equal(String(read("out/a.fa.gz.fai")), "c1\t8\t10\t6\t7\n");
    assert.match(
      (await run("extract set.gsk p --index -o out/a.fna", 1)).stderr,
      /a\.dict.*exists/,
    );
    assert.equal(list("out").length, 4);
    assert.match((await run("extract set.gsk --format bgzip -o x.fa.gz", 2)).stderr, /one sample/);
    assert.match((await run("extract set.gsk --index -o x.zip", 2)).stderr, /need a folder/);
  }));

test("extract writes the samples that 2bit can hold, and names the others", () =>
  withSet(async ({ run, list }) => {
    assert.match((await run("extract set.gsk --format 2bit -o out", 1)).stderr, /"p".*protein/);
    assert.deepEqual(list("out"), ["a.2bit", "b c.2bit"]);
    const { bytes } = await run("extract set.gsk a --format 2bit -o -");
    assert.deepEqual(bytes, twoBitFile([["c1", "ACGTnnAC"]]));
  }));

test("cat puts the sample's name before each header", () =>
  withSet(async ({ run }) => {
    const { stdout, stderr } = await run("cat set.gsk --prefix a b*");
    assert.match(stdout, /^>a#c1 first\nACGTnn\nAC\n>b_c#c1 c1\.2 .*\nggcc\n$/);
    assert.match(stderr, /"b c"/);
    await run("cat set.gsk --prefix --offset 0", 2);
  }));

test("an archive or an output whose name is not UTF-8 is named as the cause", () =>
  withSet(async ({ run }) => {
    assert.match((await run("cat s\ufffdt.gsk", 1)).stderr, /not UTF-8/);
    assert.match((await run("extract set.gsk -o \ufffd", 2)).stderr, /not UTF-8/);
  }));

for (const [name, startBucket] of Object.entries(BUCKETS)) {
  test(`${name}: a file that must be evened reaches a bucket once, with its indexes`, () =>
    withSet(async ({ run }) => {
      await using bucket = await startBucket();
      await run("pack ragged.fa -o r.gsk");
      await run(`extract r.gsk --index -o ${bucket.location("ref")}`, 0, bucket.env);
      assert.deepEqual(
        [await bucket.uploads(), (await bucket.objects()).sort()],
        [[], ["ref/ragged.dict", "ref/ragged.fa", "ref/ragged.fa.fai"]],
      );
      await run(`pack ${bucket.location("ref/ragged.fa")} -o back.gsk`, 0, bucket.env);
      assert.equal((await run("cat back.gsk")).stdout, ">r\nACGTA\n");
    }));
}
