import assert from "node:assert/strict";
import { mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { pack } from "../../mod.ts";
import { formatFasta } from "../support/fasta.ts";
import { attempt, BUN, DENO, MAIN, ROOT, startServer, succeed } from "../support/processes.ts";
import { Random } from "../support/random.ts";
import { temporaryFolder } from "../support/storage.ts";

const random = new Random(1);
const records = [["chr1", random.bases(3_000_000, "ACGTacgt")], ["short", "ACGTN"], [
  "chr2",
  random.bases(6000),
]];

for (const [name, runtime] of Object.entries({ Bun: BUN, Deno: DENO })) {
  test(`samtools and unzip read from serve under ${name}`, async () => {
    using folder = temporaryFolder();
    const at = (name) => join(folder.path, name);
    mkdirSync(at("local"));
    writeFileSync(at("local/x.fa"), formatFasta(records, 71, "\r\n"));
    await pack(at("local/x.fa"), at("x.gsk"), { digests: true });
    await using server = await startServer([...runtime, MAIN, "serve", at("x.gsk"), "--port", "0"]);
    // Unless REF_PATH is set, samtools asks a public server for references.
    const options = (REF_PATH = at("none/%s")) => ({
      cwd: folder.path,
      env: { REF_PATH, REF_CACHE: at("cache/%s") },
    });
    const samtools = (...words) => succeed(["samtools", ...words], options());
    const download = async (path, name) =>
      writeFileSync(at(name), new Uint8Array(await (await fetch(server.url + path)).arrayBuffer()));

    const regions = Array.from({ length: 200 }, () => {
      const [name, bases] = random.pick(records);
      const start = 1 + random.int(bases.length);
      return `${name}:${start}-${start + random.int(3000)}`;
    }).concat("chr1", "chr2");
    assert.ok(
      await samtools("faidx", `${server.url}/fasta/x.fa`, ...regions) ===
        await samtools("faidx", "local/x.fa", ...regions),
    );

    await download("/fasta/x.fa", "copy.fa");
    await samtools("faidx", "copy.fa");
    assert.equal(
      await (await fetch(`${server.url}/fasta/x.fa.fai`)).text(),
      readFileSync(at("copy.fa.fai"), "utf8"),
    );

    await download("/export.zip", "x.zip");
    assert.ok(
      await succeed(["unzip", "-p", at("x.zip"), "x.fa"]) ===
        readFileSync(at("local/x.fa"), "utf8"),
    );

    const mapped = [records[0], records[2]];
    const reads = mapped.flatMap(([name, bases]) =>
      [100, 2000, 5000].map((start) =>
        `r${start}\t0\t${name}\t${start + 1}\t60\t80M\t*\t0\t0\t${
          bases.slice(start, start + 80).toUpperCase()
        }\t*`
      )
    );
    writeFileSync(
      at("reads.sam"),
      [...mapped.map(([name, bases]) => `@SQ\tSN:${name}\tLN:${bases.length}`), ...reads, ""].join(
        "\n",
      ),
    );
    await samtools("view", "-C", "-T", "local/x.fa", "-o", "reads.cram", "reads.sam");
    // The CRAM's header holds the path of its reference, which samtools would fall back to.
    for (const name of ["local", "cache"]) rmSync(at(name), { recursive: true, force: true });
    const view = ["samtools", "view", "--input-fmt-option", "decode_md=0", "reads.cram"];
    assert.notEqual((await attempt(view, options())).status, 0);
    assert.deepEqual(
      (await succeed(view, options(`${server.url}/sequence/%s`))).trimEnd().split("\n"),
      reads,
    );
    assert.equal((await server.stop()).stderr, `genoseek: listening on ${server.url}\n`);
  });
}

test("the Python example draws the same windows in batches as one by one", async () => {
  using folder = temporaryFolder();
  const path = join(folder.path, "x.gsk");
  await pack({ name: "a/b", data: formatFasta(records) }, path);
  await using server = await startServer([...BUN, MAIN, "serve", path, "--port", "0"]);
  const script = join(ROOT, "examples", "random_windows.py");
  const printed = await succeed(["python3", script, server.url, "--count", "200", "--compare"]);
  const windows = printed.trimEnd().split("\n");
  assert.equal(windows.length, 200);
  for (const window of windows) {
    assert.ok(window.length === 1000 && records.some(([, bases]) => bases.includes(window)));
  }
});
