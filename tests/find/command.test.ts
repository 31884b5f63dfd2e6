import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { gzipSync } from "node:zlib";
import { packed } from "../support/archive.ts";
import { formatFasta, reverseComplement } from "../support/fasta.ts";
import { attempt, GENOSEEK, ok } from "../support/processes.ts";
import { Random } from "../support/random.ts";
import { temporaryFolder } from "../support/storage.ts";
import { substitute } from "./support.ts";

const random = new Random(1);
const gene = random.bases(300), allele = substitute(random, gene, 4, 30);
const [before, after] = [random.bases(100), random.bases(50)];
const HEADER = "query\tsample\tcontig\tstart\tend\tstrand\tidentity\tcoverage\n";

async function workplace() {
  const folder = temporaryFolder(), cwd = folder.path;
  const archive = await packed([
    { name: "a#1", data: formatFasta([["h#1", before + gene + after]]) },
    { name: "b", data: formatFasta([["c", reverseComplement(before + allele + after)]]) },
    { name: "none", data: formatFasta([["c", random.bases(400)]]) },
  ]);
  writeFileSync(join(cwd, "x.gsk"), archive);
  const queries = formatFasta([["gene", gene], ["absent", random.bases(99)]], 70, "\r\n");
  writeFileSync(join(cwd, "q.fa.gz"), gzipSync(queries));
  return { cwd, [Symbol.dispose]: folder[Symbol.dispose] };
}

const FIND = [...GENOSEEK, "find", "x.gsk"];

test("find prints a table for a file, a region, bases and primers, and a summary", async () => {
  using place = await workplace();
  const [forward, reverse] = [before.slice(0, 20), reverseComplement(after.slice(-20))];
  const pair = `${forward},${reverse}`;
  const words = [
    "q.fa.gz",
    "a#1#h#1:101-400",
    forward,
    "--primers",
    `5'-${forward}-3', ${reverse}`,
  ];
  const { stdout, stderr } = await ok([...FIND, ...words], place);
  assert.equal(
    stdout,
    HEADER + `gene a#1 h#1 101 400 + 100.00 100.00
a#1#h#1:101-400 a#1 h#1 101 400 + 100.00 100.00
${forward} a#1 h#1 1 20 + 100.00 100.00
${pair} a#1 h#1 1 450 + 100.00 100.00
gene b c 51 350 - 98.67 100.00
a#1#h#1:101-400 b c 51 350 - 98.67 100.00
${forward} b c 431 450 - 100.00 100.00
${pair} b c 1 450 - 100.00 100.00
`.replaceAll(" ", "\t"),
  );
  assert.match(stderr, /gene: found in 2 of 3 samples, 2 hits\n.*absent: found in 0 of 3 samples/);
});

test("--flank prints bases under a title that is itself a query", async () => {
  using place = await workplace();
  const words = ["-", "--flank", "60", "-n", "0", "--sample", "b", "-q"];
  const { stdout, stderr } = await ok([...FIND, ...words], { ...place, input: `>g\n${gene}` });
  assert.equal(
    stdout + stderr,
    `>b#c:1-410/rc query=g identity=98.67 coverage=100.00\n${before.slice(40)}${allele}${after}\n`,
  );
  const lifted = await ok([...FIND, "b#c:1-410/rc", "--identity", "99.5%"], place);
  assert.equal(lifted.stdout, `${HEADER}b#c:1-410/rc\tb\tc\t1\t410\t-\t100.00\t100.00\n`);
});

test("a wrong command line or query prints nothing but its cause", async () => {
  using place = await workplace();
  await Promise.all([
    [[], 2, /give a QUERY/],
    [["q.fa.gz", "--identity", "0.9"], 2, /percentage such as 90/],
    [["--primers", "ACGT"], 2, /FORWARD,REVERSE/],
    [["q.fa.gz", "--width", "70"], 2, /--width needs --fasta/],
    [["lost.fa"], 1, /"lost.fa" is no file/],
    [["b#d:1-9"], 1, /no contig is named "d"/],
  ].map(async ([words, expected, message]) => {
    const { status, stdout, stderr } = await attempt([...FIND, ...words], place);
    assert.deepEqual([status, stdout], [expected, ""]);
    assert.match(stderr, message);
  }));
});
