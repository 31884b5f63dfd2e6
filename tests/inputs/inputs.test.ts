import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { symlinkSync } from "node:fs";
import { join } from "node:path";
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
  inFolder({ "1/a.fa": a, "2/a.fa.gz": gzipSync(b) }, async (folder) => {
    const [first, second] = [join(folder, "1/a.fa"), join(folder, "2/a.fa.gz")];
    await refuses(planInputs([], {}), "invalid-argument", /no inputs/);
    await refuses(planInputs([first, join(folder, "no.fa")], {}), "not-found", /no\.fa/);
    for (const inputs of [[first, second], folder]) {
      await refuses(
        planInputs(inputs, {}),
        "invalid-argument",
        /1.a\.fa and .*2.a\.fa\.gz.*name them/,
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
