import { digestOfFiles, runChecked } from "./check.ts";
import { GENOSEEK, packAnew } from "./compressors.ts";
import { sizeOf } from "./corpus.ts";
import { count, duration, megabytes, type Table } from "./report.ts";
import { run } from "./run.ts";
import { scratch, TMPFS } from "./scratch.ts";

/** How an archive's costs grow, as it is made from the first `counts` of `inputs`. One run each. */
export async function prefixTable(
  caption: string,
  inputs: readonly string[],
  counts: readonly number[],
): Promise<Table> {
  using out = scratch(TMPFS);
  const archive = out.file("a.gsk");
  const rows = [["Samples", "FASTA", "Archive bytes", "Pack", "Memory", "Unpack", "Memory"]];
  for (const samples of counts) {
    const files = inputs.slice(0, samples);
    const original = await digestOfFiles(files);
    const costs = [await packAnew(GENOSEEK, files, archive), await run(GENOSEEK.cat(archive))];
    await runChecked(GENOSEEK.cat(archive), original);
    rows.push([
      count(samples),
      megabytes(original.size),
      count(sizeOf(archive)),
      ...costs.flatMap(({ seconds, peak }) => [duration(seconds), megabytes(peak)]),
    ]);
  }
  return { caption, rows };
}
