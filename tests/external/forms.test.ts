// Other tools read what extract writes, and agree with what --to-fasta reads.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { execSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { embl, genBank, gff } from "../inputs/sequence_files.ts";
import { fixture, inFolder, readInputs } from "../inputs/support.ts";
import { formatFasta, parseFasta } from "../support/fasta.ts";
import { GENOSEEK } from "../support/processes.ts";
import { Random } from "../support/random.ts";

const random = new Random(1);
const stretch = () => random.bases(1 + random.int(900), random.pick(["ACGT", "acgt", "N", "n"]));
/** The first is longer than the windows in which bases are read and unpacked. */
const RECORDS = [10_000, 1, 30, 300].map((
  count,
  i,
) => [`c${i}`, Array.from({ length: count }, stretch).join("")]);

function inShell(files, use) {
  return inFolder(
    files,
    (cwd) =>
      use(
        (command) =>
          execSync(command.replaceAll("genoseek", GENOSEEK.map((word) => `'${word}'`).join(" ")), {
            cwd,
            stdio: ["ignore", "pipe", "pipe"],
            maxBuffer: 1 << 26,
          }),
        cwd,
      ),
  );
}

test("samtools reads our bgzip through our indexes, which are the same as its own", () => {
  const files = {
    "in/large.fa": formatFasta(RECORDS.slice(1), 70),
    "in/whole-blocks.fa": Buffer.from(`>a\n${random.bases(2 * 0xff00 - 4)}\n`),
  };
  for (
    const name of [
      ...["alphabets", "blank-lines", "clean", "comments", "cr-only", "crlf", "duplicate-names"],
      ...["latin1-header", "mixed-endings", "no-final-newline", "punctuated-names", "ragged"],
      ...["spaces", "title-line", "utf16le-bom", "utf8-bom"],
    ]
  ) files[`in/${name}.fa`] = fixture(`fasta/${name}.fa`);
  return inShell(files, (run, cwd) => {
    run("genoseek pack in -o set.gsk && genoseek extract set.gsk --format bgzip --index -o out");
    const regions = "c3:100,001-100,900 c2:5-70 c3:60,000-70,000";
    assert.deepEqual(
      run(`samtools faidx out/large.fa.gz ${regions}`),
      run(`samtools faidx in/large.fa ${regions}`),
    );
    run("mkdir theirs && cp out/*.gz theirs");
    for (const name of Object.keys(files).map((path) => path.slice(3, -3))) {
      const read = (path) => readFileSync(join(cwd, path), "latin1");
      run(`bgzip -t out/${name}.fa.gz && samtools faidx theirs/${name}.fa.gz`);
      for (const index of [`${name}.fa.gz.fai`, `${name}.fa.gz.gzi`]) {
        assert.equal(read(`out/${index}`), read(`theirs/${index}`), index);
      }
      const dictionary = run(`samtools dict out/${name}.fa.gz`).toString("latin1");
      assert.equal(read(`out/${name}.dict`), dictionary, name);
    }
  });
});

/** Debian installs Biopython for its own Python, which may not be the first on the path. */
function biopython(path, format) {
  const program =
    `import sys; from Bio import SeqIO; SeqIO.convert('${path}', '${format}', sys.stdout, 'fasta')`;
  return `/usr/bin/python3 -c "${program}"`;
}

test("Biopython gets the same bases and case from our 2bit, and so do we", () =>
  inShell({ "a.fa": formatFasta(RECORDS) }, async (run, cwd) => {
    run("genoseek pack a.fa -o a.gsk && genoseek extract a.gsk --format 2bit -o a.2bit");
    const { samples } = await readInputs(join(cwd, "a.2bit"), { toFasta: true });
    for (const text of [run(biopython("a.2bit", "twobit")), samples.a]) {
      assert.ok(parseFasta(text).join() === RECORDS.join());
    }
  }));

test("GenBank, EMBL and GFF3 give the names and bases that any2fasta gives", () => {
  const records = RECORDS.slice(1);
  const files = { "a.gbk": genBank(records), "a.embl": embl(records), "a.gff": gff(records) };
  return inShell(files, async (run, cwd) => {
    // Biopython's writers give files that we did not lay out.
    run(
      `/usr/bin/python3 -c "from Bio import SeqIO; SeqIO.convert('a.gbk', 'genbank', 'b.embl', 'embl'); SeqIO.convert('a.embl', 'embl', 'b.gbk', 'genbank')"`,
    );
    for (const name of [...Object.keys(files), "b.embl", "b.gbk"]) {
      const { samples } = await readInputs(join(cwd, name), { toFasta: true });
      const found = parseFasta(samples[name[0]]);
      assert.equal(found.length, records.length);
      assert.deepEqual(found, parseFasta(run(`any2fasta -q ${name}`)), name);
    }
  });
});
