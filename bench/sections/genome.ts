import { digestOfFiles } from "../check.ts";
import {
  archiveOf,
  EARLIER,
  FFC,
  isPresent,
  OURS,
  racePacking,
  readBack,
  ZSTD,
} from "../compressors.ts";
import { bigCopies, genome, sizeOf } from "../corpus.ts";
import { race } from "../race.ts";
import { count, duration, type Goal, goal, megabytes, type Report, times } from "../report.ts";
import { type Cost, run } from "../run.ts";
import { scratch, TMPFS } from "../scratch.ts";

const [OWN] = OURS;

/** Packs and unpacks one file with each tool. */
async function contest(input: string, title: string, isLarge: boolean): Promise<Report> {
  using out = scratch(TMPFS);
  // zstd is slow enough to be compared on the smaller file alone.
  const tools = [...OURS, EARLIER, FFC, isLarge ? undefined : ZSTD].filter(isPresent);
  const original = await digestOfFiles([input]);
  const pack = await racePacking(tools, [input], out);
  const cat = await race(
    Object.fromEntries(tools.map((tool) => [tool.name, () => run(tool.cat(archiveOf(tool, out)))])),
  );
  for (const tool of OURS) await readBack(tool, archiveOf(tool, out), original);

  const cells = (costs: Record<string, Cost>, name: string): string[] => [
    duration(costs[name].seconds),
    times(costs[name].seconds / costs[OWN.name].seconds),
    megabytes(costs[name].peak),
  ];
  const rows = [
    ["Tool", "Bytes", "Pack", "Against Bun", "Memory", "Unpack", "Against Bun", "Memory"],
    ...tools.map((
      tool,
    ) => [
      tool.name,
      count(sizeOf(archiveOf(tool, out))),
      ...cells(pack, tool.name),
      ...cells(cat, tool.name),
    ]),
  ];

  const goals: Goal[] = [];
  for (const [job, costs, againstFfc] of [["pack", pack, 1], ["cat", cat, 1.25]] as const) {
    const own = costs[OWN.name].seconds;
    const [earlier, ffc] = [EARLIER && costs[EARLIER.name].seconds, costs[FFC.name]?.seconds];
    if (!isLarge) {
      goals.push(
        goal(
          `${job}: time beyond the earlier release's`,
          earlier && own - earlier,
          "at most",
          0.04,
          duration,
        ),
      );
      continue;
    }
    goals.push(
      goal(`${job}: against the earlier release`, earlier && own / earlier, "at most", 1.1, times),
      goal(`${job}: against FFC`, ffc && own / ffc, "at most", againstFfc, times),
    );
  }
  return { tables: [{ caption: `${title}, ${megabytes(original.size)}:`, rows }], goals };
}

export async function* measure(): AsyncGenerator<Report> {
  yield await contest(genome("big"), "`big.fa`", false);
  yield await contest(await bigCopies(), "Copies of `big.fa` in one file", true);
}
