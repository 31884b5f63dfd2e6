import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { writeFileSync } from "node:fs";
import { test } from "node:test";
import { constants, crc32, gzipSync } from "node:zlib";
import { planInputs } from "../../src/inputs/inputs.ts";
import { skippableFrame } from "../../src/zstd/frame.ts";
import { packed } from "../support/archive.ts";
import { FUZZ_ROUNDS, Random } from "../support/random.ts";
import { assertBytes, failure, temporaryFolder } from "../support/storage.ts";
import {
  bgzf,
  fasta,
  fixture,
  readBytes,
  readInputs,
  refuses,
  reusedChunks,
  zstd,
} from "./support.ts";

const clean = fixture("fasta/clean.fa");
const [front, back] = [clean.subarray(0, 100), clean.subarray(100)];
const xz = fixture("formats/clean.fa.xz");
const bzip2 = fixture("formats/clean.fa.bz2");
const join = (...parts: Uint8Array[]) => Buffer.concat(parts);

/** A member with an extra field, a name, a comment and a header CRC. */
function fullMember(content: Uint8Array): Buffer {
  const header = Buffer.from("\x1f\x8b\x08\x1e\0\0\0\0\0\x03\x02\0hiname\0comment\0", "latin1");
  const crc = crc32(header);
  return join(header, Uint8Array.of(crc, crc >> 8), gzipSync(content).subarray(10));
}

const forms = {
  gzip: gzipSync(clean),
  members: join(fullMember(front), gzipSync(""), gzipSync(back)),
  bgzf: join(...bgzf(clean, 100)),
  mixed: join(...bgzf(front), gzipSync(back), new Uint8Array(9)),
  zstd: join(skippableFrame(0x184d2a50, new Uint8Array(4)), zstd(front), zstd(back)),
  twice: gzipSync(zstd(clean)),
  xz,
  bzip2,
};

for (const [form, bytes] of Object.entries(forms)) {
  test(`${form} is undone, however it is cut into chunks`, async () => {
    for (const longest of [1, 2, 7, 19, 100, 600]) {
      const data = reusedChunks(bytes, new Random(longest), longest);
      const { samples, notes, plan } = await readInputs({ name: "x", data });
      assert.deepEqual([samples, notes, plan.single], [{ x: clean }, [], true]);
    }
  });

  test(`damaged ${form} gives the right bytes or an error`, async () => {
    const random = new Random(3);
    for (let round = 0; round < 300 * FUZZ_ROUNDS; round++) {
      const data = random.mutate(bytes);
      // With no magic number left it is another file, and a cut between members is a whole one.
      const magic = form === "bzip2" ? 10 : 6;
      if (!bytes.subarray(0, magic).equals(data.subarray(0, magic))) continue;
      const whole = data.length === bytes.length || !["members", "mixed", "zstd"].includes(form);
      const result = await readBytes(data).catch((error) => {
        assert.match(error.code, /^(invalid-input|unsupported|limit)$/, error.stack);
      });
      if (!result) continue;
      const { x } = result.samples;
      assert.deepEqual(x, whole ? clean : clean.subarray(0, x.length), `round ${round}`);
    }
  });
}

test("the awkward gzip files are read or refused", async () => {
  for (const name of ["bgzf.fa.gz", "two-members.fa.gz", "gzip-named-plain.fa"]) {
    assert.deepEqual((await readBytes(fixture(`fasta/${name}`))).samples, { x: clean });
  }
  const { samples, notes } = await readBytes(fixture("fasta/trailing-bytes.fa.gz"));
  assert.deepEqual(samples, { x: clean });
  assert.match(notes.join(), /ignored 40 bytes/);
  await refuses(readBytes(fixture("fasta/truncated.fa.gz")), "invalid-input", /^"x": .*cut off/);
});

test("large gzip and BGZF files come back whole, and late damage is caught", async () => {
  const content = join(fasta(1, 1e6), Buffer.alloc(9e6, "N"), fasta(2, 1e5));
  for (const bytes of [gzipSync(content, { level: 1 }), join(...bgzf(content))]) {
    const data = reusedChunks(bytes, new Random(1), 300000);
    assert.ok(content.equals((await readInputs({ name: "x", data })).samples.x));
    bytes.fill(0xff, bytes.length - 20000, bytes.length - 10000);
    await refuses(readBytes(bytes), "invalid-input");
  }
});

test("damage that zlib meets after its first output is an error like any other", async () => {
  const run = gzipSync(Buffer.alloc(5e6, "N"), { finishFlush: constants.Z_SYNC_FLUSH });
  const member = join(run, Buffer.alloc(20, 0xff));
  await refuses(readBytes(member), "invalid-input", /damaged/);

  const [end] = bgzf(new Uint8Array(0));
  const block = join(end.subarray(0, 18), member.subarray(10), Uint8Array.of(0, 1, 0, 0));
  block.writeUInt16LE(block.length - 1, 16);
  await refuses(readBytes(join(block, end)), "invalid-input", /damaged/);
});

test("BGZF that is cut between blocks is refused", async () => {
  const blocks = bgzf(clean, 100);
  for (let count = 1; count < blocks.length; count++) {
    await refuses(readBytes(join(...blocks.slice(0, count))), "invalid-input", /end-of-file block/);
  }
});

