import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { test } from "node:test";
import { gzipSync } from "node:zlib";
import { planInputs } from "../../src/inputs/inputs.ts";
import { FUZZ_ROUNDS, Random } from "../support/random.ts";
import { rangeServer } from "../support/range_server.ts";
import { fasta, type Files, fixture, readBytes, readInputs, refuses, zipOf } from "./support.ts";

const [a, b] = [fasta(1), fasta(2, 300000)];
const password = "sésame";
const kinds = {
  stored: { level: 0 },
  deflated: {},
  zip64: { zip64: true, dataDescriptor: false },
  aes: { password },
  zipCrypto: { password, zipCrypto: true },
};

for (const [kind, options] of Object.entries(kinds)) {
  test(`a ${kind} ZIP gives its FASTA entries`, async () => {
    const empty = Buffer.alloc(0);
    const zip = await zipOf(
      { "s/a.fa": a, "__MACOSX/s/._a.fa": a, "b.fa.gz": gzipSync(b), "é.fa": empty, "README": a },
      options,
    );
    for (const data of [zip, new Blob([new Uint8Array(zip)])]) {
      const { samples, plan, notes } = await readInputs({ name: "x", data }, { password });
      assert.deepEqual([samples, plan.names], [{ a, b, é: empty }, ["a", "b", "é"]]);
      assert.match(notes.join(), /skipped 2 files .*README/);
    }
  });

  test(`a damaged ${kind} ZIP gives the right samples, or says otherwise`, async () => {
    const zip = await zipOf({ "a.fa": a, "b.fa": a }, options);
    const random = new Random(1);
    for (let round = 0; round < 300 * FUZZ_ROUNDS; round++) {
      const input = { name: "x.zip", data: random.mutate(zip) };
      const result = await readInputs(input, { password: options.password }).catch((error) => {
        assert.match(error.code, /^(invalid-input|unsupported|access-denied)$/, error.stack);
      });
      if (!result) continue;
      // The directory has no checksum, so a changed name can only be reported as skipped.
      if (result.notes.length > 0) assert.deepEqual(Object.values(result.samples), [a]);
      else assert.deepEqual(result.samples, { a, b: a }, `round ${round}`);
    }
  });
}

test("Deflate64 is read", async () => {
  const { samples, plan } = await readBytes(fixture("formats/deflate64.zip"));
  assert.deepEqual([samples, plan.single], [{ clean: fixture("fasta/clean.fa") }, true]);
});

test("a missing or wrong password is refused", async () => {
  for (const options of [kinds.aes, kinds.zipCrypto]) {
    const data = await zipOf({ "a.fa": a }, options);
    await refuses(planInputs({ name: "x", data }, {}), "access-denied", /--password-file/);
    await assert.rejects(readBytes(data, { password: "wrong" }), /password is wrong/);
  }
});

test("names in NCBI's layout do not depend on the other entries", async () => {
  const files: Files = {};
  for (const accession of ["GCF_1.1", "GCA_2.1"]) {
    files[`ncbi_dataset/data/${accession}/${accession}_ASM_genomic.fna`] = a;
    files[`ncbi_dataset/data/${accession}/cds_from_genomic.fna`] = a;
  }
  const zip = await zipOf(files);
  const names = ["GCF_1.1_ASM_genomic.fna", "GCF_1.1_cds_from_genomic.fna"];
  const others = names.map((name) => name.replace("GCF_1", "GCA_2"));
  assert.deepEqual((await readBytes(zip)).fileNames, [...names, ...others]);
  assert.deepEqual((await readBytes(zip, { include: ["**/GCF_*/*"] })).fileNames, names);
});

test("entries that share a name get as many folders as tell them apart", async () => {
  const paths = ["r/1/out/g.fna", "r/2/out/g.fna", "r/3/g.fna", "r/h.fna", "g.fna"];
  const { fileNames } = await readBytes(await zipOf(Object.fromEntries(paths.map((p) => [p, a]))));
  assert.deepEqual(fileNames, ["1_out_g.fna", "2_out_g.fna", "3_g.fna", "h.fna", "g.fna"]);
  const clash = await zipOf({ "d/g.fa": a, "d/g.fna": a });
  await refuses(readBytes(clash), "invalid-input", /"d\/g\.fa" and "d\/g\.fna"/);
});

test("bad ZIPs are refused by the plan", async () => {
  const plan = (data: Uint8Array) => planInputs({ name: "x", data }, {});
  const zip = await zipOf({ "xx/a.fa": a }, { level: 0 });
  for (const path of ["../a.fa", "/x/a.fa", "..\\a.fa"]) {
    const unsafe = Buffer.from(zip.toString("latin1").replaceAll("xx/a.fa", path), "latin1");
    await refuses(plan(unsafe), "invalid-input", /unsafe/);
  }
  for (const length of [4, 100, zip.length - 1]) {
    await refuses(plan(zip.subarray(0, length)), "invalid-input", /cut off/);
  }
  await refuses(plan(Buffer.concat([zip, zip])), "invalid-input");
  await refuses(plan(await zipOf({})), "invalid-input", /no files/);
  await refuses(plan(await zipOf({ "a.txt": a })), "invalid-input", /--include/);
  zip[zip.indexOf("PK\x01\x02") + 10] = 14;
  await refuses(plan(zip), "unsupported", /LZMA/);
});

test("a ZIP cannot be streamed", async () => {
  const zip = await zipOf({ "a.fa": a });
  for (const data of [[zip], gzipSync(zip)]) {
    await refuses(readInputs({ name: "x", data }), "unsupported", /save it as a file/);
  }
});

test("a remote ZIP costs few requests, and skipped entries are not fetched", async () => {
  const files: Files = { "skipped": new Random(1).bytes(4e6) };
  for (let i = 0; i < 100; i++) files[`s${i}.fa`] = fasta(i, 5000);
  const server = await rangeServer({ "download": await zipOf(files, { level: 0 }) });
  try {
    const { samples } = await readInputs(`${server.url}/download`);
    assert.deepEqual(Object.values(samples), Object.values(files).slice(1));
    assert.ok(server.requests <= 3, `${server.requests} requests`);
    assert.ok(server.bytes < 1e6, `${server.bytes} bytes`);
  } finally {
    await server.close();
  }
});

test("a ZIP may be left in the middle of an entry", async () => {
  for (const options of Object.values(kinds)) {
    const data = await zipOf({ "b.fa": b }, options);
    const plan = await planInputs({ name: "x", data }, { password });
    const sources = plan.sources[Symbol.asyncIterator]();
    assert.equal((await sources.next()).value.name, "b");
    await plan.close();
    assert.ok((await sources.next()).done);
  }
});

test("a ZIP may list its own root, as Dropbox's do", async () => {
  const zip = await zipOf({ "@": new Uint8Array(0), "a.fa": a }, { level: 0 });
  for (const [mark, name] of [["PK\x03\x04", 30], ["PK\x01\x02", 46]] as const) {
    zip.write("/", zip.indexOf(mark) + name);
  }
  const { samples, notes } = await readBytes(zip);
  assert.deepEqual([samples, notes], [{ a }, []]);
});
