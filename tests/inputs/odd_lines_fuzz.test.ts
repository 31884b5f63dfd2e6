// FASTA whose lines are not what they seem is stored exactly, and a note names the line.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { test } from "node:test";
import { joined, packAndOpen } from "../support/archive.ts";
import { FUZZ_ROUNDS, Random } from "../support/random.ts";
import { fixture } from "./support.ts";

async function notesOf(text, options = {}) {
  const data = Buffer.from(text), notes = [];
  const onNote = (note) => notes.push(note);
  await using archive = await packAndOpen({ name: "x", data }, { ...options, onNote });
  assert.ok(data.equals(await joined(archive.bytes())));
  return notes;
}

const RTF = "{\\rtf1\\ansi\n{\\fonttbl\\f0 Helvetica;}\n\\f0\\fs24 >s1\\\nACGT\\\n";

for (
  const [what, text, note] of [
    ["a glued header", ">a\nACGT\nGG>b second\nTT\n", /line 3: a ">" inside the line/],
    ["a glued header with a byte-order mark", ">a\nGG\ufeff>b\nTT\n", /line 2: a ">" inside/],
    ["an indented header", ">a\nACGT\n\t>b\nTT\n", /line 3: .*indented/],
    ["a quoted header", '>a\nACGT\n">b, c"\nTT\n', /line 3: .*quoted/],
    ["an indented first header", "\n >a\nACGT\n>b\nTT\n", /line 2: .*indented.*that record has no/],
    ["only quoted headers", '">a"\nACGT\n">b"\nTT\n', /line 1: .*quoted.*has no regions/],
    ["a missing first header", `${"ACGT".repeat(9)}\n>b\nTT\n`, /line 1: .*no header/],
    ["comments", ">a\nAC\n# checked > 2\nTT\n!old\n", /line 3 \(also 5\): a comment/],
    ["a comment after bases", ">a\nMKVLEEPQ # low quality\n", /line 2: a comment/],
    ["numbered lines", `>a\n${"1 acgt\n".repeat(9)}`, /line 2 \(also 3, 4 and more\): .*digits/],
    ["rich text with one record", RTF, /line 1: it is rich text.*no regions/],
    ["rich text with two", `${RTF}>s2\\\nTT}`, /line 1: it is rich text.*formatting codes/],
    ["UTF-16", Buffer.from("\ufeff>a\r\nAC\r\nGG>b\r\n", "utf16le"), /line 3: a ">" inside/],
  ]
) {
  test(`a note names the line of ${what}`, async () => {
    for (const codec of ["dna", "text"]) {
      const notes = await notesOf(text, { codec });
      assert.equal(notes.length, 1, notes.join("\n"));
      assert.match(notes[0], note);
    }
  });
}

test("sound FASTA gets no note", async () => {
  for (const name of ["alphabets", "blank-lines", "comments", "spaces", "title-line", "utf8-bom"]) {
    assert.deepEqual(await notesOf(fixture(`fasta/${name}.fa`)), [], name);
  }
  assert.deepEqual(
    await notesOf("# made by x -> y\n>a>b #1\nAC-GT.N*\n;# >\n\ufeff>c\nMKV*\n"),
    [],
  );
});

test("line numbers are right wherever blocks are cut", async () => {
  const random = new Random(1);
  const ODD = [["AC>b 2", "inside the line"], ["# 1 > 0", "a comment"], ["AC 61 GT", "not bases"]];
  for (let round = 0; round < 60 * FUZZ_ROUNDS; round++) {
    const alphabet = random.pick(["ACGT", "ACGT", "ACGTNacgt", "MKVLEPQ"]);
    const width = random.pick([3, 20, 60]);
    const expected = new Map();
    const lines = [">first #1"];
    for (let count = random.int(150); count > 0; count--) {
      if (random.chance(0.03)) {
        const [line, kind] = random.pick(ODD);
        expected.set(kind, [...expected.get(kind) ?? [], lines.push(line)]);
      } else if (random.chance(0.1)) lines.push(random.pick([">a > b", "; # >", "", "AC GT "]));
      else lines.push(random.bases(width, alphabet));
    }
    const notes = await notesOf(lines.join(random.pick(["\n", "\r\n", "\r"])), {
      frameSize: 7 + random.int(random.pick([50, 3000])),
      codec: random.pick(["dna", "dna", "text"]),
    });
    assert.equal(notes.length, expected.size, `round ${round}: ${notes}`);
    for (const [kind, numbers] of expected) {
      const [where] = notes.find((note) => note.includes(kind)).split(":");
      assert.deepEqual(where.match(/\d+/g).map(Number), numbers.slice(0, 3), `round ${round}`);
      assert.equal(where.includes("more"), numbers.length > 3);
    }
  }
});

test("lines are counted for each sample, across batches and threads", async () => {
  const lines = `${new Random(2).bases(60)}\n`.repeat(50_000);
  const data = Buffer.from(`>a\n${lines}AC>b\n${lines}`);
  for (const threads of [1, 2]) {
    const notes = [];
    const inputs = ["x", "y"].map((name) => ({ name, data }));
    await packAndOpen(inputs, { threads, onNote: (note) => notes.push(note.split(":")[0]) });
    assert.deepEqual(notes, ['"x", line 50002', '"y", line 50002']);
  }
});
