import { writeFileSync } from "node:fs";
import { Digest, runChecked } from "../check.ts";
import { GENOSEEK } from "../compressors.ts";
import { asBgzip, genome, mainCollection } from "../corpus.ts";
import { scaled } from "../options.ts";
import { race } from "../race.ts";
import { digestOfRegions, randomRegions, regionText } from "../regions.ts";
import { costTable, count, goal, type Report, times } from "../report.ts";
import { type Command, run } from "../run.ts";
import { type Runtime, RUNTIMES, underEach } from "../runtimes.ts";
import { scratch, TMPFS } from "../scratch.ts";

const MANY = scaled(10_000);

async function ofOneGenome(): Promise<Report> {
  using out = scratch(TMPFS);
  const [chrX, archive, list] = [genome("chrX"), out.file("a.gsk"), out.file("regions")];
  await GENOSEEK.pack([chrX], archive);
  const regions = randomRegions([chrX], MANY);
  writeFileSync(list, regions.map((region) => `${regionText(region)}\n`).join(""));
  const get = (runtime: Runtime): Command => runtime.genoseek("get", archive, "-r", list);
  const faidx = ["samtools", "faidx", await asBgzip(chrX), "-r", list];
  const expected = digestOfRegions(regions);
  for (const command of [...RUNTIMES.map(get), faidx]) await runChecked(command, expected);

  const costs = await race({
    ...underEach("genoseek", (runtime) => run(get(runtime))),
    samtools: () => run(faidx),
  });
  const share = costs["genoseek (Bun)"].seconds / costs.samtools.seconds;
  const caption = `${count(MANY)} random 1 kb regions of chrX, which samtools reads from bgzip:`;
  return {
    tables: [costTable(caption, costs, "samtools")],
    goals: [goal("chrX: time against samtools", share, "at most", 0.25, times)],
  };
}

/** Through the library's `sequences`, and through `get` with a list of SAMPLE#REGION. */
async function acrossSamples(): Promise<Report> {
  using out = scratch(TMPFS);
  const { name, files } = await mainCollection();
  const [archive, list] = [out.file("a.gsk"), out.file("regions.json")];
  await GENOSEEK.pack(files, archive);
  const regions = randomRegions(files, MANY);
  writeFileSync(
    list,
    JSON.stringify(
      regions.map(({ bases, ...place }) => ({ ...place, end: place.start + bases.length })),
    ),
  );
  const expected = new Digest();
  for (const { bases } of regions) expected.add(`${bases}\n`);

  const titled = regions.map((it) => ({ ...it, contig: `${it.sample}#${it.contig}` }));
  writeFileSync(out.file("regions"), titled.map((region) => `${regionText(region)}\n`).join(""));
  const fasta = digestOfRegions(titled);

  const costs = await race({
    ...underEach(
      "get -r",
      (runtime) => runChecked(runtime.genoseek("get", archive, "-r", out.file("regions")), fasta),
    ),
    ...underEach(
      "sequences",
      (runtime) => runChecked(runtime.client("regions", archive, list), expected),
    ),
    "cat (Bun)": () => run(GENOSEEK.cat(archive)),
  });
  const share = costs["sequences (Bun)"].seconds / costs["cat (Bun)"].seconds;
  const caption = `${count(MANY)} such regions from all over ${name}, beside \`cat\` of its ${
    count(files.length)
  } samples:`;
  return {
    tables: [costTable(caption, costs, "cat (Bun)")],
    goals: [goal(`${name}: time against cat of all of it`, share, "at most", 1, times)],
  };
}

export async function* measure(): AsyncGenerator<Report> {
  yield await ofOneGenome();
  yield await acrossSamples();
}
