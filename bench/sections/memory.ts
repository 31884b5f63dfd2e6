import { Buffer } from "node:buffer";
import { readFileSync } from "node:fs";
import { Digest, digestOfFiles, runChecked } from "../check.ts";
import { genome } from "../corpus.ts";
import { randomBases, stream, writeChunks } from "../generate.ts";
import { digestOfRegions, REGION_LENGTH } from "../regions.ts";
import {
  count,
  type Goal,
  goal,
  megabytes,
  memoryGoal,
  type Report,
  stepTable,
  times,
} from "../report.ts";
import { type Cost, run } from "../run.ts";
import { genoseek, RUNTIMES } from "../runtimes.ts";
import { QUICK, scaled } from "../scale.ts";
import { DISK, scratch } from "../scratch.ts";

const [COPIES, LINE_LENGTH] = [QUICK ? 2 : 10, scaled(4.5e9)];

async function oneAndTenTimes(): Promise<Report> {
  using disk = scratch(DISK);
  const archive = disk.file("a.gsk");
  const big = readFileSync(genome("big"));
  const inputs = [genome("big"), writeChunks(disk.file("ten.fa"), Array(COPIES).fill(big))];
  const originals = [await digestOfFiles([inputs[0]]), await digestOfFiles([inputs[1]])];
  const sizes = originals.map(({ size }) => megabytes(size));
  const rows = [[
    "Runtime",
    ...["Pack", "Unpack"].flatMap((job) => sizes.map((s) => `${job} ${s}`)),
  ]];
  const goals: Goal[] = [];
  for (const { name, genoseek } of RUNTIMES) {
    const [pack, cat]: Cost[][] = [[], []];
    for (const [i, input] of inputs.entries()) {
      pack.push(await run(genoseek("pack", input, "-f", "-o", archive)));
      cat.push(await runChecked(genoseek("cat", archive), originals[i]));
    }
    rows.push([name, ...[...pack, ...cat].map(({ peak }) => megabytes(peak))]);
    goals.push(
      memoryGoal(`${name}: pack's peak memory`, pack),
      goal(
        `${name}: its growth for ${COPIES} times the input`,
        pack[1].peak / pack[0].peak,
        "under",
        1.25,
        times,
      ),
    );
  }
  const caption = `Peak memory for one sample: \`big.fa\`, and ${COPIES} copies of it in one file:`;
  return { tables: [{ caption, rows }], goals };
}

async function oneLongLine(): Promise<Report> {
  using disk = scratch(DISK);
  const archive = disk.file("a.gsk");
  const last = randomBases(2, 0, REGION_LENGTH);
  function* fasta(): Generator<Uint8Array> {
    yield Buffer.from(">long\n");
    yield* stream(randomBases, 1, LINE_LENGTH - last.length);
    yield* [last, Buffer.from("\n")];
  }
  const original = new Digest();
  const text = `long:${LINE_LENGTH - last.length + 1}-${LINE_LENGTH}`;
  const costs = {
    "pack, from a pipe": await run(genoseek("pack", "-", "--name", "long", "-o", archive), {
      stdin: original.through(fasta()),
    }),
    "get the last 1 kb": await runChecked(
      genoseek("get", archive, text),
      digestOfRegions([{ text, bases: `${last}` }]),
    ),
    "cat, to a pipe": await runChecked(genoseek("cat", archive), original),
  };
  return {
    tables: [stepTable(`One sequence of ${count(LINE_LENGTH)} bases on one line:`, costs)],
    goals: [memoryGoal("One long line: peak memory", Object.values(costs))],
  };
}

export async function measure(): Promise<Report> {
  const reports = [await oneAndTenTimes(), await oneLongLine()];
  return { tables: reports.flatMap((r) => r.tables), goals: reports.flatMap((r) => r.goals) };
}
