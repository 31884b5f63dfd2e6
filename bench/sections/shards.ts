import { digestOfFiles } from "../check.ts";
import { GENOSEEK, readBack } from "../compressors.ts";
import { mainCollection, sizeOf } from "../corpus.ts";
import { logged } from "../race.ts";
import { count, type Report, times } from "../report.ts";
import { run } from "../run.ts";
import { genoseek } from "../runtimes.ts";
import { scratch, TMPFS } from "../scratch.ts";

const SHARDS = 4;

export async function measure(): Promise<Report> {
  using out = scratch(TMPFS);
  const { name, files } = await mainCollection();
  const original = await digestOfFiles(files);
  const [whole, merged] = [out.file("whole.gsk"), out.file("merged.gsk")];
  logged("pack at once", await GENOSEEK.pack(files, whole));
  const shards = Array.from({ length: SHARDS }, (_, i) => out.file(`shard${i}.gsk`));
  const edge = (i: number): number => Math.round(files.length * i / SHARDS);
  for (const [i, shard] of shards.entries()) {
    await GENOSEEK.pack(files.slice(edge(i), edge(i + 1)), shard);
  }

  const rows = [["Archive", "Bytes", "Against packing at once"]];
  function add(step: string, size: number): void {
    rows.push([step, count(size), times(size / sizeOf(whole))]);
    console.log(`  ${rows.at(-1)!.join(" | ")}`);
  }
  add("Packed at once", sizeOf(whole));
  logged("merge", await run(genoseek("merge", ...shards, "-o", merged)));
  add(`${SHARDS} shards, merged`, (await readBack(GENOSEEK, merged, original)).size);
  logged("compact", await run(genoseek("compact", merged)));
  add("The same after `compact`", (await readBack(GENOSEEK, merged, original)).size);
  const caption = `${name}, ${
    count(files.length)
  } files. Each shard has a consecutive part of them:`;
  return { tables: [{ caption, rows }], goals: [] };
}
