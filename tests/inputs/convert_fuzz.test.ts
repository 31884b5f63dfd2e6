// The converters behind `toFasta`: what they give for sound files, and for damaged ones.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { join } from "node:path";
import { test } from "node:test";
import { gzipSync } from "node:zlib";
import { packAndOpen, packed } from "../support/archive.ts";
import { parseFasta } from "../support/fasta.ts";
import { FUZZ_ROUNDS, Random } from "../support/random.ts";
import { embl, genBank, gff, twoBitFile } from "./sequence_files.ts";
import { inFolder, readInputs, refuses, reusedChunks, tarOf, zipOf } from "./support.ts";

const toFasta = true;
const RECORDS = [["c1", "acgtacgtac".repeat(13)], ["c2", "ggnncc"]];
const WRITERS = { "2bit": twoBitFile, GenBank: genBank, EMBL: embl, GFF3: gff };

async function convert(data) {
  const bytes = typeof data === "string" ? Buffer.from(data) : data;
  return (await readInputs({ name: "x", data: bytes }, { toFasta })).samples.x;
}

function randomRecords(random) {
  const stretch = () => random.bases(random.int(70), random.pick(["ACGT", "acgt", "N", "n"]));
  return Array.from(
    { length: 1 + random.int(4) },
    (_, i) => [`c${i}`, "A" + Array.from({ length: random.int(6) }, stretch).join("")],
  );
}

/** A text file as other systems and editors save it. */
function resaved(bytes, random) {
  let text = bytes.toString().replaceAll("\n", random.pick(["\n", "\r\n", "\r", " \n", "\n\n"]));
  if (random.chance(0.3)) text = text.trimEnd();
  if (random.chance(0.3)) text = `A title\n\n${text}`;
  if (random.chance(0.6)) return Buffer.from(random.pick(["", "\ufeff"]) + text);
  const wide = Buffer.from(`\ufeff${text}`, "utf16le");
  return random.chance(0.5) ? wide : wide.swap16();
}

for (const [format, write] of Object.entries(WRITERS)) {
  test(`${format} gives its sequence, however it is saved and cut into chunks`, async () => {
    const random = new Random(1);
    for (let round = 0; round < 100 * FUZZ_ROUNDS; round++) {
      const records = randomRecords(random);
      const file = write(records, { isLittleEndian: random.chance(0.5), version: random.int(2) });
      const bytes = format === "2bit" ? file : resaved(file, random);
      const data = reusedChunks(bytes, random, random.pick([9, 100, 5000]));
      assert.deepEqual(parseFasta(await convert(data)), records, `round ${round}`);
    }
  });

  test(`damaged ${format} gives FASTA or a clear error`, async () => {
    const random = new Random(2);
    let refused = 0;
    for (let round = 0; round < 400 * FUZZ_ROUNDS; round++) {
      const records = randomRecords(random);
      const file = write(records);
      const data = random.mutate(file);
      const result = await convert(data).catch((error) => {
        assert.match(error.code, /^(invalid-input|unsupported|limit)$/, error.stack);
        refused++;
      });
      // A file that is no longer recognised is stored as it is.
      if (!result || result.equals(data)) continue;
      assert.equal(result[0], 0x3e, `round ${round}`);
      // Only GFF3 does not state its lengths. A text file that is cut between records is whole.
      if (format === "GFF3" || data.length === file.length) continue;
      const found = parseFasta(result);
      assert.deepEqual(found, records.slice(0, format === "2bit" ? undefined : found.length));
    }
    assert.ok(refused > 10);
  });

  test(`${format} is stored exactly without the option, and the note names it`, async () => {
    const data = write(RECORDS), notes = [];
    const archive = await packAndOpen({ name: "x", data }, { onNote: (note) => notes.push(note) });
    const { size, contigs } = await archive.sample();
    assert.deepEqual([size, contigs, notes.length], [data.length, 0, 1]);
    assert.match(notes[0], RegExp(`"x" is ${format}, not FASTA.*--to-fasta`));
  });
}

test("long sequences come through whole", async () => {
  const random = new Random(3);
  const runs = "N".repeat(9e5) + "n".repeat(3e5) + random.bases(1e6, "acgt") + "ACG";
  const records = [["long", random.bases(1001) + runs], ["short", "T"]];
  for (const write of Object.values(WRITERS)) {
    const found = parseFasta(await convert(reusedChunks(write(records), random, 300_000)));
    assert.ok(found.join() === records.join());
  }
});

