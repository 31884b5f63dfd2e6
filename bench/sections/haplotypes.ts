import { writeChunks } from "../generate.ts";
import { prefixTable } from "../prefixes.ts";
import { count, type Report } from "../report.ts";
import { scaled } from "../scale.ts";
import { DISK, scratch } from "../scratch.ts";
import { haplotype } from "../simulate.ts";

const LENGTH = scaled(1e9);

export async function measure(): Promise<Report> {
  using disk = scratch(DISK);
  const inputs = [1, 2, 3].map((n) => writeChunks(disk.file(`hap${n}.fa`), haplotype(n, LENGTH)));
  const caption = `Simulated haplotypes of ${count(LENGTH / 1e6)} Mb. Each differs from a random ` +
    "ancestor, which has no repeats, by a redrawn base in 1,000 and a short indel in 10,000:";
  return { tables: [await prefixTable(caption, inputs, [1, 3])], goals: [] };
}
