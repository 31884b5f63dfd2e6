import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { gzipSync } from "node:zlib";
import { ArchiveWriter } from "../../src/write/archive_writer.ts";
import { settingsOf } from "../../src/write/settings.ts";
import { blocksOf } from "../support/archive.ts";
import { attempt, GENOSEEK, launch, MAIN, ok, RUNTIMES } from "../support/processes.ts";
import { formatFasta, species } from "../support/fasta.ts";
import { Random } from "../support/random.ts";
import { BUCKETS } from "../support/servers.ts";
import { assertBytes, temporaryFolder } from "../support/storage.ts";

const A = ">one first\nACGTACGTAC\nGGccNNAT\n>x:1-2\nTTTT\n>x\nCCCC\n>twin\nAA\n>twin\nCC\n>none\n";
const B = ">one\nTTGACC\n";

/** A folder with a.fa, b.fa.gz and set.gsk, and ways to run the command in it. */
async function workspace() {
  const folder = temporaryFolder();
  const cwd = folder.path;
  const words = (line) => [...GENOSEEK, ...line.split(" ")];
  const place = {
    ...folder,
    write: (name, data) => writeFileSync(`${cwd}/${name}`, data),
    read: (name) => readFileSync(`${cwd}/${name}`),
    run: (line, options?) => attempt(words(line), { cwd, ...options }),
    out: async (line, options?) => (await ok(words(line), { cwd, ...options })).stdout,
    async fails(line, status, message) {
      const result = await place.run(line);
      assert.deepEqual([result.status, result.stdout], [status, ""], result.stderr);
      assert.match(result.stderr, /^genoseek: .*\n$/);
      assert.match(result.stderr, message);
    },
  };
  place.write("a.fa", A);
  place.write("b.fa.gz", gzipSync(B));
  await place.out("pack a.fa b.fa.gz -o set.gsk");
  return place;
}

test("get prints regions in every syntax", async () => {
  using w = await workspace();
  assert.equal(
    await w.out("get set.gsk -s a -n 5 one:9-1,6 one:17 one:-2 {x:1-2} {x}:1-2 @4 none"),
    ">one:9-1,6\nACGGc\ncNN\n>one:17\nAT\n>one:-2\nAC\n>{x:1-2}\nTTTT\n>{x}:1-2\nCC\n>@4\nCC\n>none\n",
  );
  assert.equal(await w.out("get set.gsk --sample=a -in0 one:9-16"), ">one:9-16/rc\nNNggCCGT\n");
  const clamped = await w.run("get set.gsk --all-samples one:5-8 x");
  assert.equal(clamped.stdout, ">a#one:5-8\nACGT\n>a#x\nCCCC\n>b#one:5-8\nCC\n");
  assert.match(clamped.stderr, /cut short.*\n.*1 of 2 samples lack "x"/);

  await w.fails("get set.gsk one", 1, /several samples/);
  await w.fails("get set.gsk -s a one two", 1, /"two"/);
  await w.fails("get set.gsk -s a one:19-20", 1, /past the end/);
  await w.fails("get set.gsk -s a one:5-4", 1, /ends before/);
  await w.fails("get set.gsk -s a x:1-2", 1, /ambiguous/);
  await w.fails("get set.gsk -s a twin", 1, /@3/);
  await w.fails("get set.gsk --all-samples two", 1, /no sample has/);
});

test("region and BED files are read as people save them", async () => {
  using w = await workspace();
  const files = {
    "-r": "one:1-3\n\n x:2-4 \n",
    "--bed": "track name=t\n#c\nchrom\tstart\tend\none\t0\t3\tgene one\t0\t-\nx 1 4\n",
  };
  for (const [flag, text] of Object.entries(files)) {
    for (
      const data of [
        text,
        `\ufeff${text.replaceAll("\n", "\r\n")}`,
        Buffer.from(`\ufeff${text}`, "utf16le"),
        gzipSync(text),
      ]
    ) {
      assert.equal(
        await w.out(`get set.gsk -s a ${flag} -`, { input: data }),
        ">one:1-3\nACG\n>x:2-4\nCCC\n",
      );
    }
  }
  w.write("cut.gz", Buffer.concat([gzipSync("one\n"), gzipSync("x\n").fill(0, 0, 1)]));
  await w.fails("get set.gsk -s a -r cut.gz", 1, /cut\.gz/);
  w.write("bad.bed", "one\t0\t3\none\t1.5\t3\n");
  await w.fails("get set.gsk -s a --bed bad.bed", 1, /line 2 of bad.bed/);
});

