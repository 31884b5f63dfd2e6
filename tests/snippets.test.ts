// Runs the code in the documentation. A block marked `ts ignore` is passed over.

import assert from "node:assert/strict";
import { mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import process from "node:process";
import { test } from "node:test";
import { gzipSync } from "node:zlib";
import { CreateBucketCommand, PutObjectCommand } from "@aws-sdk/client-s3";
import { pack } from "../mod.ts";
import { formatFasta, mutate, reverseComplement } from "./support/fasta.ts";
import { MAIN, ROOT, RUNTIME, startServer, succeed } from "./support/processes.ts";
import { Random } from "./support/random.ts";
import { startS3 } from "./support/servers.ts";
import { temporaryFolder } from "./support/storage.ts";

function blocksOf(page, language) {
  const text = readFileSync(join(ROOT, page), "utf8");
  return [...text.matchAll(new RegExp(`^\`\`\`${language}\n(.*?)^\`\`\`$`, "gms"))]
    .map((match) => ({ code: match[1], line: text.slice(0, match.index).split("\n").length }));
}

/** A folder with a.fa, a.fa.gz, b.fa and c.fa, and an empty s3://bucket/. */
async function workplace() {
  const folder = temporaryFolder();
  const cwd = folder.path;
  const random = new Random(1);
  const founders = [random.bases(20_000), random.bases(10_000)];
  for (const name of ["a", "b", "c"]) {
    const data = formatFasta(
      founders.map((bases, i) => [`chr${i + 1}`, mutate(random, bases, 0.001)]),
    );
    writeFileSync(join(cwd, `${name}.fa`), data);
    if (name === "a") writeFileSync(join(cwd, "a.fa.gz"), gzipSync(data));
  }
  const s3 = await startS3();
  await s3.direct.send(new CreateBucketCommand({ Bucket: "bucket" }));
  // No page may reach a real service, so gs:// goes to this server too, and fails there.
  const env = { ...s3.env, STORAGE_EMULATOR_HOST: s3.proxy.url };
  return {
    cwd,
    env,
    s3: s3.direct,
    [Symbol.asyncDispose]: () => s3.close().finally(folder[Symbol.dispose]),
  };
}

/** Makes "genoseek" mean the checkout's sources in `cwd`, and returns the words that run a script. */
function linkCheckout(cwd) {
  mkdirSync(join(cwd, "node_modules"));
  symlinkSync(ROOT, join(cwd, "node_modules", "genoseek"));
  for (const scope of ["@aws-sdk", "@google-cloud", "@gmod"]) {
    symlinkSync(join(ROOT, "node_modules", scope), join(cwd, "node_modules", scope));
  }
  return "Deno" in globalThis
    ? [...RUNTIME, "--config", join(ROOT, "deno.json")]
    : [...RUNTIME, "--no-install"];
}

for (const page of ["README.md", "docs/library.md", "docs/find.md", "docs/http.md"]) {
  test(`the TypeScript in ${page} runs`, async () => {
    const blocks = blocksOf(page, "ts");
    assert.ok(blocks.length > 0);
    for (const { code, line } of blocks) {
      await using place = await workplace();
      const { cwd } = place;
      await pack([join(cwd, "a.fa"), join(cwd, "b.fa")], join(cwd, "genomes.gsk"));
      const script = `line_${line}.ts`;
      writeFileSync(join(cwd, script), code);
      await succeed([...linkCheckout(cwd), script], place);
    }
  });
}

/** Puts `genoseek` on the PATH of the options that it returns. */
function withCommand({ cwd, env }) {
  const bin = join(cwd, ".bin");
  mkdirSync(bin);
  const command = [...RUNTIME, MAIN].map((word) => `'${word}'`).join(" ");
  writeFileSync(join(bin, "genoseek"), `#!/bin/sh\nexec ${command} "$@"\n`, { mode: 0o755 });
  return { cwd, env: { ...env, PATH: bin + delimiter + process.env.PATH } };
}

function upload({ s3 }, url, bytes) {
  const { host, pathname } = new URL(url);
  return s3.send(new PutObjectCommand({ Bucket: host, Key: pathname.slice(1), Body: bytes }));
}

/**
 * Runs the lines of a page's `sh` blocks in order, and returns what the last block printed. A `text`
 * block right after one must be its output. This process stands in for `aws s3 cp` and `curl`.
 */
async function runCommands(page, place) {
  const options = withCommand(place);
  const outputs = blocksOf(page, "text");
  const wordsOf = (text) => text.trim().split("\n").map((line) => line.split(/\s+/));
  let server, printed, compared = 0;
  async function run(line) {
    const [program, ...words] = line.split(" ");
    if (program === "aws") {
      await upload(place, words[3], readFileSync(join(place.cwd, words[2])));
    } else if (program === "curl") {
      const { pathname, search } = new URL(words[0].replaceAll("'", ""));
      return await (await fetch(server.url + pathname + search)).text();
    } else if (words[0] === "serve") {
      server = await startServer(["bash", "-c", `exec ${line} --port 0`], options);
      assert.match(await (await fetch(server.url)).text(), /^<!doctype html>/i);
    } else return await succeed(["bash", "-o", "pipefail", "-c", line], options);
    return "";
  }
  try {
    for (const { code, line } of blocksOf(page, "sh")) {
      const commands = code.trimEnd().split("\n");
      printed = "";
      for (const command of commands) printed += await run(command);
      const shown = outputs.find((output) => output.line === line + commands.length + 3);
      if (!shown) continue;
      assert.deepEqual(wordsOf(printed), wordsOf(shown.code), `line ${shown.line}:\n${printed}`);
      compared++;
    }
  } finally {
    await server?.[Symbol.asyncDispose]();
  }
  assert.equal(compared, outputs.length, "an output follows no commands");
  return printed;
}

test("the commands in README.md run, and find the gene in every sample", async () => {
  await using place = await workplace();
  const hits = (await runCommands("README.md", place)).trim().split("\n").slice(1);
  assert.deepEqual(hits.map((hit) => hit.split("\t")[1]), ["a", "b", "c"]);
});

test("the tutorial's commands print what it shows", async () => {
  await using place = await workplace();
  const page = "docs/tutorial.md";
  const write = (name, data) => writeFileSync(join(place.cwd, name), data);
  const random = new Random(2);
  const [first, left, gene, right] = [20_000, 4000, 861, 6000].map((n) => random.bases(n));
  const secondContigs = [
    left + gene + right,
    left + right,
    reverseComplement(left + mutate(random, gene, 0.01) + right),
    left + right,
    left + gene + right,
  ];
  const genomes = secondContigs.map((second) =>
    formatFasta([["contig_1", mutate(random, first, 0.001)], ["contig_2", second]])
  );
  await place.s3.send(new CreateBucketCommand({ Bucket: "lab" }));
  for (const [i, genome] of genomes.slice(0, 4).entries()) {
    await upload(place, `s3://lab/incoming/G00${i + 1}.fa.gz`, gzipSync(genome));
  }
  write("G005.fa.gz", gzipSync(genomes[4]));
  write("gene.fa", formatFasta([["bla", gene]]));
  write("isolates.csv", blocksOf(page, "csv")[0].code);

  await runCommands(page, place);
  const read = (name) => readFileSync(join(place.cwd, name));
  assert.equal(read("alleles.fa").toString().match(/^>/gm).length, 2);
  assert.deepEqual(readdirSync(join(place.cwd, "oslo")).sort(), ["G001.fa", "G003.fa"]);
  assert.deepEqual(new Uint8Array(read("oslo/G003.fa")), genomes[2]);
});
