import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { test } from "node:test";
import { concat } from "../../src/base/bytes.ts";
import { md5, openBytes, seekable, text, unzstd } from "../seekable/support.ts";
import { Random } from "../support/random.ts";

/** Runs shell commands in a new folder, where `in` holds `input`. */
function folder(input: Uint8Array) {
  const path = mkdtempSync(`${tmpdir()}/genoseek-`);
  const write = (name: string, bytes: Uint8Array) => writeFileSync(`${path}/${name}`, bytes);
  const read = (name: string) => new Uint8Array(readFileSync(`${path}/${name}`));
  write("in", input);
  return {
    write,
    read,
    run(command: string) {
      execFileSync("sh", ["-c", `(${command}) > out`], { cwd: path });
      return read("out");
    },
    [Symbol.dispose]: () => rmSync(path, { recursive: true }),
  };
}

async function check(bytes: Uint8Array, content: Uint8Array, dictionary?: Uint8Array) {
  assert.equal(md5(await unzstd(bytes, dictionary)), md5(content));
  await using file = await openBytes(bytes, { dictionary });
  const random = new Random(1);
  for (let round = 0; round < 5; round++) {
    const offset = random.int(content.length);
    assert.equal(md5(await file.read(offset, 5000)), md5(content.subarray(offset, offset + 5000)));
  }
  assert.equal(await file.size(), content.length);
}

test("files from zstd and pzstd read at random offsets, also when joined", async () => {
  const content = text(1, 9 << 20);
  using tools = folder(content);
  const files = [
    "zstd -1 -c in",
    "cat in | zstd -1 --no-check",
    "cat in | zstd -1 --long=27",
    "cat in | zstd -1 --long=31",
    "pzstd -1 -p 2 -q -c in",
  ].map(tools.run);
  for (const bytes of files) await check(bytes, content);
  await check(concat([files[4], files[0]]), concat([content, content]));
});

test("zstd reads our files", async () => {
  const content = text(2, 300_000);
  using tools = folder(await seekable(content, { frameSize: 7000 }));
  assert.equal(md5(tools.run("zstd -dc in")), md5(content));
  tools.write("in", await seekable([]));
  assert.equal(tools.run("zstd -dc in").length, 0);
});

test("trained and raw dictionaries work in both directions", async () => {
  const content = concat(Array.from({ length: 50_000 }, (_, line) => text(line % 100, 200)));
  using tools = folder(content);
  tools.run(
    "head -c 9000 in > raw; head -c 200000 in > some; zstd -q --train -B1000 --maxdict=8000 some -o trained",
  );
  for (const name of ["raw", "trained"]) {
    const dictionary = tools.read(name);
    await check(tools.run(`zstd -D ${name} -c in`), content, dictionary);
    await check(tools.run(`cat in | zstd -D ${name}`), content, dictionary);
    tools.write("ours.zst", await seekable(content, { dictionary, frameSize: 100_000 }));
    assert.equal(md5(tools.run(`zstd -D ${name} -dc ours.zst`)), md5(content));
  }
});
