import { writeFileSync } from "node:fs";
import { runChecked } from "../check.ts";
import { bgzipChrX, packChrX } from "../chr_x.ts";
import { denoGoals, WAYS } from "../installed.ts";
import { race } from "../race.ts";
import { digestOfRegions, randomRegions, regionList } from "../regions.ts";
import { costTable, count, duration, goal, type Report, times } from "../report.ts";
import { type Command, type Cost, run } from "../run.ts";
import { EMPTY_SCRIPTS, type Runtime, underEach } from "../runtimes.ts";
import { scratch, TMPFS } from "../scratch.ts";

const MANY = 10_000;

export async function measure(): Promise<Report> {
  using out = scratch(TMPFS);
  const { archive, contig } = await packChrX(out);
  const bgzip = await bgzipChrX(out);

  async function read(regionCount: number, rounds: number): Promise<Record<string, Cost>> {
    const regions = randomRegions(contig, regionCount, 1);
    writeFileSync(out.file("regions"), regionList(regions));
    const words = regionCount === 1 ? [regions[0].text] : ["-r", out.file("regions")];
    const get = (runtime: Runtime): Command => runtime.genoseek("get", archive, ...words);
    const faidx = ["samtools", "faidx", bgzip, ...words];
    const expected = digestOfRegions(regions);
    for (const command of [...WAYS.map(get), faidx]) await runChecked(command, expected);
    const own = underEach("genoseek", (runtime) => run(get(runtime)), WAYS);
    return race({ ...own, samtools: () => run(faidx), ...EMPTY_SCRIPTS }, rounds);
  }

  const [one, many] = [await read(1, 31), await read(MANY, 31)];
  const extra = one["genoseek (Bun)"].seconds - one["empty script (Bun)"].seconds;
  const share = many["genoseek (Bun)"].seconds / many.samtools.seconds;
  const label = `${count(MANY)} regions`;
  return {
    tables: [
      costTable(
        "One 1 kb region of a local chrX, which samtools reads from bgzip:",
        one,
        "samtools",
      ),
      costTable(`${label}, at random:`, many, "samtools"),
    ],
    goals: [
      goal("One region: time beyond an empty script's", extra, "at most", 0.06, duration),
      goal(`${label}: time against samtools'`, share, "at most", 0.5, times),
      ...denoGoals(label, many),
    ],
  };
}
