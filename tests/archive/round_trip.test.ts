import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { createHash } from "node:crypto";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { fileURLToPath } from "node:url";
import { open } from "../../mod.ts";
import { assertSample, framesOf, joined, packAndOpen, packed } from "../support/archive.ts";
import { awkwardFasta, formatFasta, parseFasta } from "../support/fasta.ts";
import { FUZZ_ROUNDS, Random } from "../support/random.ts";
import { assertBytes, failure, temporaryFolder } from "../support/storage.ts";

const DATA = fileURLToPath(new URL("../data/fasta/", import.meta.url));
const text = (value) => new TextEncoder().encode(value);

for (
  const [file, records] of Object.entries(JSON.parse(readFileSync(`${DATA}expected.json`, "utf8")))
) {
  test(`${file} gives its records and comes back exact`, async () => {
    if (!records) {
      return void await failure(packed(DATA + file), "invalid-input", /truncated\.fa\.gz/);
    }
    const stored = readFileSync(DATA + file);
    // Each gzipped fixture holds clean.fa.
    const data = stored[0] === 0x1f ? readFileSync(`${DATA}clean.fa`) : stored;
    for (const codec of ["dna", "text"]) {
      for (const frameSize of [undefined, 1, 7, 64]) {
        await using archive = await packAndOpen({ location: DATA + file, name: "s" }, {
          codec,
          frameSize,
        });
        await assertSample(archive, { name: "s", data, records }, new Random(1));
      }
    }
  });
}

test("random layouts, alphabets, chunks and frame sizes", async () => {
  for (let seed = 0; seed < 400 * FUZZ_ROUNDS; seed++) {
    const random = new Random(seed);
    const samples = Array.from({ length: 1 + random.int(3) }, (_, i) => {
      const data = awkwardFasta(random);
      return { name: `s${i}`, data, records: parseFasta(data) };
    });
    const options = {
      codec: random.pick(["dna", "dna", "text"]),
      frameSize: random.pick([5, 33, 64, 200, 1000, 1 << 18]),
      level: random.pick([1, 3, 10]),
    };
    const inputs = samples.map(({ name, data }) => ({ name, data: random.chunks(data, 100) }));
    await using archive = await packAndOpen(inputs, options);
    for (const sample of samples) await assertSample(archive, sample, random);
    assert.deepEqual(await archive.verify(), [], `seed ${seed}`);
  }
});

test("any bytes after a header come back exact", async () => {
  for (let seed = 0; seed < 60; seed++) {
    const random = new Random(seed);
    const alphabet = random.bytes(2 + random.int(40)).map((byte, i) =>
      i < 3 ? random.pick([10, 13, 32, 62, 59]) : byte
    );
    const data = Uint8Array.from(
      { length: 30_000 },
      (_, i) => i === 0 ? 62 : random.pick(alphabet),
    );
    await using archive = await packAndOpen({ name: "s", data }, {
      frameSize: random.pick([100, 1 << 18]),
    });
    assertBytes(await joined(archive.bytes()), data);
    const lengths = (await Array.fromAsync(archive.contigs())).map(({ length }) => length);
    assert.deepEqual(lengths, parseFasta(data).map(([, bases]) => bases.length));
  }
});

test("a batch may end inside any kind of line", async () => {
  const random = new Random(2);
  const long = random.bases(5000);
  for (const line of [`>${long} x`, `;${long}`, long, `\xef\xbb\xbf>b`, `\r\n\r\n>b`]) {
    for (const before of [0, 1, 2, 3000]) {
      const start = `>a\n${"ACGT".repeat(1 << 18)}`.slice(0, (1 << 20) - before - 1);
      const data = Buffer.from(`${start}\n${line}\nGATTACA\n`, "latin1");
      await using archive = await packAndOpen({ name: "s", data });
      await assertSample(archive, { name: "s", data, records: parseFasta(data) }, random);
    }
  }
});

test("UTF-16 gives the regions of its UTF-8 twin, wherever frames cut it", async () => {
  const records = [["é🧬𝒳", "ACGTNNacgt"], ["b", "GGCC"]];
  const little = Buffer.from("\ufeff>é🧬𝒳 note\r\nACGTN\r\nNacgt\r\n>b\r\nGGCC", "utf16le");
  for (const data of [little, Buffer.from(little).swap16()]) {
    for (const frameSize of [1, 3, 4, 6, 1000]) {
      await using archive = await packAndOpen({ name: "s", data }, { frameSize });
      await assertSample(archive, { name: "s", data, records }, new Random(frameSize));
      assert.equal(await archive.sequence("é🧬𝒳", { end: 4 }), "ACGT");
    }
  }
});

test("files that are not FASTA are stored as text, with a note", async () => {
  const files = [
    "",
    "@r\nACGT\n+\n>>II\n",
    "##gff-version 3\n##FASTA\n>a\nACGT\n",
    "just words",
    "\0\n>a",
  ];
  for (const file of files) {
    const notes = [];
    await using archive = await packAndOpen({ name: "s", data: text(file) }, {
      onNote: (note) => notes.push(note),
    });
    assert.match(notes.join(), /not FASTA/);
    const { codec, contigs, fileName } = await archive.sample();
    assert.deepEqual({ codec, contigs, fileName }, { codec: "text", contigs: 0, fileName: "s" });
    assertBytes(await joined(archive.bytes()), text(file));
  }
});

test("lines of any width and ending come back exact from a file", async () => {
  using folder = temporaryFolder();
  const path = join(folder.path, "a.gsk");
  for (let width = 1; width <= 150; width++) {
    const random = new Random(width);
    const ending = random.pick(["\n", "\r\n", " \n\n\n\n\n\n\n", "\n; a comment on each line\n"]);
    const bases = random.bases(3000, random.pick(["ACGT", "ACGU", "ACGTacgt"]));
    const data = text(`>a\n${bases.replace(new RegExp(`.{${width}}`, "g"), `$&${ending}`)}`);
    writeFileSync(path, await packed({ name: "s", data }, { frameSize: 500 + random.int(5000) }));
    await using archive = await open(path);
    assertBytes(await joined(archive.bytes()), data);
  }
});

test("the seek table lists every frame, and only data frames have content", async () => {
  const data = formatFasta([["a", new Random(4).bases(10_000)]]);
  const bytes = await packed({ name: "s", data }, { codec: "text", frameSize: 1000 });
  const frames = framesOf(bytes);
  assert.equal(frames.reduce((sum, frame) => sum + frame.bytes.length + 8, 17), bytes.length);
  assert.equal(frames.reduce((sum, frame) => sum + frame.contentSize, 0), data.length);
  for (const frame of frames) assert.equal(frame.bytes[0] === 0x28, frame.contentSize > 0);
});

test("digests are those of the bases in upper case", async () => {
  const records = [["a", "ACGT"], ["b", new Random(5).bases(3000, "ACGTacgtNn")], ["c", ""]];
  for (const codec of ["dna", "text"]) {
    await using archive = await packAndOpen({ name: "s", data: formatFasta(records) }, {
      digests: true,
      frameSize: 100,
      codec,
    });
    const contigs = await Array.fromAsync(archive.contigs());
    // The example in the refget specification.
    assert.equal(contigs[0].sha512t24u, "aKF498dAxcJAqme6QYQ7EZ07-fiw8Kw2");
    assert.deepEqual(
      contigs.map(({ md5 }) => md5),
      records.map(([, bases]) => createHash("md5").update(bases.toUpperCase()).digest("hex")),
    );
  }
});
