import { chart } from "../chart.ts";
import { BGZIP, FFC, NAF, ZSTD } from "../compressors.ts";
import { againstZstd, contest, contestTable } from "../contest.ts";
import { genome, sizeOf } from "../corpus.ts";
import { denoGoals } from "../installed.ts";
import { goal, megabytes, type Report, times } from "../report.ts";

export async function measure(): Promise<Report> {
  const size = sizeOf(genome("big"));
  const result = await contest([ZSTD, BGZIP, NAF, FFC], [genome("big")], 31);
  const jobs = [["pack", result.pack], ["cat", result.cat]] as const;
  return {
    tables: [contestTable(`\`big.fa\`, ${megabytes(size)}:`, result)],
    goals: jobs.flatMap(([job, costs]) => [
      goal(`${job}: time against zstd's`, againstZstd(costs), "at most", 0.45, times),
      goal(
        `${job}: time against FFC's`,
        costs.FFC && costs["genoseek (Bun)"].seconds / costs.FFC.seconds,
        "at most",
        1,
        times,
      ),
      ...denoGoals(job, costs),
    ]),
    chart: chart(size, result),
  };
}
