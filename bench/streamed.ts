// The life of a collection that is too large to keep as files: pack, read, search and append.

import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { sizeOf } from "./corpus.ts";
import { logged } from "./race.ts";
import type { Region } from "./regions.ts";
import { count, duration, megabytes, type Report, type Table } from "./report.ts";
import { type Cost, output, run } from "./run.ts";
import { genoseek, type Runtime } from "./runtimes.ts";
import { type Simulated, tar } from "./simulate/sample.ts";
import { coldRegions, type Spread, SPREAD_HEADING, spreadCells } from "./traffic.ts";

export const PACK_HEADING = [
  "Runtime",
  "FASTA",
  "Archive bytes",
  "Time",
  "CPU time",
  "Peak memory",
];

/** Packs the samples from a pipe, as the simulator makes them. */
export async function packStreamed(
  runtime: Runtime,
  samples: Iterable<Simulated>,
  archive: string,
): Promise<{ cost: Cost; row: string[] }> {
  let size = 0;
  function* counted(): Generator<Simulated> {
    for (const sample of samples) {
      size += sample.size;
      yield sample;
    }
  }
  const pack = runtime.genoseek("pack", "-", "--force", "-o", archive);
  const cost = logged(`pack (${runtime.name})`, await run(pack, { stdin: tar(counted()) }));
  const row = [
    runtime.name,
    megabytes(size),
    count(sizeOf(archive)),
    duration(cost.seconds),
    duration(cost.cpu),
    megabytes(cost.peak),
  ];
  return { cost, row };
}

export async function readCold(
  archive: string,
  regions: readonly Region[],
): Promise<{ spread: Spread; table: Table }> {
  const spread = await coldRegions(archive, regions);
  const caption =
    `A cold 1 kb region of that over HTTP, as the median and the worst of ${regions.length}:`;
  return { spread, table: { caption, rows: [SPREAD_HEADING, spreadCells(spread)] } };
}

/** Searches for a region's bases, which must be found where they came from, and appends a sample. */
export async function searchAndAppend(
  archive: string,
  query: Region,
  added: Simulated,
): Promise<Report> {
  const file = `${archive}.query.fa`;
  writeFileSync(file, `>query\n${query.bases}\n`);
  let printed = "";
  const search = logged(
    "find",
    await run(genoseek("find", archive, file), { stdout: (chunk) => printed += chunk }),
  );
  const hits = printed.trimEnd().split("\n").slice(1).map((line) => line.split("\t"));
  const isOrigin = ([, sample, contig, start]: string[]): boolean =>
    sample === query.sample && contig === query.contig && Number(start) === query.start + 1;
  assert(hits.some(isOrigin), `none of the ${hits.length} hits is the query's own place`);

  const before = sizeOf(archive);
  const append = logged(
    "append",
    await run(genoseek("append", archive, "-", "--name", added.name), { stdin: added.data }),
  );
  const listed = JSON.parse(await output(genoseek("ls", archive, "--json"))).at(-1);
  assert.deepEqual([listed.name, listed.size], [added.name, added.size]);

  const row = (
    step: string,
    { seconds, peak }: Cost,
    result: string,
  ): string[] => [step, duration(seconds), megabytes(peak), result];
  const rows = [
    ["Step", "Time", "Peak memory", "Result"],
    row("Find 1 kb in every sample", search, `${count(hits.length)} hits`),
    row("Append one more sample", append, `${count(sizeOf(archive) - before)} bytes more`),
  ];
  return { tables: [{ caption: "The same archive, as a local file:", rows }], goals: [] };
}
