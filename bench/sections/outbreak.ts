import { readFileSync } from "node:fs";
import { type Compressor, mbgc, ZSTD } from "../compressors.ts";
import { againstZstd, contest, contestTable } from "../contest.ts";
import { collection, sizeOf } from "../corpus.ts";
import { writeChunks } from "../generate.ts";
import { denoGoals } from "../installed.ts";
import { goal, megabytes, type Report, times } from "../report.ts";
import { DISK, scratch } from "../scratch.ts";

export async function measure(): Promise<Report> {
  using disk = scratch(DISK);
  const inputs = collection("outbreak");
  const joined = writeChunks(
    disk.file("all.fa"),
    inputs.values().map((path) => readFileSync(path)),
  );
  // zstd's threads would be idle on files this small, so it gets them as one.
  const zstd: Compressor = { ...ZSTD, pack: (_, archive) => ZSTD.pack([joined], archive) };
  const result = await contest([zstd, mbgc("-m1")], inputs, 31);
  const { "genoseek (Bun)": own, "MBGC -m1": peer } = result.pack;
  const caption = `\`outbreak\`, ${inputs.length} samples, ${megabytes(sizeOf(joined))}:`;
  return {
    tables: [contestTable(caption, result)],
    goals: [
      goal("pack: time against zstd's", againstZstd(result.pack), "under", 1, times),
      goal("pack: time against MBGC's", peer && own.seconds / peer.seconds, "at most", 1, times),
      goal("pack: peak memory", own.peak, "under", 600e6, megabytes),
      ...denoGoals("pack", result.pack),
      goal("cat: time against zstd's", againstZstd(result.cat), "under", 1, times),
    ],
  };
}