test("a header has the record's name, its version and its description", async () => {
  const bases = `${"acgtacgtac".repeat(6)}\n`.repeat(2) + "acgtacgtac\n";
  for (const write of [genBank, embl]) {
    assert.equal(
      String(await convert(write(RECORDS.slice(0, 1)))),
      `>c1 c1.2 Voilà a genome, on two lines\n${bases}`,
    );
  }
  const prokka = "LOCUS       NODE_1_cov_2.54 bp   DNA linear\nDEFINITION  .\nVERSION\n" +
    "FEATURES             Location/Qualifiers\n     source          1..4\nORIGIN\n        1 acgt\n//\n";
  for (const text of [prokka, prokka.replaceAll(" ", "\u00a0")]) {
    assert.equal(String(await convert(text)), ">NODE_1_cov_2.5\nacgt\n");
  }
  const submission =
    "ID   XXX; XXX; linear; XXX; 2 BP.\nAC   XXX;\nAC * _ctg7\nSQ\n     ac  2\n//\n";
  assert.equal(String(await convert(submission)), ">ctg7\nac\n");
});

test("files joined by cat give all their records, with or without final line ends", async () => {
  for (const write of [genBank, embl, gff]) {
    const [first, second] = RECORDS.map((record) => String(write([record])));
    for (const text of [first + second, first.trimEnd() + second]) {
      assert.deepEqual(parseFasta(await convert(text)), RECORDS);
    }
  }
  const section = ">a from ##gff-version 3\nAC\n";
  assert.equal(String(await convert(`c\t.\tCDS\t1\t2\t.\t+\t0\tID=a>b\n${section}`)), section);
});

test("what would lose sequence is refused, with the line", async () => {
  const text = String(genBank(RECORDS));
  for (
    const [data, message] of [
      [text.slice(0, -8), /line \d+: the record "c2" is cut off/],
      [text.replace(/ +61 .*\n/, ""), /line 11: the record "c1" has 70 bases.* says 130/],
      [text.replace(/ORIGIN[^/]*/, "CONTIG      join(A:1..130)\n"), /"c1" has no sequence/],
      [text.replace("LOCUS       c2", "OCUS        c2"), /line 13: a record should begin/],
      [text.replace("ggnncc", "gg<b>nncc"), /line 21: .* is not sequence/],
      ["##gff-version 3\nc\t.\tCDS\t1\t2\t.\t+\t0\tID=a\n", /no sequence under ##FASTA/],
      [Buffer.concat([twoBitFile(RECORDS), twoBitFile(RECORDS)]), /index does not list/],
      [twoBitFile([["a\n>b", "AC"]]), /impossible sequence name/],
    ]
  ) await refuses(convert(data), "invalid-input", message);
  const zipped = gzipSync(twoBitFile([["a", new Random(1).bases(400_000)]]));
  zipped[zipped.length - 5] ^= 1;
  await refuses(convert(zipped), "invalid-input", /checksum/);
});

test("input past a limit is refused before it is read", async () => {
  function* endless(start, repeated) {
    yield Buffer.from(start);
    const chunk = Buffer.alloc(1 << 20, repeated);
    while (true) yield chunk;
  }
  await refuses(convert(endless("LOCUS  a\nORIGIN\n", "acgt")), "limit", /line 3: .*16 MiB/);
  await refuses(convert(endless("LOCUS  a\nDEFINITION\n", " more\n")), "limit", /description/);
  for (const [at, code] of [[4, "unsupported"], [8, "limit"], [26, "limit"]]) {
    const file = twoBitFile([["a", "ACGT"]]);
    file.writeUInt32LE(2 ** 31, at);
    await refuses(convert(file), code, /2bit/);
  }
});

test("converted files are chosen and named like FASTA, wherever they are", async () => {
  const files = {
    "a.gbff.gz": gzipSync(genBank(RECORDS)),
    "b.2bit": twoBitFile(RECORDS),
    "c.fna": Buffer.from(RECORDS.map(([name, bases]) => `>${name}\n${bases}\n`).join("")),
    "d.GFF3": gff(RECORDS),
    "e.embl": embl(RECORDS),
  };
  await inFolder(files, async (folder) => {
    for (
      const inputs of [
        folder,
        Object.keys(files).map((name) => join(folder, name)),
        { name: "x", data: await zipOf(files) },
        { name: "x", data: await tarOf(files) },
      ]
    ) {
      const { samples, fileNames, plan } = await readInputs(inputs, { toFasta });
      assert.deepEqual(Object.keys(samples), [..."abcde"]);
      assert.deepEqual(fileNames, ["a.fa", "b.fa", "c.fna", "d.fa", "e.fa"]);
      for (const bytes of Object.values(samples)) assert.deepEqual(parseFasta(bytes), RECORDS);
      assert.equal(plan.totalSize, undefined);
    }
    assert.match((await readInputs(folder)).notes.join(), /skipped 4 files.*--to-fasta/);

    const stored = { name: "x", data: await packed(join(folder, "b.2bit")) };
    for (const input of [join(folder, "b.2bit"), stored]) {
      const archive = await packAndOpen(input, { toFasta });
      assert.equal(await archive.sequence("c2"), "ggnncc");
      assert.equal((await archive.sample()).fileName, "b.fa");
    }
  });
});
