import assert from "node:assert/strict";
import { test } from "node:test";
import type { Sample } from "../../src/base/types.ts";
import { globMatcher } from "../../src/base/glob.ts";
import {
  checkFileName,
  extractNames,
  nameAfterFile,
  nameAsGiven,
} from "../../src/fasta/file_names.ts";
import { FUZZ_ROUNDS, Random } from "../support/random.ts";

test("a sample is named after its file", () => {
  for (
    const [base, name, fileName] of [
      ["GCF_1.2.fna.gz", "GCF_1.2", "GCF_1.2.fna"],
      ["A.FASTA.ZST", "A", "A.FASTA"],
      ["genes.gff.xz", "genes.gff", "genes.gff"],
      ["a.fa.fa", "a.fa", "a.fa.fa"],
      ["a.fa.bz2", "a", "a.fa"],
      ["a.fa.lz4", "a.fa.lz4", "a.fa.lz4"],
      ["a.gbk.gz", "a.gbk", "a.gbk"],
      [".fa.gz", ".fa", ".fa"],
      ["a\\b.fa", "a\\b", "a_b.fa"],
    ]
  ) assert.deepEqual(nameAfterFile(base), { name, fileName });
});

test("unsafe file names are refused", () => {
  for (const name of ["", ".", "..", "a/b", "/a", "a\\b", "C:x", "a\0", "a\nb", "\x9b"]) {
    assert.throws(() => checkFileName(name), /unsafe file name/, name);
  }
  for (const name of ["a.fa", "..a", "...", "chr1:1-5.fa", "é 1.fa"]) checkFileName(name);
});

test("any given name makes a safe file name", () => {
  const random = new Random(1);
  for (let round = 0; round < 2000 * FUZZ_ROUNDS; round++) {
    const length = 1 + random.int(random.chance(0.1) ? 300 : 4);
    const name = Array.from({ length }, () => random.pick([..."./\\:cé🧬"])).join("");
    const { fileName } = nameAsGiven(name);
    checkFileName(fileName);
    assert.ok(new TextEncoder().encode(`${fileName}.fa`).length <= 255);
  }
});

test("samples that share a file name are extracted under different ones", () => {
  const names = (...all: string[]) => extractNames(all.map((fileName) => ({ fileName }) as Sample));
  assert.deepEqual(
    names("x.fa", "x.fa", "x~2.fa", "x.fa", "y", "y", ".z", ".z"),
    ["x.fa", "x~3.fa", "x~2.fa", "x~4.fa", "y", "y~2", ".z", ".z~2"],
  );
  assert.throws(() => names("a", "../b"), /unsafe file name/);
});

test("patterns match as their regular expressions do", () => {
  const random = new Random(2);
  const meanings: Record<string, string> = {
    "**/": "(.*/)?",
    "**": ".*",
    "*": "[^/]*",
    "?": "[^/]",
    ".": "\\.",
  };
  for (let round = 0; round < 20000 * FUZZ_ROUNDS; round++) {
    const pattern = random.bases(random.int(7), "ab./**?").replace(/\*{3,}/g, "**");
    const source = pattern.replace(/(?<=^|\/)\*\*\/|\*\*|[*?.]/g, (token) => meanings[token]);
    const text = random.bases(random.int(6), "aab./");
    assert.equal(
      globMatcher([pattern])(text),
      RegExp(`^${source}$`).test(text),
      `${pattern} ${text}`,
    );
  }
});

test("patterns take whole characters, and do not backtrack", () => {
  assert.ok(globMatcher(["x", "?[a]"])("🧬[a]"));
  assert.ok(!globMatcher([])(""));
  assert.ok(!globMatcher([`${"*a".repeat(100)}b`])("a".repeat(1000)));
});
