import { digestOfFiles } from "../check.ts";
import { agc, GENOSEEK, mbgc, roundTrip, showPacked } from "../compressors.ts";
import { collection } from "../corpus.ts";
import { count, type Goal, goal, type Report, times } from "../report.ts";
import { scratch, TMPFS } from "../scratch.ts";

const AGC_SETTINGS = [agc(), agc("-a", "-s", "1500", "-b", "500"), agc("-a", "-f", "0.05")];
const TOOLS = [GENOSEEK, mbgc("-m3"), ...AGC_SETTINGS];

export async function measure(): Promise<Report> {
  using out = scratch(TMPFS);
  const rows = [["Set", "Samples", "FASTA", "genoseek", "AGC default", "AGC best", "MBGC -m3"]];
  const goals: Goal[] = [];
  for (const name of ["saur", "hpyl", "kleb", "outbreak"]) {
    const inputs = collection(name);
    const original = await digestOfFiles(inputs);
    const packed = [];
    for (const tool of TOOLS) packed.push(await roundTrip(tool, inputs, out.file("a"), original));
    const [own, ofMbgc, ...ofAgc] = packed;
    const best = ofAgc.toSorted((a, b) => a!.size - b!.size)[0];
    const sizes = [own, ofAgc[0], best, ofMbgc].map(showPacked);
    rows.push([name, count(inputs.length), count(original.size), ...sizes]);

    goals.push(
      goal(`${name}: against AGC's best`, best && own!.size / best.size, "under", 1, times),
    );
    if (name === "outbreak") continue;
    const ratio = ofMbgc && own!.size / ofMbgc.size;
    goals.push(goal(`${name}: against MBGC`, ratio, "at most", 1.12, times));
  }
  const caption =
    "Bytes. AGC's best is the smallest of its defaults, `-a -s 1500 -b 500` and `-a -f 0.05`:";
  return { tables: [{ caption, rows }], goals };
}