test("cat, extract, ls and info", async () => {
  using w = await workspace();
  assert.equal(await w.out("cat set.gsk"), A + B);
  assert.equal(await w.out("cat set.gsk b ?"), B + A + B);
  assert.equal(await w.out(`cat set.gsk --offset ${A.length - 3} --length 7`), "ne\n>one");
  assert.equal(await w.out("ls -", { input: w.read("set.gsk") }), "a\nb\n");
  assert.equal(await w.out("ls set.gsk b"), "one\t6\n");
  assert.deepEqual(JSON.parse(await w.out("ls set.gsk b --json")), [{
    name: "one",
    index: 0,
    length: 6,
  }]);
  const info = JSON.parse(await w.out("info set.gsk --json"));
  assert.deepEqual([info.version, info.bases, info.storedSize, info.perSample[1].fileName], [
    2,
    36,
    w.read("set.gsk").length,
    "b.fa",
  ]);
  assert.match(await w.out("info set.gsk"), /bits per base/);

  await w.out("extract set.gsk b -o out/deep");
  await w.fails("extract set.gsk -o out/deep", 1, /b\.fa.*--force/);
  assert.deepEqual(readdirSync(`${w.path}/out/deep`), ["b.fa"]);
  await w.out("extract set.gsk -o out/deep --force");
  assert.equal(`${w.read("out/deep/a.fa")}${w.read("out/deep/b.fa")}`, A + B);
  await w.fails("cat set.gsk z*", 1, /no sample matches/);

  const env = { GENOSEEK_ZIP_PASSWORD: "secret" };
  await w.out("extract set.gsk -o set.zip --encrypt", { env });
  await w.fails("pack set.zip -o back.gsk", 1, /password/);
  await w.out("pack set.zip -o back.gsk", { env });
  assert.equal(await w.out("cat back.gsk"), A + B);
});

test("pack takes pipes, lists and folders, and append and merge build on it", async () => {
  using w = await workspace();
  w.write("piped.gsk", (await w.run("pack - --name p -o -", { input: gzipSync(B) })).bytes);
  mkdirSync(`${w.path}/more`);
  w.write("more/c.fna", B);
  w.write("list.txt", "more\r\n");
  await w.out("append piped.gsk --inputs-from list.txt");
  await w.out("merge set.gsk piped.gsk -o all.gsk");
  assert.equal(await w.out("ls all.gsk"), "a\nb\np\nc\n");
  assert.equal(await w.out("cat all.gsk"), A + B + B + B);
  await w.out("verify all.gsk");
  w.write("named.txt", "# isolates\nmore/c.fna\tfirst\nmore/c.fna\tsecond\n");
  await w.out("pack --inputs-from named.txt --codec text --digests -o named.gsk");
  await w.out("append named.gsk b.fa.gz");
  const samples = JSON.parse(await w.out("ls named.gsk --json"));
  assert.deepEqual(samples.map(({ name, codec }) => `${name} ${codec}`), [
    "first text",
    "second text",
    "b text",
  ]);
  await w.out("pack named.gsk --include b -o some.gsk");
  assert.equal(await w.out("ls some.gsk"), "b\n");
  assert.match(await w.out("ls some.gsk b --json"), /"md5"/);

  await w.out("pack a.fa -o a.fa.zst");
  assert.equal(JSON.parse(await w.out("ls a.fa.zst --json"))[0].codec, "text");
});

