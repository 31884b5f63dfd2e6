import { Digest, runChecked } from "../check.ts";
import { sizeOf } from "../corpus.ts";
import { scaled } from "../options.ts";
import { logged } from "../race.ts";
import { count, goal, megabytes, type Report, times } from "../report.ts";
import { run } from "../run.ts";
import { genoseek } from "../runtimes.ts";
import { scratch, TMPFS } from "../scratch.ts";
import { drafts } from "../simulate/drafts.ts";
import { tar } from "../simulate/sample.ts";

const [SPECIES, STRAINS] = [20, scaled(30, 2)];

export async function measure(): Promise<Report> {
  using out = scratch(TMPFS);
  const archive = out.file("a.gsk");
  const rows = [["Order", "`--memory`", "Bytes", "Peak memory"]];

  async function sizeWith(bySpecies: boolean, memory?: string): Promise<number> {
    const original = new Digest();
    const samples = drafts(SPECIES * STRAINS, { species: SPECIES, length: 1e6, bySpecies })
      .map((sample) => ({ ...sample, data: original.through(sample.data) }));
    const pack = genoseek(
      "pack",
      "-",
      "--force",
      "-o",
      archive,
      ...memory ? ["--memory", memory] : [],
    );
    const cells = [bySpecies ? "By species" : "Shuffled", memory ?? "default"];
    const { peak } = logged(cells.join(", "), await run(pack, { stdin: tar(samples) }));
    await runChecked(genoseek("cat", archive), original);
    rows.push([...cells, count(sizeOf(archive)), megabytes(peak)]);
    return sizeOf(archive);
  }

  const ample = await sizeWith(true);
  const tight = await sizeWith(true, "16M");
  await sizeWith(false, "16M");
  return {
    tables: [{
      caption: `${SPECIES} simulated species of 1 Mb, with ${STRAINS} drafts of each:`,
      rows,
    }],
    goals: [
      goal("By species: 16M against the default memory", tight / ample, "at most", 1.25, times),
    ],
  };
}
