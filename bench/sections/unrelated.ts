import { readFileSync } from "node:fs";
import { digestOfFiles } from "../check.ts";
import { GENOSEEK, packAnew, readBack } from "../compressors.ts";
import { genome } from "../corpus.ts";
import { writeChunks } from "../generate.ts";
import { race } from "../race.ts";
import { count, duration, megabytes, type Report, times } from "../report.ts";
import type { Cost } from "../run.ts";
import { DISK, scratch, TMPFS } from "../scratch.ts";

const NAMES = ["chrX", "chr2R", "pf", "ecoli"];
const ALONE = "An archive for each, in total";

export async function measure(): Promise<Report> {
  using disk = scratch(DISK);
  using out = scratch(TMPFS);
  const inputs = NAMES.map(genome);
  const joined = writeChunks(disk.file("all.fa"), inputs.map((path) => readFileSync(path)));
  /** The inputs of each archive. One sample has no matching to do, and only one start-up. */
  const ways = Object.entries({
    [ALONE]: inputs.map((path) => [path]),
    "One archive, joined as one sample": [[joined]],
    "One archive, a sample for each": [inputs],
  });

  async function packAll(way: string, archives: string[][]): Promise<Cost> {
    let [seconds, peak] = [0, 0];
    for (const [i, files] of archives.entries()) {
      const cost = await packAnew(GENOSEEK, files, out.file(`${way} ${i}`));
      [seconds, peak] = [seconds + cost.seconds, Math.max(peak, cost.peak)];
    }
    return { seconds, peak };
  }

  const costs = await race(
    Object.fromEntries(ways.map((way) => [way[0], () => packAll(...way)])),
    5,
  );
  const rows = [["Packed as", "Bytes", "Time", "Against an archive for each", "Peak memory"]];
  for (const [way, archives] of ways) {
    let size = 0;
    for (const [i, files] of archives.entries()) {
      size += (await readBack(GENOSEEK, out.file(`${way} ${i}`), await digestOfFiles(files))).size;
    }
    const { seconds, peak } = costs[way];
    const share = times(seconds / costs[ALONE].seconds);
    rows.push([way, count(size), duration(seconds), share, megabytes(peak)]);
  }
  return {
    tables: [{ caption: `${NAMES.join(", ")}, which share next to nothing:`, rows }],
    goals: [],
  };
}
