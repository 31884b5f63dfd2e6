import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { sizeOf } from "../corpus.ts";
import { scaled } from "../options.ts";
import { race } from "../race.ts";
import { count, duration, goal, megabytes, type Report } from "../report.ts";
import { output, run } from "../run.ts";
import { BUN, genoseek } from "../runtimes.ts";
import { DISK, scratch } from "../scratch.ts";
import { drafts } from "../simulate/drafts.ts";
import { Genome } from "../simulate/haplotypes.ts";
import type { Simulated } from "../simulate/sample.ts";
import { packStreamed } from "../streamed.ts";

const DRAFT_LENGTH = 500_000;
const GENOME_LENGTH = scaled(1e9, 10e6);

/** 1 kb with no N from a sample's longest contig, which a search must then find there. */
async function drawQuery(archive: string): Promise<{ sample: string; bases: string }> {
  const [{ name: sample }] = JSON.parse(await output(genoseek("ls", archive, "--json")));
  const [{ name, length }] = JSON.parse(await output(genoseek("ls", archive, sample, "--json")))
    .sort((a: { length: number }, b: { length: number }) => b.length - a.length);
  const region = `${name}:${length >> 2}-${Math.min(length, (length >> 2) + 20_000)}`;
  const text = await output(genoseek("get", archive, "-s", sample, "-n", "0", region));
  return { sample, bases: /[ACGT]{1000}/.exec(text.toUpperCase())![0] };
}

export async function measure(): Promise<Report> {
  using out = scratch(DISK);
  const archive = out.file("a.gsk"), query = out.file("query.fa");
  const sets: [string, () => Iterable<Simulated>][] = [
    ...[scaled(1000, 8), scaled(10_000, 16)].map((samples): typeof sets[number] => [
      `${count(samples)} drafts of ${count(DRAFT_LENGTH / 1000)} kb`,
      () => drafts(samples, { length: DRAFT_LENGTH }),
    ]),
    [
      `One genome of ${count(GENOME_LENGTH / 1e6)} Mb`,
      () => new Genome(GENOME_LENGTH).haplotypes(1),
    ],
  ];
  const rows = [["Archive", "Bytes", "Query", "Hits", "Time", "Peak memory"]];
  let mostMemory = 0;
  for (const [name, samples] of sets) {
    await packStreamed(BUN, samples(), archive);
    const { sample, bases } = await drawQuery(archive);
    for (const length of [1000, 22]) {
      writeFileSync(query, `>query\n${bases.slice(0, length)}\n`);
      let printed = "";
      const { find: { seconds, peak } } = await race({
        find() {
          printed = "";
          return run(genoseek("find", archive, query), { stdout: (chunk) => printed += chunk });
        },
      });
      assert(printed.includes(`\t${sample}\t`), "the query was not found where it came from");
      const hits = count(printed.split("\n").length - 2), size = count(sizeOf(archive));
      rows.push([name, size, `${count(length)} bases`, hits, duration(seconds), megabytes(peak)]);
      mostMemory = Math.max(mostMemory, peak);
    }
  }
  return {
    tables: [{ caption: "A gene and a pattern in simulated archives, under Bun:", rows }],
    goals: [goal("Peak memory of a search", mostMemory, "under", 500e6, megabytes)],
  };
}
