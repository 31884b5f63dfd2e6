import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { build } from "esbuild";
import { packed } from "../support/archive.ts";
import { CHROMIUM_FLAGS } from "../support/chromium.ts";
import { reverseComplement, species } from "../support/fasta.ts";
import { bodyOf, listen } from "../support/loopback.ts";
import { packTarball } from "../support/package.ts";
import { BUN, launch, succeed } from "../support/processes.ts";
import { Random } from "../support/random.ts";
import { rangeServer } from "../support/range_server.ts";
import { temporaryFolder } from "../support/storage.ts";

const PAGE = `
import { open } from "genoseek";

async function read(url) {
  const archive = await open(url);
  const span = { sample: "s3", start: 100, end: 1100 };
  return [await archive.sequence(0, span), await archive.sequence(0, { ...span, strand: "-" })];
}
Promise.all(new URLSearchParams(location.search).getAll("url").map((url) => read(url).catch((error) => error.code ?? String(error))))
  .then((results) => fetch("/results", { method: "POST", body: JSON.stringify(results) }));
`;

/** What the page posts back, having run `script` on `urls`. */
async function visit(script, urls, profile) {
  const { promise, resolve } = Promise.withResolvers();
  await using site = await listen(async (request, response) => {
    if (request.url === "/results") resolve(JSON.parse(String(await bodyOf(request))));
    if (request.url === "/page.js") {
      return response.setHeader("content-type", "text/javascript").end(script);
    }
    response.setHeader("content-type", "text/html").end(
      `<script>onerror = (message) => fetch("/results", { method: "POST", body: JSON.stringify(message) })</script>
      <script type="module" src="/page.js"></script>`,
    );
  });
  const query = new URLSearchParams(urls.map((url) => ["url", url]));
  const { child, ended } = launch([
    "chromium",
    ...CHROMIUM_FLAGS,
    `--user-data-dir=${profile}`,
    `${site.url}/?${query}`,
  ]);
  try {
    return await Promise.race([promise, ended.then(({ stderr }) => assert.fail(stderr))]);
  } finally {
    child.kill();
    await ended;
  }
}

test("bundles for a browser have no built-in and no SDK, and Chromium reads regions with them", async () => {
  using folder = temporaryFolder();
  const cwd = folder.path;
  writeFileSync(join(cwd, "package.json"), "{}");
  writeFileSync(join(cwd, "page.js"), PAGE);
  await succeed([
    "npm",
    "install",
    "--prefer-offline",
    "--no-audit",
    "--no-fund",
    await packTarball(cwd),
  ], { cwd });

  const { metafile } = await build({
    absWorkingDir: cwd,
    entryPoints: ["page.js"],
    outfile: "esbuild.js",
    bundle: true,
    platform: "browser",
    format: "esm",
    metafile: true,
  });
  assert.deepEqual(metafile.outputs["esbuild.js"].imports, []);
  await succeed([...BUN, "build", "page.js", "--target=browser", "--outfile=bun.js"], { cwd });

  const samples = species(new Random(1), 2_000_000, 4);
  const files = {
    "dna.gsk": await packed(samples),
    "text.zst": await packed(samples, { codec: "text" }),
  };
  await using server = await rangeServer(files, { cors: true });
  const bases = samples[3].records[0][1].slice(100, 1100);
  assert.equal(bases.length, 1000);
  for (const bundler of ["esbuild", "bun"]) {
    const script = readFileSync(join(cwd, `${bundler}.js`), "utf8");
    // Both bundlers head each module with a comment that names it, Bun's polyfills included.
    const modules = script.match(/^\/\/ (node_modules\/|node:)\S+$/gm).join("\n");
    assert.match(modules, /fzstd/);
    assert.doesNotMatch(modules, /node:|aws-sdk|smithy|google/);
    server.reset();
    const urls = [
      ...Object.keys(files).map((name) => `${server.url}/${name}`),
      "s3://bucket/a.gsk",
    ];
    const both = [bases, reverseComplement(bases)];
    assert.deepEqual(await visit(script, urls, join(cwd, `profile-${bundler}`)), [
      both,
      both,
      "unsupported",
    ]);
    assert.ok(server.bytes < (files["dna.gsk"].length + files["text.zst"].length) / 2);
  }
});
