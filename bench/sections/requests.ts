import { Buffer } from "node:buffer";
import { digestOfFiles, runChecked } from "../check.ts";
import { EARLIER, GENOSEEK, packAnew } from "../compressors.ts";
import { genome, mainCollection, sampleOf, sizeOf } from "../corpus.ts";
import { randomBases, record, writeChunks } from "../generate.ts";
import { scaled } from "../options.ts";
import { randomRegions } from "../regions.ts";
import { count, type Goal, goal, kibibytes, type Report } from "../report.ts";
import { run } from "../run.ts";
import { genoseek, RELEASE } from "../runtimes.ts";
import { scratch, TMPFS } from "../scratch.ts";
import {
  coldRegions,
  type Spread,
  SPREAD_HEADING,
  spreadCells,
  spreadOf,
  trafficOf,
} from "../traffic.ts";

const [READS, FEW_READS] = [scaled(51, 3), scaled(11, 3)];
const CONTIGS = scaled(1e6);

/** Names are scrambled, so that their order says nothing of where they are. */
function* shortContigs(): Generator<Buffer> {
  for (let first = 0; first < CONTIGS; first += 1000) {
    const bases = randomBases(1, first, 1000 * 150);
    yield Buffer.concat(
      Array.from({ length: Math.min(1000, CONTIGS - first) }, (_, i) =>
        record(
          `n${(Math.imul(first + i, 0x9e3779b1) >>> 0).toString(16)}`,
          bases.subarray(i * 150, (i + 1) * 150),
        )),
    );
  }
}

export async function measure(): Promise<Report> {
  using out = scratch(TMPFS);
  const archive = out.file("a.gsk");
  const rows = [["Read", "Archive", ...SPREAD_HEADING]];
  const goals: Goal[] = [];

  function add(read: string, spread: Spread): Spread {
    rows.push([read, kibibytes(sizeOf(archive)), ...spreadCells(spread)]);
    console.log(`  ${rows.at(-1)!.join(" | ")}`);
    return spread;
  }
  async function packAndRead(
    name: string,
    files: readonly string[],
    reads: number,
  ): Promise<Spread> {
    await packAnew(GENOSEEK, files, archive);
    return add(
      `${reads} regions of ${name}`,
      await coldRegions(archive, randomRegions(files, reads)),
    );
  }

  const alone = await packAndRead("chrX", [genome("chrX")], FEW_READS);
  goals.push(
    goal("One genome: requests, worst", alone.worst.requests, "at most", 2, count),
    goal("One genome: fetched, worst", alone.worst.bytes, "at most", 256 << 10, kibibytes),
  );
  await packAndRead(`${count(CONTIGS)} short contigs`, [
    writeChunks(out.file("short.fa"), shortContigs()),
  ], FEW_READS);

  const { name, files } = await mainCollection();
  const { median, worst } = await packAndRead(name, files, READS);
  const wholes = [];
  for (const { sample } of randomRegions(files, FEW_READS)) {
    const expected = await digestOfFiles(files.filter((file) => sampleOf(file) === sample));
    wholes.push(
      await trafficOf(archive, (url) => runChecked(genoseek("cat", url, sample), expected)),
    );
  }
  const whole = add(`${FEW_READS} whole samples of ${name}`, spreadOf(wholes));

  // Drafts share no contig names, so the region is given by the contig's position.
  const everywhere = await trafficOf(
    archive,
    (url) => run(genoseek("get", url, "--all-samples", "@0:1-1000")),
  );
  add(`A region of every sample of ${name}`, spreadOf([everywhere]));
  goals.push(
    goal("A region: round trips, median", median.trips, "at most", 4, count),
    goal("A region: round trips, worst", worst.trips, "at most", 6, count),
    goal("A region: fetched, worst", worst.bytes, "at most", 4 << 20, kibibytes),
    goal("A region: fetched, median (the aim)", median.bytes, "at most", 512 << 10, kibibytes),
    goal("A whole sample: round trips, worst", whole.worst.trips, "at most", 7, count),
    goal("A region of every sample: bytes fetched twice", everywhere.repeated, "at most", 0, count),
  );

  if (EARLIER) {
    await packAnew(EARLIER, files, archive);
    add(
      `${READS} regions of ${name}, earlier release`,
      await coldRegions(archive, randomRegions(files, READS), RELEASE),
    );
  }
  const caption =
    "Each read is made by a new process. Regions are random, of up to 1 kb. Figures are the median, then the worst:";
  return { tables: [{ caption, rows }], goals };
}
