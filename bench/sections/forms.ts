import { digestOfFiles, runChecked } from "../check.ts";
import { genome, sizeOf } from "../corpus.ts";
import { race } from "../race.ts";
import { costTable, megabytes, type Report } from "../report.ts";
import { run } from "../run.ts";
import { genoseek, underEach } from "../runtimes.ts";
import { DISK, scratch } from "../scratch.ts";

const ROUNDS = 5;

export async function measure(): Promise<Report> {
  using disk = scratch(DISK);
  const fasta = genome("chr2R");
  const [bzip2, archive, folder] = ["a.fa.bz2", "a.gsk", "out"].map((name) => disk.file(name));
  await run(["bzip2", "-c", fasta], { stdout: bzip2 });
  const packing = await race({
    "bzip2 -dc": () => run(["bzip2", "-dc", bzip2]),
    ...underEach("pack", (each) => run(each.genoseek("pack", "-f", bzip2, "-o", archive))),
  }, ROUNDS);
  await runChecked(genoseek("cat", archive), await digestOfFiles([fasta]));

  const extract = (...flags: string[]) => () =>
    run(genoseek("extract", "-f", archive, "-o", folder, ...flags));
  const theirs = 'bgzip -c "$0" > "$1" && samtools faidx "$1" && samtools dict "$1"';
  const extracting = await race({
    "bgzip and samtools": () => run(["sh", "-c", theirs, fasta, disk.file("a.fa.gz")]),
    "extract --format bgzip --index": extract("--format", "bgzip", "--index"),
    "extract --format 2bit": extract("--format", "2bit"),
  }, ROUNDS);
  return {
    tables: [
      costTable(`\`chr2R.fa\`, ${megabytes(sizeOf(fasta))}, in from bzip2:`, packing, "bzip2 -dc"),
      costTable("The same genome, out with its indexes:", extracting, "bgzip and samtools"),
    ],
    goals: [],
  };
}
