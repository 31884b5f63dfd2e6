// Runs the code in the documentation. A block marked `ts ignore` is passed over.

import assert from "node:assert/strict";
import { mkdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import process from "node:process";
import { test } from "node:test";
import { gzipSync } from "node:zlib";
import { CreateBucketCommand } from "@aws-sdk/client-s3";
import { pack } from "../mod.ts";
import { formatFasta, mutate } from "./support/fasta.ts";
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
  return { cwd, env, [Symbol.asyncDispose]: () => s3.close().finally(folder[Symbol.dispose]) };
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

for (const page of ["README.md", "docs/library.md", "docs/http.md"]) {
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

test("the genoseek commands in README.md run, in order", async () => {
  await using place = await workplace();
  const bin = join(place.cwd, ".bin");
  mkdirSync(bin);
  const command = [...RUNTIME, MAIN].map((word) => `'${word}'`).join(" ");
  writeFileSync(join(bin, "genoseek"), `#!/bin/sh\nexec ${command} "$@"\n`, { mode: 0o755 });
  const options = {
    cwd: place.cwd,
    env: { ...place.env, PATH: bin + delimiter + process.env.PATH },
  };
  const lines = blocksOf("README.md", "sh").flatMap(({ code }) =>
    code.replaceAll("\\\n", "").match(/^genoseek .*/gm) ?? []
  );
  assert.ok(lines.length > 0);
  for (const line of lines) {
    if (!line.startsWith("genoseek serve ")) {
      await succeed(["bash", "-o", "pipefail", "-c", line], options);
      continue;
    }
    const anyPort = `${line.replace(/ +[#&].*| --port[ =]\d+/g, "")} --port 0`;
    await using server = await startServer(["bash", "-c", `exec ${anyPort}`], options);
    assert.ok((await (await fetch(`${server.url}/samples`)).json()).samples.length > 0);
  }
});
