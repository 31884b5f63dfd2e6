import { rmSync } from "node:fs";
import { Digest, runChecked } from "../check.ts";
import { sizeOf } from "../corpus.ts";
import { randomBases, record, stream } from "../generate.ts";
import { count, goal, memoryGoal, type Report, stepTable } from "../report.ts";
import { run } from "../run.ts";
import { genoseek } from "../runtimes.ts";
import { scaled } from "../scale.ts";
import { DISK, scratch } from "../scratch.ts";

/** Where ZIP's 32-bit sizes and offsets end. */
const LEAST = scaled(2 ** 32);

export async function measure(): Promise<Report> {
  using disk = scratch(DISK);
  const [archive, zip] = [disk.file("a.gsk"), disk.file("a.zip")];
  const original = new Digest();
  const fasta = stream(randomBases, 1, LEAST).map((bases, i) => record(`contig${i}`, bases));
  await run(genoseek("pack", "-", "--name", "large", "-o", archive), {
    stdin: original.through(fasta),
  });

  const out = await run(genoseek("extract", archive, "--method", "store", "-o", zip));
  rmSync(archive);
  await run(["7z", "t", zip]);
  const back = await run(genoseek("pack", zip, "-o", archive));
  await runChecked(genoseek("cat", archive), original);
  const caption = "One sample, out to a stored ZIP on disk that `7z t` accepts, and back:";
  return {
    tables: [stepTable(caption, { "extract to the ZIP": out, "pack the ZIP": back })],
    goals: [
      goal("ZIP bytes", sizeOf(zip), "at least", LEAST, count),
      memoryGoal("Peak memory", [out, back]),
    ],
  };
}
