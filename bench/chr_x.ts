import { BGZIP, GENOSEEK } from "./compressors.ts";
import { type Contig, genome, readContigs } from "./corpus.ts";
import { run } from "./run.ts";
import type { Scratch } from "./scratch.ts";

/** Packs the chromosome that regions are read from. */
export async function packChrX(out: Scratch): Promise<{ archive: string; contig: Contig }> {
  const archive = out.file("chrX.gsk");
  await GENOSEEK.pack([genome("chrX")], archive);
  return { archive, contig: readContigs(genome("chrX"))[0] };
}

/** The same as a bgzip file, with its .fai and .gzi beside it. */
export async function bgzipChrX(out: Scratch): Promise<string> {
  const path = out.file("chrX.fa.gz");
  await BGZIP.pack([genome("chrX")], path);
  await run(["samtools", "faidx", path]);
  return path;
}
