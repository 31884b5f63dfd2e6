import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { test } from "node:test";
import { gzipSync } from "node:zlib";
import { FUZZ_ROUNDS, Random } from "../support/random.ts";
import {
  fasta,
  type Files,
  fixture,
  readBytes,
  readInputs,
  refuses,
  reusedChunks,
  tarOf,
  zstd,
} from "./support.ts";

const [a, b] = [fasta(1), fasta(2, 700000)];
const link = (name: string, type: "link" | "symlink", linkname: string) => ({
  header: { name, type, linkname, size: 0 },
});

test("a tar's FASTA files are its samples, with compression undone at both levels", async () => {
  const long = "é".repeat(100);
  const tar = await tarOf({
    "./set/a.fa": a,
    "set/._a.fa": a,
    "README": b,
    "set/b.fna.gz": gzipSync(b),
    "empty.fa": new Uint8Array(0),
    [`${"deep/".repeat(60)}${long}.fa.xz`]: fixture("formats/clean.fa.xz"),
  });
  for (const bytes of [tar, gzipSync(tar), zstd(tar)]) {
    const data = reusedChunks(bytes, new Random(1), 3000);
    const { samples, fileNames, notes, plan } = await readInputs({ name: "x", data });
    assert.deepEqual(samples, { a, b, empty: Buffer.alloc(0), [long]: fixture("fasta/clean.fa") });
    assert.deepEqual(fileNames, ["a.fa", "b.fna", "empty.fa", `${long}.fa`]);
    assert.match(notes.join(), /skipped 2 files .*README/);
    assert.equal(plan.single, false);
  }
  assert.deepEqual((await readBytes(tar, { include: ["READ*"] })).samples, { README: b });
  await refuses(readBytes(tar, { include: ["none"] }), "invalid-input", /--include/);
});

test("a tar that is cut off anywhere is refused", async () => {
  const tar = await tarOf({ "a.fa": a, "skipped": a, [`${"b".repeat(120)}.fa`]: a });
  for (let length = 384; length < tar.length; length += 128) {
    await refuses(readBytes(tar.subarray(0, length)), "invalid-input", /cut off/);
  }
  await refuses(readBytes(gzipSync(tar).subarray(0, -1)), "invalid-input", /cut off/);
});

test("nothing after a tar's end is dropped", async () => {
  const tar = await tarOf({ "a.fa": a });
  await refuses(readBytes(Buffer.concat([tar, await tarOf({ "b.fa": a })])), "invalid-input");
  assert.deepEqual((await readBytes(Buffer.concat([tar, new Uint8Array(1e6)]))).samples, { a });
});

test("paths that lead outside are refused", async () => {
  for (const path of ["../x.fa", "/x.fa", "a/../../x", "C:\\x.fa"]) {
    await refuses(readBytes(await tarOf({ "a.fa": a, [path]: a })), "invalid-input", /unsafe/);
  }
});

test("a later file with a name that is taken gets its folder in front", async () => {
  const { samples, notes } = await readBytes(await tarOf({ "1/x.fa": a, "2/x.fa": b }));
  assert.deepEqual(samples, { x: a, "2_x": b });
  assert.match(notes.join(), /"2_x"/);
  await refuses(readBytes(await tarOf({ "1/x.fa": a, "1/x.fna": a })), "invalid-input", /x\.fna/);
});

test("a link is reported, and is an error unless its target is stored", async () => {
  const links = [link("d/s.fa", "symlink", "../h.fa"), link("h.fa", "link", "./a.fa")];
  const { samples, notes } = await readBytes(await tarOf({ "a.fa": a }, links));
  assert.deepEqual([samples, notes.length], [{ a }, 2]);
  for (const lost of [link("x.fa", "link", "raw"), link("x.fa", "symlink", "x.fa")]) {
    const tar = await tarOf({ "a.fa": a, raw: a }, [lost]);
    await refuses(readBytes(tar), "invalid-input", /"x\.fa" is a link/);
  }
});

test("a damaged header gives the right samples or an error", async () => {
  const tar = await tarOf({ "a.fa.gz": gzipSync(a), "b.fa.zst": zstd(a) });
  const random = new Random(2);
  for (let round = 0; round < 500 * FUZZ_ROUNDS; round++) {
    const data = random.mutate(tar);
    const result = await readInputs({ name: "x.tar", data }).catch((error) => {
      assert.match(error.code, /^(invalid-input|limit)$/, error.stack);
    });
    if (result) assert.deepEqual(result.samples, { a, b: a }, `round ${round}`);
  }
});

test("any mix of sizes, taken and skipped, comes through", async () => {
  const random = new Random(3);
  const noise = Buffer.from(`>${random.bases(3e6)}`);
  for (let round = 0; round < 15 * FUZZ_ROUNDS; round++) {
    const files: Files = { "0.fa": a };
    for (let i = random.int(30); i > 0; i--) {
      const size = random.pick([0, 1, 511, 512, 513, 261632, random.int(1e5), random.int(2e6)]);
      files[`${i}${random.pick([".fa", ".txt"])}`] = noise.subarray(0, size);
    }
    const { samples, fileNames } = await readBytes(await tarOf(files));
    assert.deepEqual(fileNames, Object.keys(files).filter((name) => name.endsWith(".fa")));
    for (const [name, bytes] of Object.entries(samples)) {
      assert.equal(Buffer.compare(bytes, files[`${name}.fa`]), 0);
    }
  }
});
