import assert from "node:assert/strict";
import { mkdirSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import process from "node:process";
import { test } from "node:test";
import { open } from "../../mod.ts";
import { assertSample } from "../support/archive.ts";
import { species } from "../support/fasta.ts";
import { attempt, BIN, ROOT, succeed } from "../support/processes.ts";
import { Random } from "../support/random.ts";
import { CEPH, startCeph } from "../support/servers.ts";
import { piecesOf, temporaryFolder } from "../support/storage.ts";

test(
  "Snakemake packs shards as jobs, merges, annotates and compacts them in Ceph, and can be run again",
  { skip: !CEPH },
  async () => {
    await using bucket = await startCeph();
    using folder = temporaryFolder();
    const cwd = folder.path;
    const random = new Random(1);
    const samples = species(random, 100_000, 6);
    const keyOf = ({ name }) => `my genomes/${name}.fa`;
    const upload = (sample) => bucket.store(keyOf(sample)).write(piecesOf(sample.data));
    for (const sample of samples.slice(0, 4)) await upload(sample);

    mkdirSync(join(cwd, "bin"));
    symlinkSync(join(ROOT, "bin", "genoseek.js"), join(cwd, "bin", "genoseek"));
    const env = { ...bucket.env, PATH: [join(cwd, "bin"), BIN, process.env.PATH].join(delimiter) };
    const example = join(ROOT, "examples", "snakemake");
    const more = {};
    function snakemake(count, ...flags) {
      const inputs = samples.slice(0, count).map((sample) => bucket.location(keyOf(sample)));
      writeFileSync(
        join(cwd, "test.json"),
        JSON.stringify({ archive: bucket.location("all.gsk"), inputs, shard_size: 2, ...more }),
      );
      const settings = ["--configfile", join(example, "config.yaml"), "test.json"];
      return [
        "snakemake",
        "--snakefile",
        join(example, "Snakefile"),
        ...settings,
        "--cores",
        "2",
        ...flags,
      ];
    }
    async function run(count, ...flags) {
      const { status, stderr } = await attempt(snakemake(count, ...flags), { cwd, env });
      assert.equal(status, 0, stderr);
      await using archive = await open(bucket.store("all.gsk"));
      assert.deepEqual(
        await Array.fromAsync(archive.samples(), ({ name }) => name),
        samples.slice(0, count).map(({ name }) => name),
      );
      for (const sample of samples.slice(0, count)) await assertSample(archive, sample, random);
      assert.ok((await archive.contig(0, { sample: "s0" })).md5, "pack_options were not passed on");
      // A job that runs as a script logs its output a second time.
      const outputs = new Set(stderr.match(/(?<=^ +output: )receipts\S+/gm));
      return Array.from(outputs, (path) => path.includes("shards") ? "pack" : "merge").join(" ");
    }

    // Each job is a script of its own here, as on a cluster.
    assert.equal(await run(4, "--cluster-sync", "sh", "--jobs", "2"), "pack pack merge");
    assert.equal(await run(4), "");

    // The fifth input is not there yet. Its shard fails, and the archive stays as it was.
    assert.notEqual((await attempt(snakemake(5), { cwd, env })).status, 0);
    assert.equal(await run(4), "");
    for (const sample of samples.slice(4)) await upload(sample);
    assert.equal(await run(6), "pack merge");
    assert.equal(await run(4), "merge");

    async function result() {
      await using archive = await open(bucket.store("all.gsk"));
      const { storedSize, parity } = await archive.info();
      return { storedSize, parity, site: (await archive.sample("s3")).metadata?.site };
    }
    const merged = await result();
    more.metadata = "my sheet.csv";
    writeFileSync(join(cwd, more.metadata), "sample,site\ns3,Oslo\n");
    assert.equal(await run(4), "merge");
    assert.equal((await result()).site, "Oslo");
    writeFileSync(join(cwd, more.metadata), "sample,site\ns3,Bergen\n");
    assert.equal(await run(4), "merge");
    more.compact = true;
    assert.equal(await run(4), "merge");
    const compacted = await result();
    assert.equal(compacted.site, "Bergen");
    assert.ok(compacted.storedSize < 0.7 * merged.storedSize, "the shards were not matched");

    rmSync(join(cwd, "receipts"), { recursive: true });
    more.compact_options = ["--parity", 2];
    assert.equal(await run(4), "pack pack merge");
    assert.equal((await result()).parity, 2);
    assert.deepEqual(await bucket.uploads(), []);
    assert.equal(await succeed(["find", ".", "-name", "*.gsk"], { cwd }), "");
  },
);
