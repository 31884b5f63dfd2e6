import assert from "node:assert/strict";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { gzipSync } from "node:zlib";
import { formatFasta } from "./support/fasta.ts";
import { attempt, BIN, BUN, ROOT, startServer, succeed } from "./support/processes.ts";
import { Random } from "./support/random.ts";
import { rangeServer } from "./support/range_server.ts";
import { startS3 } from "./support/servers.ts";
import { temporaryFolder } from "./support/storage.ts";

const chr1 = new Random(1).bases(5000);
const fasta = formatFasta([["chr1", chr1]]);

test("the Deno script runs with the permissions that it states, and needs them", async () => {
  using folder = temporaryFolder();
  const cwd = folder.path;
  const script = join(ROOT, "examples", "deno_region.ts");
  mkdirSync(join(cwd, "out"));
  writeFileSync(join(cwd, "a.fa"), fasta);
  await using server = await rangeServer({ "a.gsk": join(cwd, "out", "a.gsk") });
  const commands = readFileSync(script, "utf8").match(/(?<=deno run ).*/g);
  assert.equal(commands.length, 2);
  for (const command of commands) {
    const words = command.replace("https://example.org", server.url).replace(
      "example.org",
      new URL(server.url).host,
    )
      .split(" ").map((word) => word.startsWith("examples/") ? script : word);
    const deno = [join(BIN, "deno"), "run", "--no-prompt"];
    assert.match((await attempt([...deno, ...words.slice(1)], { cwd })).stderr, /--allow-/);
    assert.equal(
      await succeed([...deno, ...words], { cwd }),
      `a\tchr1\t5000\t${chr1.slice(0, 60)}\n`,
    );
  }
});

test("the Bun function packs an upload into a bucket and serves it", async () => {
  await using bucket = await startS3();
  const env = { ...bucket.env, BUCKET: bucket.bucket, PORT: "0" };
  await using server = await startServer([...BUN, join(ROOT, "examples", "bun_function.ts")], {
    env,
  });
  async function send(path, body?) {
    const response = await fetch(server.url + path, body && { method: "PUT", body });
    return [response.status, await response.text()];
  }
  const region = "/a/samples/a/sequence?region=chr1:1001-2000";
  assert.deepEqual(await send(region), [404, '{"code":"not-found"}']);
  assert.equal((await send("/a", gzipSync(fasta)))[0], 201);
  assert.deepEqual(await send(region), [200, chr1.slice(1000, 2000)]);
  assert.deepEqual(await send("/a", fasta), [409, '{"code":"exists"}']);
  assert.deepEqual(await send("/b", gzipSync(fasta).subarray(0, 500)), [
    400,
    '{"code":"invalid-input"}',
  ]);
  assert.deepEqual(await bucket.objects(), ["a.gsk"]);
});
