import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { mkdirSync, writeFileSync } from "node:fs";
import { test } from "node:test";
import { memory } from "../../adapters/memory.ts";
import { annotate, append, compact, open, pack, remove, rename } from "../../mod.ts";
import { zip } from "../../src/exports/zip/mod.ts";
import { parseWhere } from "../../src/inputs/where.ts";
import { loadDecompress } from "../../src/zstd/engine.ts";
import { framesOf, joined, packed } from "../support/archive.ts";
import { formatFasta, mutate, species } from "../support/fasta.ts";
import { Random } from "../support/random.ts";
import { rangeServer } from "../support/range_server.ts";
import { startGcs } from "../support/servers.ts";
import { assertBytes, contents, failure, temporaryFolder } from "../support/storage.ts";
import { assertHolds, modelOf, namesIn, noting } from "./support.ts";

const tiny = (name: string, metadata?) => ({ name, data: formatFasta([["c", "ACGT"]]), metadata });

async function infoOf(store) {
  await using archive = await open(store);
  return await archive.info();
}

/** Whether the archive, or the content of any frame, has these bytes. */
async function holdsBytes(bytes: Uint8Array, wanted: Uint8Array | string) {
  const decompress = await loadDecompress();
  const contents = framesOf(bytes).slice(1).map(({ bytes, contentSize }) =>
    decompress(contentSize > 0 ? bytes : bytes.subarray(8), 1 << 24)
  );
  return [bytes, ...contents].some((content) => Buffer.from(content).includes(wanted));
}

/** Some bases as the `dna` codec packs them, at each of the four alignments. */
function packings(bases: string): Uint8Array[] {
  const codes = [...bases].map((base) => "ACTG".indexOf(base));
  return [0, 1, 2, 3].map((shift) =>
    Uint8Array.from(
      { length: 8 },
      (_, i) =>
        codes.slice(shift + 4 * i, shift + 4 * i + 4).reduce(
          (byte, code, j) => byte | code << 2 * j,
          0,
        ),
    )
  );
}

test("remove leaves a sample's own sequence, name and metadata, and compact erases them", async () => {
  const random = new Random(1), [shared, own] = [random.bases(30_000), random.bases(4000)];
  const store = memory(
    await packed([
      {
        name: "withdrawn",
        data: formatFasta([["c", shared + own]]),
        metadata: { patient: "Q-4711" },
      },
      {
        name: "kept",
        data: formatFasta([["c", mutate(random, shared, 0.001)]]),
        metadata: { a: "b" },
      },
    ], { digests: true }),
  );
  async function traces() {
    const has = (wanted) => holdsBytes(store.bytes!, wanted);
    const stretches = [100, 2000, 3900].map(async (at) =>
      (await Promise.all(packings(own.slice(at, at + 40)).map(has))).includes(true)
    );
    return await Promise.all([...stretches, has("withdrawn"), has("Q-4711")]);
  }
  await remove(store, "withdrawn");
  assert.deepEqual(await traces(), Array(5).fill(true));
  const before = await infoOf(store), model = await modelOf(store);
  assert.ok(before.removed === 1 && before.reclaimable! > 1000);

  await compact(store);
  assert.deepEqual(await traces(), Array(5).fill(false));
  await assertHolds(store, model);
  const after = await infoOf(store);
  assert.deepEqual([after.removed, after.reclaimable], [undefined, undefined]);
  assert.ok(after.storedSize < before.storedSize - 1000);
  await using archive = await open(store);
  assert.ok((await archive.contig("c")).md5);
});

