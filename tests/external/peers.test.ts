import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { test } from "node:test";
import { append, merge, pack } from "../../mod.ts";
import { ok, RUNTIMES } from "../support/processes.ts";
import { awkwardFasta, formatFasta, species } from "../support/fasta.ts";
import { Random } from "../support/random.ts";
import { assertBytes, temporaryFolder } from "../support/storage.ts";

test("zstd accepts every archive, and restores those of the text codec", async () => {
  using folder = temporaryFolder();
  const random = new Random(1);
  const samples = [...species(random, 600_000, 3), { name: "odd", data: awkwardFasta(random) }, {
    name: "empty",
    data: new Uint8Array(0),
  }];
  for (const codec of ["dna", "text"]) {
    const [first, second, all] = ["first", "second", "all"].map((name) =>
      `${folder.path}/${name}.${codec}.zst`
    );
    await pack(samples.slice(0, 2), first, { codec });
    await append(first, samples.slice(2, 4), { codec });
    await pack(samples[4], second, { codec });
    await merge([first, second], all);
    await ok(["zstd", "-t", first, second, all]);
    if (codec === "text") {
      assertBytes(
        (await ok(["zstd", "-dc", all])).bytes,
        ...samples.map(({ data }) => data),
      );
    }
    // zstd counts the frames itself. The seek table lists all but its own.
    const [, frames] = /^\s*(\d+)/m.exec((await ok(["zstd", "-l", all])).stdout);
    const bytes = readFileSync(all);
    assert.equal(Number(frames), bytes.readUInt32LE(bytes.length - 9) + 1);
  }
});

test("get prints what samtools faidx prints", async () => {
  using folder = temporaryFolder();
  const options = { cwd: folder.path };
  const random = new Random(2);
  const samples = species(random, 900_000, 3).map(({ name, records }) => {
    const marked = records.map((
      [name, bases],
    ) => [
      name,
      bases.replace(
        /.{5000}/g,
        (part) =>
          random.bases(30, "NnRYKMBVDHSWUu") + part.slice(30, 900).toLowerCase() + part.slice(900),
      ),
    ]);
    writeFileSync(`${folder.path}/${name}.fa`, formatFasta(marked, 70));
    return { name, records: marked };
  });
  for (const [codec, genoseek] of [["dna", RUNTIMES.bun], ["text", RUNTIMES.deno]]) {
    await ok(
      [...genoseek, "pack", "s0.fa", "s1.fa", "s2.fa", "--codec", codec, "-o", codec],
      options,
    );
    for (const [i, flags] of [[], ["-i"], ["-n", "17", "-i"]].entries()) {
      const { name, records } = samples[i];
      const regions = Array.from({ length: 2000 }, () => {
        const [contig, bases] = random.pick(records);
        const start = 1 + random.int(bases.length),
          end = start + random.int(random.pick([5, 2000, 20_000]));
        return random.chance(0.005)
          ? random.pick([contig, `${contig}:${start}`])
          : `${contig}:${start.toLocaleString("en")}-${end}`;
      });
      writeFileSync(`${folder.path}/regions`, regions.join("\n") + "\n");
      const ours = await ok([
        ...genoseek,
        "get",
        codec,
        "--sample",
        name,
        "-r",
        "regions",
        ...flags,
        "c0:1-5",
      ], options);
      assertBytes(
        ours.bytes,
        (await ok(
          ["samtools", "faidx", `${name}.fa`, "-r", "regions", ...flags, "c0:1-5"],
          options,
        )).bytes,
      );
    }
  }
});
