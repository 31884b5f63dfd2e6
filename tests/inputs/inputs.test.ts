import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { execSync } from "node:child_process";
import { symlinkSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { Readable } from "node:stream";
import { test } from "node:test";
import { pathToFileURL } from "node:url";
import { gzipSync } from "node:zlib";
import { memory } from "../../adapters/memory.ts";
import type { Inputs } from "../../src/inputs/types.ts";
import { planInputs } from "../../src/inputs/inputs.ts";
import { listen } from "../support/loopback.ts";
import { rangeServer } from "../support/range_server.ts";
import {
  bgzf,
  collect,
  fasta,
  inFolder,
  readInputs,
  refuses,
  tarOf,
  zipOf,
  zstd,
} from "./support.ts";

const [a, b, c] = [fasta(1), fasta(2), fasta(3)];

test("local files are named and sized up front, and plain ones take the fast path", () =>
  inFolder({ "a.fa": a, "b.fna.gz": gzipSync(b), "empty": new Uint8Array(0) }, async (folder) => {
    const paths = [join(folder, "a.fa"), pathToFileURL(join(folder, "b.fna.gz"))];
    const { plan, samples, fileNames } = await readInputs(paths);
    assert.deepEqual([samples, fileNames], [{ a, b }, ["a.fa", "b.fna"]]);
    assert.deepEqual([plan.names, plan.single, plan.totalSize], [["a", "b"], false, undefined]);
    assert.ok(plan.sizeHint! >= a.length + b.length);
    assert.equal((await readInputs([paths[0], join(folder, "empty")])).plan.totalSize, a.length);

    const again = await planInputs(paths, {});
    const sizes = [];
    for await (const { file } of again.sources) sizes.push(file?.local && file.size);
    await again.close();
    assert.deepEqual(sizes, [a.length, undefined]);
  }));

test("bad lists are refused by the plan", () =>
  inFolder({ "1/a.fa": a, "1/a.fa.gz": gzipSync(b) }, async (folder) => {
    const [first, second] = [join(folder, "1/a.fa"), join(folder, "1/a.fa.gz")];
    await refuses(planInputs([], {}), "invalid-argument", /no inputs/);
    await refuses(planInputs([first, join(folder, "no.fa")], {}), "not-found", /no\.fa/);
    for (const inputs of [[first, second], [first, first], folder]) {
      await refuses(
        planInputs(inputs, {}),
        "invalid-argument",
        /1.a\.fa and .*1.a\.fa.* the sample "a".*name them/,
      );
    }
    for (const name of ["", "a\tb", "é".repeat(513), "\ud800", undefined as never]) {
      await refuses(planInputs({ name, data: a }, {}), "invalid-argument", /sample name/);
    }
    for (const inputs of [null, 5, a, [a], [{}], "", { name: "x", data: ">a" }]) {
      await refuses(planInputs(inputs as Inputs, {}), "invalid-argument");
    }
    const { samples, fileNames } = await readInputs([first, { location: second, name: "x/y" }]);
    assert.deepEqual([samples, fileNames], [{ a, "x/y": b }, ["a.fa", "x_y"]]);
  }));

test("data comes in every shape", async () => {
  const halves = [a.subarray(0, 9), a.subarray(9)];
  const shapes = [
    a,
    new Blob([new Uint8Array(a)]),
    halves,
    Readable.from(halves),
    new Response(new Uint8Array(a)).body!,
  ];
  for (const data of shapes) {
    const { samples, plan } = await readInputs({ name: "x", data });
    assert.deepEqual([samples, plan.single], [{ x: a }, true]);
  }
  await refuses(readInputs({ name: "x", data: [">a"] as never }), "invalid-argument", /string/);
});

test("inputs may arrive one at a time", async () => {
  async function* arrive(...names: string[]) {
    for (const name of names) yield { name, data: zstd(a) };
  }
  assert.deepEqual((await readInputs(arrive("x", "y"))).samples, { x: a, y: a });
  await refuses(readInputs(arrive()), "invalid-argument", /no inputs/);
});

test("remote inputs cost no request up front, and are named by their path", async () => {
  const large = fasta(4, 300000);
  const server = await rangeServer({ "a b.fa.gz": gzipSync(a), "large.fa": large });
  try {
    const urls = [`${server.url}/a%20b.fa.gz?signature=secret`, `${server.url}/large.fa`];
    const plan = await planInputs(urls, {});
    await plan.close();
    assert.deepEqual([plan.names, server.requests], [["a b", "large"], 0]);
    assert.deepEqual((await readInputs(urls)).samples, { "a b": a, large });
    await assert.rejects(
      planInputs([urls[0], urls[0]], {}),
      (error: Error) => /a b/.test(error.message) && !/secret/.test(error.message),
    );
  } finally {
    await server.close();
  }
});

test("a server without ranges is streamed", async () => {
  const large = fasta(5, 1e6);
  const server = await listen((_, response) => response.writeHead(200).end(gzipSync(large)));
  try {
    assert.ok(large.equals((await readInputs(`${server.url}/x.fa.gz`)).samples.x));
  } finally {
    await server.close();
  }
});

test("containers may share a name", async () => {
  const inputs = [memory(await zipOf({ "a.fa": a })), memory(gzipSync(await tarOf({ "b.fa": b })))];
  assert.deepEqual((await readInputs(inputs)).samples, { a, b });
  await refuses(planInputs([memory(a), memory(b)], {}), "invalid-argument", /both be the sample/);
});

test("a directory gives its FASTA files in byte order", () =>
  inFolder({
    "a/z.fa": a,
    "a.b.FNA.gz": gzipSync(b),
    "B.fa": c,
    "._B.fa": c,
    "GCF_1.1/cds.fna": a,
    "a/genes.gff": b,
  }, async (folder) => {
    symlinkSync(folder, join(folder, "a/loop"));
    symlinkSync(join(folder, "B.fa"), join(folder, "link.fa"));
    const { samples, notes } = await readInputs(folder);
    assert.deepEqual(
      Object.entries(samples),
      Object.entries({ B: c, "GCF_1.1_cds": a, "a.b": b, z: a, link: c }),
    );
    assert.match(notes.join(), /skipped 2 files .*genes\.gff/);
    for (const pattern of ["*.gff", "a/*.gff", "**/g*"]) {
      const { samples, plan } = await readInputs(folder, { include: [pattern] });
      assert.deepEqual([samples, plan.single], [{ "genes.gff": b }, true]);
    }
    await refuses(planInputs(folder, { include: ["*.x"] }), "invalid-input", /2 more.*--include/);
    symlinkSync(join(folder, "gone"), join(folder, "broken.fa"));
    await refuses(planInputs(folder, {}), "not-found", /broken\.fa/);
  }));

test("files that share a name are named by folder, however they are given", () =>
  inFolder({
    "s1/contigs.fasta": a,
    "s2/contigs.fasta.gz": gzipSync(b),
    "s2/plasmid.fa": c,
    "t1/out/final.fa": a,
    "t2/out/final.fa": b,
  }, async (folder) => {
    const expected = { s1_contigs: a, s2_contigs: b, plasmid: c, t1_out_final: a, t2_out_final: b };
    const at = (...paths) => paths.map((path) => join(folder, path));
    const files = ["s1/contigs.fasta", "s2/contigs.fasta.gz", "s2/plasmid.fa"];
    for (const inputs of [folder, at("s1", "s2", "t1", "t2/out"), at(...files, "t1", "t2")]) {
      const { samples, plan, fileNames, notes } = await readInputs(inputs);
      assert.deepEqual([samples, plan.names], [expected, Object.keys(expected)]);
      assert.equal(fileNames[1], "s2_contigs.fasta");
      assert.match(notes.join(), /4 files .* named by folder: .*"s1_contigs"/);
    }
    const given = at(...files.slice(0, 2)).map((location) => ({ location, name: "x" }));
    await refuses(planInputs(given, {}), "invalid-argument", /both be the sample "x"/);
  }));

test("URLs that share a name are named by folder", async () => {
  const server = await rangeServer({ "s1/x.fa": a, "s2/x.fa": b });
  try {
    const { samples } = await readInputs(["s1", "s2"].map((s) => `${server.url}/${s}/x.fa?k=1/2`));
    assert.deepEqual(samples, { s1_x: a, s2_x: b });
  } finally {
    await server.close();
  }
});

// Other systems do not allow such names, and Deno cannot make or remove one by itself.
test(
  "a file name that is not UTF-8 is named as the cause",
  { skip: process.platform !== "linux" },
  () =>
    inFolder({ "a.fa": a }, async (folder) => {
      const run = (command) => execSync(command, { cwd: folder });
      try {
        run(`cp a.fa "$(printf 'S\\351ville.fa')" && tar -cf t.tar S*`);
        for (const input of [folder, join(folder, "S\ufffdville.fa")]) {
          await refuses(planInputs(input, {}), "unsupported", /ville\.fa.*not UTF-8; rename/);
        }
        assert.deepEqual((await readInputs(folder, { include: ["a.fa"] })).samples, { a });
        const { samples, notes } = await readInputs(join(folder, "t.tar"));
        assert.deepEqual(samples, { "S\ufffdville": a });
        assert.match(notes.join(), /not UTF-8/);
      } finally {
        run("rm S*");
      }
    }),
);

/** A stream that gives `bytes` and then nothing, without ending. */
function stalling(bytes: Uint8Array) {
  const state = { cancelled: false };
  const stream = new ReadableStream<Uint8Array>({
    start: (controller) => controller.enqueue(bytes),
    cancel: () => void (state.cancelled = true),
  });
  return { state, stream };
}

const large = fasta(6, 2e6);
const forms = {
  plain: large,
  gzip: gzipSync(large, { level: 1 }),
  bgzf: Buffer.concat(bgzf(large)),
  zstd: Buffer.concat([zstd(a), zstd(a), zstd(large)]),
  tar: await tarOf({ "a.fa": large }),
};

for (const [form, whole] of Object.entries(forms)) {
  const bytes = whole.subarray(0, -5000);

  test(`a stalled ${form} stream is cancelled by an abort and by close`, async () => {
    for (const how of ["abort", "close"]) {
      const [first, second] = [stalling(bytes), stalling(a)];
      const controller = new AbortController();
      const inputs = [{ name: "x", data: first.stream }, { name: "y", data: second.stream }];
      const plan = await planInputs(inputs, { signal: controller.signal });
      const reading = assert.rejects(async () => {
        for await (const { chunks } of plan.sources) await collect(chunks);
      }, how === "abort" ? /enough/ : /abort/i);
      await new Promise((resolve) => setTimeout(resolve, 50));
      if (how === "abort") controller.abort(new Error("enough"));
      else await plan.close();
      await reading;
      await plan.close();
      assert.deepEqual([first.state.cancelled, second.state.cancelled], [true, true]);
    }
  });

  test(`the failure of a ${form} stream comes through as it is`, async () => {
    const failure = new Error("the source broke");
    async function* data() {
      yield bytes;
      throw failure;
    }
    await assert.rejects(readInputs({ name: "x", data: data() }), (error) => error === failure);
  });
}

test("a stalled Node stream is destroyed, and a generator is returned", async () => {
  const controller = new AbortController();
  const data = new Readable({ read: () => controller.abort() });
  await assert.rejects(planInputs({ name: "x", data }, { signal: controller.signal }), /abort/i);
  assert.ok(data.destroyed);

  let returned = false;
  function* endless() {
    try {
      while (true) yield a;
    } finally {
      returned = true;
    }
  }
  await (await planInputs({ name: "x", data: endless() }, {})).close();
  assert.ok(returned);
});