test("a change that names no sample, or a name that is taken, changes nothing", async () => {
  const bytes = await packed([tiny("alpha"), tiny("beta")]), store = memory(bytes);
  await failure(remove(store, ["beta", "alpah"]), "not-found", /did you mean "alpha"/);
  await failure(rename(store, "alpha", "beta"), "invalid-argument", /two samples named "beta"/);
  await failure(rename(store, "alpha", ""), "invalid-argument", /empty/);
  await failure(annotate(store, { "alpha.fa": { a: "b" } }), "not-found", /archive has "alpha"/);
  await failure(annotate(store, { alpha: { a: 1 } } as never), "invalid-argument", /not a string/);
  await failure(annotate(store, { alpha: { a: "x".repeat(1 << 20) } }), "limit");
  await failure(
    compact(store, { exclude: ["beta", "gamma"] }),
    "not-found",
    /"gamma" matches no sample/,
  );
  await failure(compact(store, { exclude: ["*"] }), "invalid-argument", /every sample/);
  await failure(append(store, [tiny("beta"), tiny("beta")], { replace: true }), "invalid-argument");
  assert.equal((await annotate(store, { alpha: { a: "" } })).samples, 0);
  assert.equal(store.bytes, bytes);
});

test("a name finds the sample that spells its accent the other way", async () => {
  const store = memory(await packed(tiny("Zürich".normalize("NFD"))));
  assert.deepEqual((await annotate(store, { "Zürich": { a: "b" } })).unmatched, []);
  await rename(store, "Zürich", "z");
  assert.deepEqual((await modelOf(store)).get("z")!.metadata, { a: "b" });
});

test("a replacement takes over the old metadata, less the keys that it empties", async () => {
  const store = memory(await packed(tiny("a", { kept: "1", changed: "2", emptied: "3" })));
  await append(store, tiny("a", { changed: "4", emptied: "" }), { replace: true });
  assert.deepEqual((await modelOf(store)).get("a")!.metadata, { kept: "1", changed: "4" });
});

test("appends leave no dead bytes, and on GCS a bounded share", async () => {
  const random = new Random(2), samples = species(random, 3000, 10);
  const store = memory(await packed(samples[0]));
  for (const sample of samples.slice(1)) await append(store, sample);
  assert.ok(store.bytes!.length <= (await packed(samples)).length * 1.1);

  await using bucket = await startGcs();
  const large = { name: "large", data: random.bytes(270_000).fill(0, 0, 1) };
  // Long names make a large root, so that few appends reach the bound.
  const named = Array.from({ length: 40 }, () => tiny(random.bases(900)));
  const remote = bucket.store("a.gsk"), dead = [];
  await pack([large, ...named], remote);
  for (const sample of samples.slice(0, 7)) {
    const before = await contents(remote);
    await append(remote, sample);
    const { reclaimable = 0, storedSize } = await infoOf(remote);
    if (reclaimable > (dead.at(-1) ?? 0)) {
      assertBytes((await contents(remote)).subarray(0, before.length), before);
    }
    assert.ok(reclaimable <= storedSize / 6);
    dead.push(reclaimable);
  }
  assert.ok(dead[0] > 0 && dead[1] > dead[0] && dead.at(-1) === dead.at(-2), `${dead}`);
});

test("on many annotated samples, a cold region costs what it does with no metadata", async () => {
  const names = Array.from({ length: 4500 }, (_, i) => `s${i}`);
  const store = memory(await packed(names.map((name) => tiny(name)), { codec: "text" }));
  const bare = store.bytes!;
  await annotate(
    store,
    names.map((name, i) => [name, { id: `${i * 7919}`, [`k${i % 300}`]: "v" }]),
  );
  await using server = await rangeServer({ bare, annotated: store.bytes! });
  for (const sample of ["s0", "s3500"]) {
    const requests = [];
    for (const name of ["bare", "annotated"]) {
      server.reset();
      await using archive = await open(`${server.url}/${name}`);
      assert.equal(await archive.sequence("c", { sample }), "ACGT");
      requests.push(server.requests);
    }
    assert.ok(requests[1] <= requests[0], `${requests}`);
  }
  await using archive = await open(`${server.url}/annotated`);
  const all = await Array.fromAsync(archive.samples());
  assert.deepEqual(
    all.map(({ metadata }) => metadata),
    names.map((_, i) => ({ id: `${i * 7919}`, [`k${i % 300}`]: "v" })),
  );
});

