import { digestOfFiles } from "./check.ts";
import {
  type Compressor,
  isPresent,
  ours,
  packAnew,
  type Packed,
  readBack,
  showPacked,
  ZSTD,
} from "./compressors.ts";
import { WAYS } from "./installed.ts";
import { race } from "./race.ts";
import { duration, megabytes, type Table, times } from "./report.ts";
import { type Cost, run } from "./run.ts";
import { EMPTY_SCRIPTS } from "./runtimes.ts";
import { scratch, TMPFS } from "./scratch.ts";

/** How each tool did on the same bytes, by name. The costs include the empty scripts'. */
export interface Contest {
  readonly archives: Record<string, Packed>;
  readonly pack: Record<string, Cost>;
  readonly cat: Record<string, Cost>;
}

/** Packs and unpacks `inputs` with genoseek under each runtime, and with the peers. */
export async function contest(
  peers: readonly Compressor[],
  inputs: readonly string[],
  rounds: number,
): Promise<Contest> {
  using out = scratch(TMPFS);
  const tools = [
    ...WAYS.map((r) => ours(`genoseek (${r.name})`, r)),
    ...peers.filter(isPresent),
  ];
  const archiveOf = (tool: Compressor): string => out.file(`${tools.indexOf(tool)}.archive`);
  const raceAll = (once: (tool: Compressor) => Promise<Cost>): Promise<Record<string, Cost>> => {
    const entries = Object.fromEntries(tools.map((tool) => [tool.name, () => once(tool)]));
    return race({ ...entries, ...EMPTY_SCRIPTS }, rounds);
  };

  const original = await digestOfFiles(inputs);
  const pack = await raceAll((tool) => packAnew(tool, inputs, archiveOf(tool)));
  const cat = await raceAll((tool) => run(tool.cat(archiveOf(tool))));
  const archives: Record<string, Packed> = {};
  for (const tool of tools) archives[tool.name] = await readBack(tool, archiveOf(tool), original);
  return { archives, pack, cat };
}

export function againstZstd(costs: Record<string, Cost>, name = "genoseek (Bun)"): number {
  return costs[name].seconds / costs[ZSTD.name].seconds;
}

export function contestTable(caption: string, { archives, pack, cat }: Contest): Table {
  const cells = (costs: Record<string, Cost>, name: string): string[] => [
    duration(costs[name].seconds),
    times(againstZstd(costs, name)),
    megabytes(costs[name].peak),
  ];
  const rows = Object.keys(pack).map((name) => [
    name,
    name in archives ? showPacked(archives[name]) : "",
    ...cells(pack, name),
    ...cells(cat, name),
  ]);
  const heading = [
    "Tool",
    "Bytes",
    "Pack",
    "Against zstd",
    "Memory",
    "Unpack",
    "Against zstd",
    "Memory",
  ];
  return { caption, rows: [heading, ...rows] };
}