test("misuse exits with 2, failure with 1, and neither leaves a file", async () => {
  using w = await workspace();
  const before = readdirSync(w.path).sort();
  for (
    const line of [
      "nonsense",
      "pack a.fa",
      "pack -o x",
      "pack a.fa -o x --level 0",
      "pack a.fa -o x --wat",
      "get set.gsk",
      "pack a.fa -o ./a.fa -f",
      "pack a.fa -o x.zip",
      "extract set.gsk -o x.tar.gz",
      "ls",
      "pack a.fa -o x --memory lots",
    ]
  ) {
    await w.fails(line, 2, /--help/);
  }
  await w.fails("pack a.fa -o set.gsk", 1, /--force/);
  await w.fails("pack a.fa missing.fa -o x", 1, /missing\.fa/);
  await w.fails("pack a.fa ./a.fa -o x", 1, /"a"/);
  await w.fails("append set.gsk a.fa", 1, /two samples named "a"/);
  await w.fails("ls a.fa", 1, /not a genoseek/);
  await w.fails("pack a.fa -o /dev/full", 1, /space|full/);
  assert.deepEqual(readdirSync(w.path).sort(), before);
  assert.match(await w.out("pack --help"), /--frame-size SIZE/);
  const { version } = JSON.parse(
    readFileSync(new URL("../../package.json", import.meta.url), "utf8"),
  );
  assert.equal(await w.out("--version"), `genoseek ${version}\n`);
});

test("verify names damage, and extract recovers the other samples", async () => {
  using w = await workspace();
  const samples = [...species(new Random(1), 20_000, 2), ...species(new Random(2), 20_000, 1)];
  samples.forEach(({ data }, i) => w.write(`s${i}.fa`, data));
  await w.out("pack s0.fa s1.fa s2.fa -o hurt.gsk");
  const bytes = w.read("hurt.gsk");
  const [{ offset }] = await blocksOf(bytes);
  bytes[offset + 1000] ^= 4;
  w.write("hurt.gsk", bytes);
  const verified = await w.run("verify hurt.gsk");
  assert.equal(verified.status, 1);
  assert.match(verified.stderr, new RegExp(`byte ${offset} .*needed by "s0", "s1"\n`));
  assert.equal((await w.run("extract hurt.gsk -o out")).status, 1);
  assert.deepEqual(readdirSync(`${w.path}/out`), ["s2.fa"]);
  assertBytes(w.read("out/s2.fa"), samples[2].data);
});

test("a file name from an archive cannot lead out of the folder", async () => {
  using w = await workspace();
  const writer = await ArchiveWriter.start(settingsOf({}), [], true);
  writer.startSample({
    name: "s",
    fileName: "../escaped",
    codec: "text",
    encoding: "none",
    digests: false,
  });
  writer.endSample();
  w.write("evil.gsk", Buffer.concat(writer.finish()));
  await w.fails("extract evil.gsk -o out", 1, /unsafe/);
  assert.ok(!readdirSync(w.path).includes("escaped"));
});

test("a closed pipe is no error", async () => {
  using w = await workspace();
  w.write("big.fa", formatFasta([["c", new Random(3).bases(5 << 20)]]));
  await w.out("pack big.fa -o big.gsk");
  for (const line of ["cat big.gsk", "get big.gsk c"]) {
    const { stdout, stderr } = await ok([
      "bash",
      "-o",
      "pipefail",
      "-c",
      `"$@" ${line} | head -c 2`,
      "-",
      ...GENOSEEK,
    ], { cwd: w.path });
    assert.deepEqual([stdout, stderr], [">c", ""]);
  }
});

test("a full non-blocking pipe gets each byte once: Bun waits, and Deno stops", async () => {
  using w = await workspace();
  const fasta = formatFasta([["c", new Random(3).bases(1 << 20)]]);
  w.write("big.fa", fasta);
  await w.out("pack big.fa -o big.gsk");
  const writer = `perl -MFcntl -e 'fcntl STDOUT, F_SETFL, O_NONBLOCK; exec @ARGV' "$@" cat big.gsk`;
  // It begins to read only when the pipe is full, and gives up on more than there should be.
  const reader =
    "perl -e 'select $in = chr(1), undef, undef, undef; sleep 1; exec @ARGV' head -c 2000000";
  const through = (command) =>
    attempt(["bash", "-o", "pipefail", "-c", `${writer} | ${reader}`, "-", ...command], {
      cwd: w.path,
    });
  const [bun, deno] = await Promise.all([through(RUNTIMES.bun), through(RUNTIMES.deno)]);
  assert.deepEqual([bun.status, deno.status], [0, 1]);
  assertBytes(bun.bytes, fasta);
  assert.match(deno.stderr, /non-blocking/);
  assertBytes(deno.bytes, fasta.subarray(0, deno.bytes.length));
});