test("conditions compare numbers as numbers, and an unknown value is in no order", () => {
  const values = ["9", "10", "1e1", "10.0", "NA", "", "ten", "0,5", "2020-03-01"];
  const holding = (...conditions: string[]) => {
    const where = parseWhere(conditions);
    return values.filter((v) =>
      where.holds({ name: "s", contigs: 3, metadata: v ? { v } : undefined } as never)
    );
  };
  assert.deepEqual(holding("v>=10"), ["10", "1e1", "10.0"]);
  assert.deepEqual(holding(" v < 10 "), ["9", "0,5"]);
  assert.deepEqual(holding("v=10", "contigs>2"), ["10", "1e1", "10.0"]);
  assert.deepEqual(holding("v!=10"), ["9", "NA", "", "ten", "0,5", "2020-03-01"]);
  assert.deepEqual(holding("v='NA'"), ["NA"]);
  assert.deepEqual(holding("v="), [""]);
  assert.deepEqual(holding("v>2020-01-01", "v<2021-01-01"), ["2020-03-01"]);
  assert.deepEqual(holding("v>M"), ["ten"]);
  for (const bad of ["v", "=1", "v=>1", "v<>1", "v>"]) {
    assert.throws(() => parseWhere([bad]), { code: "invalid-argument" }, bad);
  }
});

test("a repack says what it leaves out, and refuses a pattern that matches nothing", async () => {
  const first = memory(await packed([tiny("a1", { y: "1" }), tiny("a2", { y: "2" }), tiny("b1")]));
  const second = memory(await packed(tiny("c1")));
  async function repacked(inputs, options) {
    const store = memory(), { notes, onNote } = noting();
    await pack(inputs, store, { ...options, onNote });
    return [await namesIn(store), notes.join()];
  }
  assert.deepEqual(await repacked(first, { exclude: ["a*"] }), [
    ["b1"],
    'memory: left out 2 of its 3 samples: "a1", "a2"',
  ]);
  assert.deepEqual((await repacked([first, second], { include: ["a1", "c1"] }))[0], ["a1", "c1"]);
  assert.deepEqual((await repacked(first, { where: ["y>1"] }))[0], ["a2"]);
  const guarded = memory(await packed(tiny("p"), { parity: 3 }));
  assert.match((await repacked(guarded, {}))[1], /not kept without --parity 3/);
  assert.deepEqual((await modelOf(await packed(first))).get("a2")!.metadata, { y: "2" });
  await failure(
    repacked(first, { include: ["a1", "a3"] }),
    "not-found",
    /--include "a3" matches no sample/,
  );
  await failure(repacked([first, second], { exclude: ["x"] }), "not-found", /--exclude "x"/);
  await failure(repacked(first, { where: ["z=1"] }), "not-found", /no sample has the metadata "z"/);
  await failure(
    repacked(first, { where: ["y>5"] }),
    "invalid-argument",
    /every sample is left out/,
  );
  await failure(repacked(tiny("a"), { where: ["y>5"] }), "invalid-argument", /no input is one/);
});

test("an ingest from a folder or a ZIP can be run again, and warns of an idle pattern", async () => {
  using folder = temporaryFolder();
  for (const name of ["a", "b", "c"]) writeFileSync(`${folder.path}/${name}.fa`, tiny(name).data);
  const store = memory(), { notes, onNote } = noting();
  await pack(folder.path, store, { include: ["*.fa", "*.fna"], exclude: ["b", "c.fa"], onNote });
  assert.deepEqual(await namesIn(store), ["a"]);
  assert.match(notes.join(), /--include "\*.fna" matches no file.*left out 2 samples by --exclude/);

  assert.equal((await append(store, folder.path, { skipExisting: true })).samples, 2);
  const bytes = store.bytes;
  await using archive = await open(memory(await packed([tiny("b"), tiny("d"), tiny("c")])));
  const zipped = { name: "in.zip", data: await joined((await zip(archive)).stream) };
  mkdirSync(`${folder.path}/empty`);
  for (const inputs of [folder.path, `${folder.path}/empty`, [], memory(bytes)]) {
    assert.equal((await append(store, inputs, { skipExisting: true })).samples, 0);
    assert.equal(store.bytes, bytes);
  }
  await failure(append(store, zipped), "invalid-argument", /--skip-existing or --replace/);
  await append(store, zipped, { skipExisting: true });
  assert.deepEqual(await namesIn(store), ["a", "b", "c", "d"]);
});
