import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { createHash } from "node:crypto";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { setImmediate } from "node:timers";
import { fileURLToPath } from "node:url";
import { file } from "../../adapters/file.ts";
import { memory } from "../../adapters/memory.ts";
import { compress, open, pack } from "../../mod.ts";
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

/** Counts the results that workers send, until it is disposed of. */
function watchWorkers() {
  const { Worker } = globalThis;
  const watch = { results: 0, [Symbol.dispose]: () => globalThis.Worker = Worker };
  globalThis.Worker = class extends Worker {
    constructor(...given) {
      super(...given);
      this.addEventListener("message", ({ data }) => watch.results += Number(!!data?.result));
    }
  };
  return watch;
}

/** Repeats a job until a worker has started in time to take part in it. */
async function withWorkers(job) {
  using watch = watchWorkers();
  for (let round = 0; round < 20 && watch.results === 0; round++) await job();
  assert.ok(watch.results > 0, "no worker took part");
}

test("the archive is the same for any number of threads, and workers decode it", async () => {
  const random = new Random(3);
  const part = formatFasta([["c", random.bases(1 << 20, "ACGTACGTacgtN")]]);
  const data = Buffer.concat(Array.from({ length: 80 }, () => part));
  for (const inputs of [[{ name: "a", data }], [{ name: "a", data: part }, { name: "b", data }]]) {
    const bytes = await packed(inputs, { threads: 1 });
    await withWorkers(async () => assertBytes(await packed(inputs, { threads: 4 }), bytes));
    await using archive = await open(memory(bytes), { threads: 3 });
    await withWorkers(async () =>
      assertBytes(await joined(archive.bytes(inputs.at(-1).name)), data)
    );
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

test("a reused buffer keeps its bytes while other reads and packs run", async () => {
  using folder = temporaryFolder();
  const [one, other] = await Promise.all([1, 2].map(async (seed) => {
    const data = formatFasta([["c", new Random(seed).bases(3 << 20)]]);
    const path = join(folder.path, `${seed}.gsk`);
    await pack({ name: "s", data }, path);
    return { data, archive: await open(path) };
  }));
  let at = 0, frameSize = 2 << 20;
  for await (const chunk of one.archive.bytes("s", { reuseBuffers: true })) {
    assertBytes(await joined(other.archive.bytes()), other.data);
    assertBytes(await joined(one.archive.bytes()), one.data);
    // Larger frames than any before make the kernels' memory grow.
    const data = Buffer.alloc(frameSize, other.data);
    await packed({ name: "s", data }, { frameSize });
    frameSize = Math.min(2 * frameSize, 16 << 20);
    assertBytes(chunk, one.data.subarray(at, at += chunk.length));
  }
  assert.equal(at, one.data.length);
  await Promise.all([one.archive.close(), other.archive.close()]);
});

test("a reused buffer keeps its bytes once its consumer has left", async () => {
  using folder = temporaryFolder();
  const [a, b] = [1, 2].map((seed) => formatFasta([["c", new Random(seed).bases(5000)]]));
  const path = join(folder.path, "a.gsk");
  await pack([{ name: "a", data: a }], path);
  await pack([{ name: "b", data: b }], `${path}2`);
  for (let round = 0; round < 2; round++) {
    await using one = await open(path), other = await open(`${path}2`);
    const chunks = one.bytes("a", { reuseBuffers: true })[Symbol.asyncIterator]();
    const { value } = await chunks.next();
    if (round === 0) await chunks.return();
    else await one.close();
    assertBytes(await joined(other.bytes()), b);
    if (round === 0) assertBytes(await joined(one.bytes()), a);
    assertBytes(value, a);
  }
});

test("local regions that are read at once, across pauses, each get their own frame", async () => {
  using folder = temporaryFolder();
  const bases = new Random(9).bases(10_000_000), path = join(folder.path, "a.gsk");
  const starts = Array.from({ length: 200 }, (_, i) => i * 50_000);
  for (const codec of ["dna", "text"]) {
    const data = formatFasta([["c", bases]]);
    await pack([{ name: "a", data }], path + codec, { codec, frameSize: 1 << 16 });
    await using archive = await open(path + codec);
    const read = (start) => archive.sequence("c", { start, end: start + 100 });
    const expected = starts.map((start) => bases.slice(start, start + 100));
    assert.deepEqual(await Promise.all(starts.map(read)), expected);
    assert.deepEqual(await Promise.all(starts.map(read)), expected, "from the cache");
  }
});

test("many local regions read each frame about once, with no cache, and hear an abort", async () => {
  using folder = temporaryFolder();
  const random = new Random(8), bases = random.bases(100_000), path = join(folder.path, "a.gsk");
  await pack({ name: "s", data: formatFasta([["c", bases]]) }, path, { frameSize: 10_000 });
  let reads = 0;
  const counting = async (tail) => {
    const object = await file(path).open(tail);
    return { ...object, read: (...range) => (reads++, object.read(...range)) };
  };
  await using archive = await open({ ...file(path), open: counting }, { cacheSize: 0 });
  const regions = Array.from({ length: 3000 }, () => random.int(99_000))
    .map((start) => ({ contig: "c", start, end: start + 5 }));
  assert.deepEqual(
    await archive.sequences(regions),
    regions.map(({ start, end }) => bases.slice(start, end)),
  );
  assert.ok(reads < 30, `${reads}`);

  const controller = new AbortController();
  setImmediate(() => controller.abort(new Error("enough")));
  await assert.rejects(archive.sequences(regions, { signal: controller.signal }), /enough/);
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

test("a header past the limit is refused before its end is read", async () => {
  let pulled = 0;
  function* endless() {
    yield text(">");
    for (;; pulled++) yield new Uint8Array(1 << 20).fill(120);
  }
  await failure(packed({ name: "s", data: endless() }, { threads: 1 }), "limit", /header 1 of "s"/);
  assert.ok(pulled < 10);
});

test("a slow consumer slows the input, and one that leaves ends it", async () => {
  const chunk = formatFasta([["c", new Random(6).bases(1 << 20)]]);
  let pulled = 0, ended = false;
  function* endless() {
    try {
      for (;; pulled++) yield chunk;
    } finally {
      ended = true;
    }
  }
  for await (const _ of compress({ name: "s", data: endless() }, { threads: 2 })) {
    await new Promise((resolve) => setTimeout(resolve, 50));
    break;
  }
  assert.ok(pulled < 16 && ended);
});

test("an abort or a throwing input leaves the destination as it was", async () => {
  const old = await packed({ name: "old", data: text(">a\nAC\n") });
  const store = memory(old);
  const controller = new AbortController();
  async function* stalling() {
    yield new Uint8Array(3 << 20).fill(65);
    controller.abort(new Error("stop"));
    await new Promise(() => {});
  }
  await assert.rejects(
    pack({ name: "s", data: stalling() }, store, { force: true, signal: controller.signal }),
    /stop/,
  );
  function* throwing() {
    yield new Uint8Array(3 << 20).fill(65);
    throw new Error("broken input");
  }
  await assert.rejects(
    pack({ name: "s", data: throwing() }, store, { force: true }),
    /broken input/,
  );
  await failure(pack({ name: "s", data: text(">a") }, store), "exists");
  assertBytes(store.bytes, old);
});

test("bad arguments are named", async () => {
  const input = { name: "s", data: text(">a\nACGT\n>b\nA\n>b\nC\n") };
  for (
    const options of [{ level: 0 }, { frameSize: 1 << 30 }, { codec: "gz" }, { threads: 1.5 }, {
      memory: -1,
    }]
  ) {
    await failure(packed(input, options), "invalid-argument");
  }
  const archive = await packAndOpen([input, { ...input, name: "t" }]);
  const sample = "s";
  assert.equal(await archive.sequence("a", { sample, start: 2, end: 99 }), "GT");
  await failure(archive.sequence("a", 1, 2), "invalid-argument", /start, end/);
  await failure(archive.sequence("a"), "invalid-argument", /several samples/);
  await failure(archive.sequence("a", { sample: "x" }), "not-found", /"x"/);
  await failure(archive.sequence("x", { sample }), "not-found", /"x"/);
  await failure(archive.sequence(3, { sample }), "not-found", /position 3/);
  await failure(archive.sequence("b", { sample }), "invalid-argument", /position \(1, 2\)/);
  await failure(archive.sequence("a", { sample, start: 5 }), "invalid-argument", /past the end/);
  await failure(archive.sequence("a", { sample, start: 2, end: 1 }), "invalid-argument", /before/);
  await failure(archive.sequence("a", { sample, start: -1 }), "invalid-argument");
  await failure(joined(archive.bytes(sample, { offset: 99 })), "invalid-argument", /past the end/);
  await archive.close();
  await failure(archive.sequence("a", { sample }), "invalid-argument", /closed/);
});
