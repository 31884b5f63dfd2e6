// The example Worker under workerd, bundled from the installed package as wrangler bundles it.

import assert from "node:assert/strict";
import { cpSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { after, test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { build } from "esbuild";
import { memory } from "../../adapters/memory.ts";
import { append, open, pack } from "../../mod.ts";
import { clientOf } from "../http/support.ts";
import { species } from "../support/fasta.ts";
import { packTarball } from "../support/package.ts";
import { ROOT, startServer, succeed } from "../support/processes.ts";
import { Random } from "../support/random.ts";
import { rangeServer } from "../support/range_server.ts";
import { assertBytes, temporaryFolder } from "../support/storage.ts";

/** The last release that runs on Node 20. It is 170 MB, so only this test installs it. */
const MINIFLARE = "miniflare@4.20260426.0";

const folder = temporaryFolder();
const cwd = folder.path;
after(() => folder[Symbol.dispose]());

let bundling;
async function bundle() {
  cpSync(join(ROOT, "examples", "worker"), cwd, { recursive: true });
  writeFileSync(join(cwd, "package.json"), "{}");
  const flags = ["--prefer-offline", "--no-audit", "--no-fund", "--ignore-scripts"];
  await succeed(["npm", "install", ...flags, MINIFLARE, await packTarball(cwd)], { cwd });
  await build({
    absWorkingDir: cwd,
    entryPoints: ["worker.js"],
    outdir: "bundle",
    bundle: true,
    format: "esm",
    target: "es2024",
    keepNames: true,
    conditions: ["workerd", "worker", "browser"],
    external: ["cloudflare:*"],
    loader: { ".wasm": "copy" },
  });
}

async function startWorker(options) {
  await (bundling ??= bundle());
  const script = join(ROOT, "tests", "support", "miniflare.mjs");
  const server = await startServer(["node", script, JSON.stringify(options)], { cwd });
  // A kill would leave workerd running.
  return { ...server, [Symbol.asyncDispose]: async () => void await server.stop() };
}

const random = new Random(1);
const samples = species(random, 1_500_000, 4);
const { name: sample, records: [[contig, bases]] } = samples[2];
const PLACES = {
  "an R2 binding": {},
  "a web server": { isFetched: true },
  "an R2 binding, with no Node compatibility": { compatibilityFlags: [] },
};

for (const [place, { isFetched, ...options }] of Object.entries(PLACES)) {
  test(`the example Worker serves from ${place}`, async () => {
    await using web = await rangeServer({}, { delay: 40 });
    const bindings = isFetched ? { ARCHIVE_URL: `${web.url}/genomes.gsk` } : {};
    await using worker = await startWorker({ bindings, ...options });
    async function upload(body) {
      web.files["genomes.gsk"] = body;
      assert.ok((await fetch(`${worker.url}/r2/genomes.gsk`, { method: "PUT", body })).ok);
    }
    async function get(path, init = {}, status = 200) {
      // Like Cloudflare, miniflare compresses text for a client that accepts that.
      const headers = { "accept-encoding": "identity", ...init.headers };
      const response = await fetch(worker.url + path, { ...init, headers });
      const body = new Uint8Array(await response.arrayBuffer());
      assert.equal(response.status, status, `${path}: ${new TextDecoder().decode(body)}`);
      assert.equal(response.headers.get("content-length"), String(body.length), path);
      return body;
    }
    const text = async (...given) => new TextDecoder().decode(await get(...given));

    const store = memory();
    await pack(samples.slice(0, 3), store);
    await upload(store.bytes);
    const local = clientOf(await open(store));
    const region = `/samples/${sample}/sequence?region=${contig}`;
    // Requests overlap, and some leave early. None may wait for a read that another began.
    await Promise.all(Array.from({ length: 40 }, async (_, i) => {
      await sleep(7 * i);
      const start = random.int(bases.length - 100);
      const [leaves, path] = [i % 4 === 0, `${region}:${start + 1}-${start + 99}`];
      const answer = text(path, { signal: AbortSignal.timeout(leaves ? 20 : 120_000) });
      if (leaves) await answer.catch(() => {});
      else assert.equal(await answer, bases.slice(start, start + 99));
    }));

    assert.equal(await text(`${region}:1001-2000`), bases.slice(1000, 2000));
    const [fasta, headers] = [`/fasta/${sample}.fa`, { range: "bytes=700000-701000" }];
    assertBytes(await get(fasta, { headers }, 206), await local.bytes(fasta, headers, 206));
    for (const path of ["/", "/samples", fasta, `${fasta}.fai`, `/files/${sample}`]) {
      assertBytes(await get(path), await local.bytes(path));
    }
    if (!options.compatibilityFlags) {
      assertBytes(await get("/export.zip"), await local.bytes("/export.zip"));
    }
    const body = JSON.stringify([{ sample, contig, start: 5, end: 50 }]);
    assert.equal(await text("/regions", { method: "POST", body }), `${bases.slice(5, 50)}\n`);

    await append(store, { ...samples[3], name: "added" }, { codec: "text" });
    await upload(store.bytes);
    await sleep(1100);
    assertBytes(await get("/files/added"), samples[3].data);

    // This one is shorter than the suffix that opens an archive.
    const small = memory();
    await pack({ name: "tiny", data: new TextEncoder().encode(">c\nACGT\n") }, small);
    await upload(small.bytes);
    await sleep(1100);
    assert.equal(await text("/fasta/tiny.fa"), ">c\nACGT\n");
    assert.equal((await worker.stop()).stderr, "");
  });
}