test("under Deno, a missing permission is named, and the least ones are enough", async () => {
  using w = await workspace();
  const deno = (permissions, line) =>
    attempt(["deno", "run", ...permissions, MAIN, ...line.split(" ")], { cwd: w.path });
  assert.match((await deno([], "ls set.gsk")).stderr, /^genoseek: .*--allow-read.*\n$/);
  assert.equal((await deno(["--allow-read=set.gsk"], "get set.gsk -s b one")).stdout, B);
  assert.equal(
    (await deno(["--allow-read=.", "--allow-write=."], "pack a.fa -o new.gsk")).status,
    0,
  );
});

test("what one runtime packs, the other reads", async () => {
  using folder = temporaryFolder();
  const samples = species(new Random(4), 400_000, 3);
  for (const { name, data } of samples) writeFileSync(`${folder.path}/${name}.fa`, data);
  for (const [writer, reader] of [[RUNTIMES.bun, RUNTIMES.deno], [RUNTIMES.deno, RUNTIMES.bun]]) {
    for (const codec of ["dna", "text"]) {
      const { bytes: input } = await ok([
        ...writer,
        "pack",
        folder.path,
        "--codec",
        codec,
        "-o",
        "-",
      ]);
      assertBytes(
        (await ok([...reader, "cat", "-"], { input })).bytes,
        ...samples.map(({ data }) => data),
      );
    }
  }
});

async function until(condition) {
  for (let tries = 0; !await condition(); tries++) {
    assert.ok(tries < 3000, "it never happened");
    await sleep(20);
  }
}

for (const [signal, status] of [["SIGINT", 130], ["SIGTERM", 143]]) {
  test(`${signal} leaves the old file, and no other`, async () => {
    using w = await workspace();
    const before = [readdirSync(w.path).sort(), w.read("set.gsk")];
    const { child, stop } = launch([...GENOSEEK, "pack", "-", "-o", "set.gsk", "--force"], {
      input: null,
      cwd: w.path,
    });
    child.stdin.write(new Random(5).bytes(4 << 20));
    await until(() => readdirSync(w.path).length > before[0].length);
    assert.equal((await stop(signal)).status, status);
    assert.deepEqual([readdirSync(w.path).sort(), w.read("set.gsk")], before);
  });
}

for (const [name, startBucket] of Object.entries(BUCKETS)) {
  test(`${name}: the commands work on a bucket, and SIGINT aborts an upload`, async () => {
    using w = await workspace();
    await using bucket = await startBucket();
    const { env } = bucket;
    const place = bucket.location("some dir/set.gsk");
    await ok([...GENOSEEK, "pack", "a.fa", "-o", place], { cwd: w.path, env });
    await ok([...GENOSEEK, "append", place, "b.fa.gz"], { cwd: w.path, env });
    assert.equal((await ok([...GENOSEEK, "cat", place], { env })).stdout, A + B);

    const { child, stop } = launch([
      ...GENOSEEK,
      "pack",
      "-",
      "-o",
      bucket.location("x"),
      "--part-size",
      "5M",
    ], { input: null, env });
    child.stdin.write(new Random(6).bytes(40 << 20));
    await until(async () => (await bucket.uploads()).length > 0);
    assert.equal((await stop("SIGINT")).status, 130);
    assert.deepEqual([await bucket.uploads(), await bucket.objects()], [[], ["some dir/set.gsk"]]);
  });
}

test("--force does not pack a FASTA file over itself, however it is named", async () => {
  using w = await workspace();
  const url = `file://${w.path}/a.fa`;
  for (const [input, output] of [["a.fa", "./a.fa"], [url, url], ["a.fa", url]]) {
    await w.fails(`pack ${input} -o ${output} --force`, 2, /names one of the inputs/);
  }
  assert.deepEqual(w.read("a.fa"), Buffer.from(A));
});
