import assert from "node:assert/strict";
import { test } from "node:test";
import { find, parseQueries } from "../../src/find/mod.ts";
import { packAndOpen } from "../support/archive.ts";
import { formatFasta, mutate, species } from "../support/fasta.ts";
import { Random } from "../support/random.ts";
import { hitsOf } from "./support.ts";

const random = new Random(1);
const samples = species(random, 5000, 6);
const gene = samples[0].records.find(([, bases]) => bases.length > 600)[1].slice(100, 500);

test("a wrong query or option is refused by name", async () => {
  await using archive = await packAndOpen(samples);
  for (
    const [queries, options, code, message] of [
      [[], {}, "invalid-argument", /no query/],
      ["", {}, "invalid-argument", /has no bases/],
      [[null], {}, "invalid-argument", /a query is/],
      [{ forward: "ACGTACGT" }, {}, "invalid-argument", /as a string/],
      ["genes.fa", {}, "invalid-argument", /"e" at position 2/],
      [gene, { identity: 101 }, "invalid-argument", /identity must be a percentage/],
      [gene, { coverage: 0.8 }, "invalid-argument", /write 80, not 0.8/],
      [gene, { mismatches: 1, identity: 95 }, "invalid-argument", /no identity/],
      [gene, { mismatches: 11 }, "invalid-argument", /from 0 to 10/],
      ["ACG", { mismatches: 3 }, "invalid-argument", /everywhere/],
      [gene, { samples: ["s0", "nobody"] }, "not-found", /"nobody"/],
      ["A".repeat(1000), {}, "limit", /too repetitive.*--mismatches 0/],
      ["N".repeat(1000), {}, "limit", /too ambiguous/],
      ["A".repeat(250_001), {}, "limit", /250001 bases; the limit is 250000/],
      [Array(50).fill("N".repeat(20)), {}, "limit", /too many patterns/],
      ["ACG", { maxHits: 10 }, "limit", /by chance/],
      [gene, { maxHits: 2 }, "limit", /more than 2 hits/],
    ]
  ) await assert.rejects(hitsOf(archive, queries, options), { code, message });
});

test("a repeat that is too long to align is refused, and so is a sample that is no FASTA", async () => {
  const unit = random.bases(600);
  const copies = (count) =>
    Array.from({ length: count }, () => mutate(random, unit, 0.03) + random.bases(300)).join("");
  const data = formatFasta([["array", copies(500)]]);
  const notes = { name: "notes", data: new TextEncoder().encode("no bases here") };
  await using archive = await packAndOpen([{ name: "a", data }, notes]);
  const query = copies(40);
  await assert.rejects(hitsOf(archive, query), { code: "limit", message: /a repeat/ });
  await assert.rejects(hitsOf(archive, gene, { samples: ["notes"] }), /no bases to search/);
  assert.deepEqual(await hitsOf(archive, gene), []);
});

test("progress rises to the totals, and an abort ends the search at once", async () => {
  await using archive = await packAndOpen(samples);
  const reports = [];
  await hitsOf(archive, gene, { onProgress: (progress) => reports.push(progress) });
  const { bases } = await archive.info();
  assert.deepEqual(reports.at(-1), { samples: 6, bases, totalSamples: 6, totalBases: bases });
  assert.ok(reports.every((report, i) => i === 0 || report.bases >= reports[i - 1].bases));

  const controller = new AbortController(), seen = [];
  await assert.rejects(async () => {
    for await (const hit of find(archive, gene, controller)) {
      seen.push(hit);
      controller.abort(new Error("enough"));
    }
  }, /enough/);
  assert.equal(seen.length, 1);
  const onProgress = () => assert.fail("it went on");
  await assert.rejects(hitsOf(archive, gene, { signal: controller.signal, onProgress }), /enough/);
});

test("queries are read as people paste them", () => {
  assert.deepEqual(
    parseQueries("\ufeff; old\r\n> a first\r\nAC GT\r\n\r\nac-gu\r\n>\rNNRY\r>a\n1 acgt 5 tt"),
    [{ name: "a", bases: "ACGTacgu" }, { name: "NNRY", bases: "NNRY" }, {
      name: "a",
      bases: "acgttt",
    }],
  );
  assert.deepEqual(parseQueries(" ACGT\nTT\n"), [{ name: "ACGTTT", bases: "ACGTTT" }]);
  for (
    const [text, message] of [
      ["\n", /q.fa holds no query/],
      [">a\n>b\nACGT", /q.fa, line 1: the query "a" has no bases/],
      [">a\nACGT\n>p\nMKLV", /line 3: .*"L" at position 3.*proteins/],
      ["@read\nACGT\n+\nIIII", /not FASTA/],
      ["ACGT\n>a\nACGT", /line 1 stands above the first header/],
    ]
  ) assert.throws(() => parseQueries(text, "q.fa"), { code: "invalid-input", message });
});