test("what follows gzip data is not dropped if it may be data", async () => {
  const member = gzipSync(back);
  for (
    const rest of [
      member.subarray(0, 1),
      member.subarray(0, 5),
      join(Uint8Array.of(0), member.subarray(1)),
      join(new Uint8Array(512), member),
      clean,
      zstd(back),
      Buffer.alloc(5000, "ACGT"),
    ]
  ) await refuses(readBytes(join(gzipSync(front), rest)), "invalid-input");
});

test("every stream of an xz file is read", async () => {
  const { samples } = await readBytes(join(xz, new Uint8Array(8), xz));
  assert.deepEqual(samples, { x: join(clean, clean) });
  for (const length of [1, 6, 12, xz.length - 1]) {
    await refuses(readBytes(join(xz, xz.subarray(0, length))), "invalid-input");
  }
  await refuses(readBytes(join(xz, clean)), "invalid-input");
});

test("every block and stream of a bzip2 file is read", async () => {
  // bzip2 -1 made several blocks of this, the last of which grows past the decoder's first buffer.
  const long = join(Buffer.alloc(850_000, clean), Buffer.alloc(3e6, "N"));
  const empty = Buffer.from("BZh9\x17rE8P\x90\0\0\0\0", "latin1");
  const data = join(empty, bzip2, fixture("formats/blocks.bz2"), bzip2, new Uint8Array(5));
  const { samples, notes } = await readBytes(data);
  assert.ok(join(clean, long, clean).equals(samples.x));
  assert.deepEqual(notes, []);
  assert.match((await readBytes(join(bzip2, Buffer.from("\r\n")))).notes[0], /ignored 2 bytes/);
});

test("bzip2 that is cut anywhere, or fails either checksum, is refused", async () => {
  for (let length = 1; length < bzip2.length; length++) {
    const cut = bzip2.subarray(0, length);
    await refuses(readInputs({ name: "x.fa.bz2", data: cut }), "invalid-input", /cut off/);
    if (length % 10 < 3) await refuses(readBytes(join(bzip2, cut)), "invalid-input");
  }
  for (const at of [10, bzip2.length - 2]) {
    const data = Buffer.from(bzip2);
    data[at] ^= 1;
    await refuses(readBytes(data), "invalid-input", /bzip2 data fails its checksum/);
  }
  await refuses(readBytes(join(bzip2, clean)), "invalid-input", /other data/);
});

test("one xz file does not wait for another", async () => {
  const paused = await planInputs({ name: "x", data: join(xz, xz, xz) }, {});
  assert.deepEqual((await readBytes(xz)).samples, { x: clean });
  await paused.close();
});

test("a decoder pulls no more than its consumer needs", async () => {
  const run = Buffer.alloc(4e6, "N");
  for (const piece of [gzipSync(run), join(...bgzf(run)), zstd(run)]) {
    let pulled = 0;
    const data = (function* () {
      while (++pulled < 1000) yield piece;
    })();
    const plan = await planInputs({ name: "x", data }, {});
    for await (const { chunks } of plan.sources) {
      let size = 0;
      for await (const chunk of chunks) if ((size += chunk.length) > run.length) break;
      break;
    }
    await plan.close();
    assert.ok(pulled < 10, `${pulled} pieces`);
  }
});

test("compression that is not undone is reported", async () => {
  const lzip = Buffer.from("LZIP\x01 and so on");
  const { samples, notes } = await readBytes(lzip);
  assert.deepEqual(samples, { x: lzip });
  assert.match(notes.join(), /lzip/);
});

test("a file that is not what its name says is refused, unless it is text", async () => {
  for (const data of [new Uint8Array(0), Uint8Array.of(0x1f), forms.gzip.subarray(1)]) {
    await refuses(readInputs({ name: "x.fa.gz", data }), "invalid-input", /its name says/);
  }
  const page = Buffer.from("<html>Not found</html>");
  await refuses(readInputs({ name: "x.zip", data: page }), "invalid-input", /its name says/);
  assert.equal((await readInputs({ name: "x.gz", data: page })).notes.length, 1);
  assert.equal((await readInputs({ name: "x.gz", data: clean })).notes.length, 0);
});

test("compression nested without end is refused", async () => {
  let data = clean;
  for (let layers = 0; layers < 5; layers++) data = gzipSync(data);
  await refuses(readBytes(data), "invalid-input", /over 4 times/);
});

test("files that are decompressed ahead give the same archive, notes and errors, in order", async () => {
  using folder = temporaryFolder();
  const random = new Random(20);
  const texts = [300, 20_000, 17 << 20, 5000].map((length) =>
    Buffer.from(`>c\n${random.bases(Math.min(length, 20_000)).padEnd(length, "A")}\n`)
  );
  const paths = texts.map((text, i) => {
    const trailer = i % 2 ? "junk" : "";
    writeFileSync(
      `${folder.path}/s${i}.fa.gz`,
      Buffer.concat([gzipSync(text), Buffer.from(trailer)]),
    );
    return `${folder.path}/s${i}.fa.gz`;
  });
  const notes = [];
  assertBytes(
    await packed(paths, { onNote: (note) => notes.push(/s\d/.exec(note)[0]) }),
    await packed(texts.map((data, i) => ({ name: `s${i}`, data }))),
  );
  assert.deepEqual(notes, ["s1", "s3"]);
  for (const i of [1, 3]) writeFileSync(paths[i], gzipSync(texts[i]).subarray(0, -20));
  await failure(packed(paths), "invalid-input", /s1\.fa\.gz.*cut off/);
});
