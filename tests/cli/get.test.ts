import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { once } from "node:events";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { test } from "node:test";
import { pack } from "../../mod.ts";
import { attempt, GENOSEEK, launch } from "../support/processes.ts";
import { temporaryFolder } from "../support/storage.ts";

const SAMPLES = {
  a: ">chr1 first one\nAACCGGTTac\ngtACGT\n>chr2\nGGGG\nCCCC\nAT\n> gene one\nAC\n> gene two\nGT\n>#3\nTA\n",
  "b#1": ">chr1\nTTGACC\n>b#1#x\nCATG\n",
  "Se\u0301ville": ">chr1\nCCCCCC\n",
};

/** A folder with set.gsk and these files, and a way to run a command in it. */
async function workspace(files = {}) {
  const folder = temporaryFolder();
  const cwd = folder.path;
  for (const [name, text] of Object.entries(files)) writeFileSync(`${cwd}/${name}`, text);
  const inputs = Object.entries(SAMPLES).map(([name, text]) => ({ name, data: Buffer.from(text) }));
  await pack(inputs, `${cwd}/set.gsk`);
  const run = (line, ...more) => attempt([...GENOSEEK, ...line.split(" "), ...more], { cwd });
  return { ...folder, run, get: (line, ...more) => run(`get set.gsk ${line}`, ...more) };
}

function assertRun({ status, stdout, stderr }, expectedStatus, prints, says = /^$/) {
  assert.deepEqual([status, stdout], [expectedStatus, prints], stderr);
  assert.match(stderr, says);
}

test("BED comes on the plus strand with a note, or with its strand, name and blocks", async () => {
  using w = await workspace({ f: "chr1\t0\t12\tmy gene\t0\t-\t0\t12\t0\t2\t3,4,\t0,8,\n" });
  assertRun(await w.get("-s a --bed f"), 0, ">chr1:1-12\nAACCGGTTacgt\n", /1 minus.*--stranded/);
  assertRun(await w.get("-s a --bed f --stranded --names --split"), 0, ">my gene(-)\nacgtGTT\n");
  assertRun(
    await w.get("-s a --bed f --stranded --split --upper -i"),
    0,
    ">chr1:1-12(-)/rc\nAACACGT\n",
  );
});

test("a position with a fraction is rounded down as samtools does, with a warning", async () => {
  using w = await workspace();
  assertRun(
    await w.get("-s a chr1:2.5-6.5"),
    0,
    ">chr1:2.5-6.5\nACCGG\n",
    /fraction.*rounded down/,
  );
});

test("GFF features are spliced, and on their own strand", async () => {
  const cds = (start, end) => `chr1\t.\tCDS\t${start}\t${end}\t.\t-\t0\tID=p;Name=penA\n`;
  using w = await workspace({ f: cds(1, 3) + cds(7, 9) });
  assertRun(await w.get("-s a --gff f --feature penA"), 0, ">penA\ntAAGTT\n");
  assertRun(await w.get("-s a --gff f --feature pena"), 1, "", /did you mean "penA"/);
});

test("a missing name gets its near match, and --continue skips it", async () => {
  using w = await workspace({ f: "chr1\t0\t2\n1\t0\t2\nchr2\t0\t2\n" });
  assertRun(await w.get("-s a --bed f -o out"), 1, "", /line 2 of f.*"chr1".*--continue/);
  assert.ok(!existsSync(`${w.path}/out`));
  assertRun(await w.get("-s a --bed f -c -o out"), 0, "", /skipped line 2 of f/);
  assert.equal(readFileSync(`${w.path}/out`, "utf8"), ">chr1:1-2\nAA\n>chr2:1-2\nGG\n");
  assertRun(await w.get("-s a chr1 -o out"), 1, "", /--force/);
  assertRun(await w.get("-s a chr1 -f -o ./set.gsk"), 2, "", /one of the inputs/);
  assertRun(
    await w.get("seville#chr1"),
    1,
    "",
    /no sample "seville".*did you mean "Se\u0301ville"/,
  );
  assertRun(await w.get("-s a chr1:3:5"), 1, "", /"chr1:3-5"/);
  assertRun(await w.get("chr1 --continue"), 1, "", /several samples/);
});

test("a region may name its sample, or a contig by its whole header", async () => {
  using w = await workspace({
    f: "#regions\nregion\nS\u00e9ville#chr1:1-2\nb#1#chr1:1-2\nb#1#x\n",
  });
  assertRun(
    await w.get("-r f"),
    0,
    ">S\u00e9ville#chr1:1-2\nCC\n>b#1#chr1:1-2\nTT\n>b#1#x\nCATG\n",
  );
  assertRun(
    await w.get("-s a", "gene two", ">chr1 first one:1-2", "b#1#chr1:-1"),
    0,
    ">gene two\nGT\n>>chr1 first one:1-2\nAA\n>b#1#chr1:-1\nT\n",
  );
  assertRun(await w.get("-s b* -s a -s b#1 chr1:1-2"), 0, ">b#1#chr1:1-2\nTT\n>a#chr1:1-2\nAA\n");
  assertRun(
    await w.run("ls set.gsk a --long"),
    0,
    "name\tlength\tdescription\nchr1\t16\tfirst one\nchr2\t10\t\ngene\t2\tone\ngene\t2\ttwo\n#3\t2\t\n",
  );
});

test("-n input wraps each contig as the original file did", async () => {
  using w = await workspace();
  assertRun(
    await w.get("-s a -n input chr1:2-14 chr2:2-7"),
    0,
    ">chr1:2-14\nACCGGTTacg\ntAC\n>chr2:2-7\nGGGC\nCC\n",
  );
});

test("-r - answers each line before the next is written", async () => {
  using w = await workspace();
  const words = [...GENOSEEK, "get", "set.gsk", "-s", "a", "-r", "-"];
  const { child, output, ended } = launch(words, { cwd: w.path, input: null });
  let expected = "";
  for (const [line, bases] of [["chr2:1-2", "GG"], ["#3", "TA"]]) {
    child.stdin.write(`#comment\n${line}\n`);
    expected += `>${line}\n${bases}\n`;
    while (output().stdout.length < expected.length) await once(child.stdout, "data");
  }
  child.stdin.end("chr1:1-1\nchr9\nchr2\n");
  assertRun(await ended, 1, `${expected}>chr1:1-1\nA\n`, /line 6 of standard input/);
});

test("pack reads its inputs from a sheet", async () => {
  using w = await workspace({
    "x.fa": ">c\nAC\n",
    f: 'Sample;Path\r\n"iso A";x.fa\r\n',
    g: "A\tx.fa",
  });
  assertRun(await w.run("pack -q --inputs-from f -o new.gsk"), 0, "");
  assertRun(await w.run("ls new.gsk"), 0, "iso A\n");
  assertRun(await w.run("pack --inputs-from g -o other.gsk"), 1, "", /line 1 of g.*path first/);
});
