import { digestOfFiles } from "../check.ts";
import { BGZIP, FFC, NAF, ours, roundTrip, showPacked, ZSTD } from "../compressors.ts";
import { genome, sizeOf } from "../corpus.ts";
import { count, type Goal, goal, type Report, times } from "../report.ts";
import { BUN } from "../runtimes.ts";
import { scratch, TMPFS } from "../scratch.ts";

const CODECS = ["dna", "text"].map((codec) => ours(`genoseek ${codec}`, BUN, "--codec", codec));
const TOOLS = [...CODECS, ZSTD, NAF, FFC, BGZIP];

export async function measure(): Promise<Report> {
  using out = scratch(TMPFS);
  const rows = [["File", "FASTA", ...TOOLS.map(({ name }) => name)]];
  const goals: Goal[] = [];
  for (const name of ["chrX", "chr2R", "pf", "ecoli", "contigs", "hairpin"]) {
    const inputs = [genome(name)];
    const original = await digestOfFiles(inputs);
    const packed = [];
    for (const tool of TOOLS) packed.push(await roundTrip(tool, inputs, out.file("a"), original));
    rows.push([name, count(sizeOf(...inputs)), ...packed.map(showPacked)]);

    const [dna, text, zstd, naf] = packed.map((archive) => archive?.size);
    // Short records are mostly headers and index, which the peers have less of.
    const [nafLimit, zstdLimit] = name === "hairpin" ? [1.15, 1.25] : [1.05, 1];
    goals.push(
      goal(`${name}: dna against NAF`, naf && dna! / naf, "at most", nafLimit, times),
      goal(`${name}: text against zstd`, text! / zstd!, "under", zstdLimit, times),
    );
  }
  return {
    tables: [{ caption: "Bytes, with genoseek's index and without bgzip's:", rows }],
    goals,
  };
}
