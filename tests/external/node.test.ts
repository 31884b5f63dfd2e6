// The installed package under each Node, as a library and as a command.
import assert from "node:assert/strict";
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { after, test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { gzipSync, zstdCompressSync } from "node:zlib";
import { open } from "../../mod.ts";
import { assertSample, joined, packAndOpen } from "../support/archive.ts";
import { species } from "../support/fasta.ts";
import { NODES, NPM_INSTALL, packTarball } from "../support/package.ts";
import {
  attempt,
  BUN,
  DENO,
  launch,
  ok,
  ROOT,
  startServer,
  succeed,
} from "../support/processes.ts";
import { Random } from "../support/random.ts";
import { startS3 } from "../support/servers.ts";
import { assertBytes, temporaryFolder } from "../support/storage.ts";

const folder = temporaryFolder();
after(() => folder[Symbol.dispose]());
const cwd = join(folder.path, "project");
mkdirSync(cwd);
writeFileSync(join(cwd, "package.json"), '{ "type": "module" }');
await succeed([...NPM_INSTALL, await packTarball(folder.path)], { cwd });
const LAUNCHER = join(cwd, "node_modules", "genoseek", "bin", "genoseek.js");
const subpaths = Object.keys(JSON.parse(readFileSync(join(ROOT, "package.json"), "utf8")).exports);

const samples = species(new Random(1), 400_000, 3);
const [first, second, third] = samples;
const everything = samples.map(({ data }) => data);
const [contig, bases] = third.records[0];
writeFileSync(join(cwd, "s0.fa"), first.data);
writeFileSync(join(cwd, "s0.fa.zst"), zstdCompressSync(first.data));
writeFileSync(join(cwd, "s1.fa.gz"), gzipSync(second.data));
writeFileSync(join(cwd, "s2.fa"), third.data);

writeFileSync(
  join(cwd, "library.js"),
  `${subpaths.map((subpath) => `import "genoseek${subpath.slice(1)}";`).join("\n")}
  import { append, open, pack } from "genoseek";

  const [location, contig] = process.argv.slice(2);
  await pack(["s0.fa", "s1.fa.gz"], location, { digests: true });
  await append(location, "s2.fa");
  const archive = await open(location);
  console.log(await archive.sequence(contig, { sample: "s2", start: 10, end: 90 }));
  console.log((await archive.verify()).length);
  await archive.close();`,
);

// The input does not end until a worker has answered, and the script must then exit by itself.
writeFileSync(
  join(cwd, "threads.js"),
  `import { createHash } from "node:crypto";
  import { open, pack } from "genoseek";
  import { memory } from "genoseek/memory";

  let answers = 0;
  process.on("worker", (worker) => worker.on("message", () => answers++));
  const [packed, read] = [createHash("md5"), createHash("md5")];
  async function* large() {
    for (let i = 0; i < 40 || (answers < 3 && i < 400); i++) {
      const chunk = Buffer.from(">c" + i + "\\n" + "ACGTTGCAAC\\n".repeat(100_000 + i));
      packed.update(chunk);
      yield chunk;
      await new Promise(setImmediate);
    }
  }
  const store = memory();
  await pack({ name: "large", data: large() }, store, { codec: "text", threads: 3 });
  const archive = await open(store, { threads: 3 });
  for await (const chunk of archive.bytes()) read.update(chunk);
  await archive.close();
  console.log(answers >= 3, packed.digest("hex") === read.digest("hex"));`,
);

for (const node of NODES) {
  const version = (await succeed([node, "--version"])).trim();
  const genoseek = [node, LAUNCHER];

  test(`Node ${version}: the library packs, appends and reads, in a file and in S3`, async () => {
    await using bucket = await startS3();
    const path = join(cwd, `library-${version}.gsk`);
    for (const [location, store] of [[path, path], [bucket.location("a"), bucket.store("a")]]) {
      const printed = await succeed([node, "library.js", location, contig], {
        cwd,
        env: bucket.env,
      });
      assert.equal(printed, `${bases.slice(10, 90)}\n0\n`);
      await using archive = await open(store);
      for (const sample of samples) await assertSample(archive, sample, new Random(2));
    }
  });

  test(`Node ${version}: worker threads take part, and give the same bytes back`, async () => {
    assert.equal(await succeed([node, "threads.js"], { cwd }), "true true\n");
  });

  test(`Node ${version}: the command packs, appends and reads, in a file and in S3`, async () => {
    await using bucket = await startS3();
    // With this PATH, the launcher's shell script can find no other runtime.
    const options = { cwd, env: { ...bucket.env, PATH: dirname(node), npm_execpath: undefined } };
    const run = (...words) => ok([LAUNCHER, ...words], options);
    for (const place of [`command-${version}.gsk`, bucket.location("a")]) {
      await run("pack", "s0.fa", "s1.fa.gz", "-o", place);
      await run("append", place, "s2.fa");
      await run("verify", place);
      assertBytes((await run("cat", place)).bytes, ...everything);
      const { stdout, stderr } = await run("get", place, "-s", "s2", `${contig}:11-50`);
      assert.equal(stdout, `>${contig}:11-50\n${bases.slice(10, 50)}\n`);
      assert.equal(stderr, "");
    }
    assert.equal((await attempt([LAUNCHER, "get"], options)).status, 2);

    const serve = [LAUNCHER, "serve", `command-${version}.gsk`, "--port", "0"];
    await using server = await startServer(serve, options);
    const response = await fetch(`${server.url}/samples/s2/sequence?region=${contig}`);
    assert.ok(await response.text() === bases);
  });

  test(`Node ${version}: its archives cross with Bun's and Deno's`, async () => {
    for (const other of [[...BUN, LAUNCHER], [...DENO, LAUNCHER]]) {
      for (const [writer, appender] of [[genoseek, other], [other, genoseek]]) {
        await ok([...writer, "pack", "s0.fa", "s1.fa.gz", "-o", "cross.gsk", "-f"], { cwd });
        await ok([...appender, "append", "cross.gsk", "s2.fa", "--codec", "text"], { cwd });
        for (const reader of [writer, appender]) {
          assertBytes((await ok([...reader, "cat", "cross.gsk"], { cwd })).bytes, ...everything);
        }
      }
    }
  });

  test(`Node ${version}: zstd goes out in a ZIP, and comes in from other tools`, async () => {
    await ok([...genoseek, "pack", "s0.fa.zst", "-o", "zip.gsk", "-f"], { cwd });
    await ok([...genoseek, "extract", "zip.gsk", "--method", "zstd", "-o", "a.zip", "-f"], { cwd });
    await using archive = await packAndOpen(join(cwd, "a.zip"));
    assertBytes(await joined(archive.bytes("s0")), first.data);
  });

  test(`Node ${version}: pipes carry every byte, also non-blocking ones`, async () => {
    const script = `cat s0.fa | "$@" pack - -o - > piped.gsk
      perl -MFcntl -e 'fcntl STDOUT, F_SETFL, O_NONBLOCK; exec @ARGV' "$@" cat piped.gsk |
        (sleep 1; $READER)`;
    const through = (READER) =>
      ok(["bash", "-eo", "pipefail", "-c", script, "-", ...genoseek], { cwd, env: { READER } });
    assertBytes((await through("cat")).bytes, first.data);
    assert.equal((await through("head -c 1")).stdout, ">");
  });

  test(`Node ${version}: SIGINT ends a pack that waits for a pipe, and leaves no file`, async () => {
    const before = readdirSync(cwd);
    await ok(["mkfifo", join(folder.path, version)]);
    // Standard input stays open, and nothing ever opens the named pipe for writing.
    for (const input of ["-", join(folder.path, version)]) {
      const words = [...genoseek, "pack", "s0.fa", input, "-o", "stopped.gsk"];
      const { child, stop } = launch(words, { cwd, input: null });
      while (readdirSync(cwd).length === before.length && child.exitCode === null) await sleep(20);
      await sleep(300);
      const { status, stderr } = await stop("SIGINT");
      assert.ok(status === 130 || child.signalCode === "SIGINT", `status ${status}`);
      assert.deepEqual([stderr, readdirSync(cwd)], ["genoseek: stopped by SIGINT\n", before]);
    }
  });
}

test("a Node that is too old is told so in one line", async () => {
  const pretend = 'Object.defineProperty(process.versions, "node", { value: "18.20.5" })';
  const words = [NODES[0], "--import", `data:text/javascript,${pretend}`, LAUNCHER, "--version"];
  const { status, stdout, stderr } = await attempt(words);
  assert.deepEqual([status, stdout], [1, ""]);
  assert.match(stderr, /^genoseek: Node 18\.20\.5 is too old; .*\n$/);
});
